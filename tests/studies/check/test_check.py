"""`padd check` passes the built-in protocols, and catches planted bugs."""

from dataclasses import replace

import numpy as np
import pytest

from padd.agents.local_handovers.drone import LocalDrone
from padd.agents.local_handovers.user import LocalUser
from padd.coordinator.followers.drone import FollowingDrone
from padd.coordinator.followers.user import FollowingUser
from padd.coordinator.leadership.election import Election
from padd.coordinator.leadership.membership import Membership
from padd.coordinator.messages import Attach
from padd.engines.world import world
from padd.engines.world.airframe import Airframe
from padd.protocols.central_local import Planner
from padd.protocols.registry import NAMES
from padd.protocols.swarm.site import SwarmSite
from padd.scenarios import load_scenario
from padd.scenarios.flight.airspace import Airspace
from padd.scenarios.flight.flight import Flight
from padd.studies.check import TOWN, campaign
from padd.studies.check.draws import drawn_scenario
from padd.studies.check.trial import first_breach

HOVER = "hover"


def breaches(protocol, seeds, folder, handovers="messages"):
    town = load_scenario(TOWN, {"network.protocol": protocol, "network.handovers": handovers})
    return (first_breach(drawn_scenario(town, seed, folder)) for seed in seeds)


@pytest.mark.parametrize("protocol", NAMES)
def test_a_sound_protocol_keeps_every_rule(protocol, tmp_path):
    # 12 and 57 leave users' old reports on the far side of a lasting partition.
    seeds = [*range(6), 12, 57]
    assert list(breaches(protocol, seeds, tmp_path)) == [None] * len(seeds)


@pytest.mark.parametrize("protocol", ["central-local", "swarm", "hover"])
def test_and_so_it_does_with_instant_handovers(protocol, tmp_path):
    assert list(breaches(protocol, range(6), tmp_path, "instant")) == [None] * 6


def test_the_draws_hold_every_kind_of_trouble(tmp_path):
    town, seen = load_scenario(TOWN), set()
    for seed in range(40):
        scenario = drawn_scenario(town, seed, tmp_path)
        network, faults = scenario.network, scenario.faults
        spans = sorted((fault.at_s, fault.until_s or np.inf) for fault in faults)
        kinds = {
            "permanent": any(fault.until_s is None for fault in faults),
            "early": spans[0][0] == 0,
            "flapping": len({fault.targets for fault in faults}) < len(faults) - 1,
            "overlapping": len(spans) > 1 and spans[1][0] < spans[0][1],
            "bursts": network.loss_burst > 1,
            "thin": network.bit_rate_mbps,
            "slow": network.latency_ms > 100,
            "compute": network.compute_ms,
            "turnover": scenario.users.file,
        }
        seen |= {kind for kind, there in kinds.items() if there}
    assert seen == kinds.keys()


def nothing(*_):
    pass


def deaf(self, sender, message, on_message=FollowingUser.on_message):
    if not isinstance(message, Attach):
        on_message(self, sender, message)


def too_fast(self, airspace, start_m, speed_mps, init=Flight.__init__):
    init(self, airspace, start_m, 1.2 * speed_mps)


def straight(self, from_m, to_m):
    return np.array([from_m, to_m], float)


def posts_for_ever(self, sender, message, on_message=SwarmSite.on_message):
    self.posts = {drone: (post, np.inf) for drone, (post, _) in self.posts.items()}
    on_message(self, sender, message)


def waits_for_all(self, reports, sites, drones, plan=Planner.plan):
    if (len(sites), len(drones)) == (len(self.public.sites), len(self.public.drones)):
        plan(self, reports, sites, drones)


def wide_band(signals, *arguments, serve=world.serve):
    service = serve(signals, *arguments)
    return replace(service, rate_mbps=1.01 * service.rate_mbps)


BUGS = {
    "users ignore orders": ("peer", FollowingUser, "on_message", deaf, "handover stranded"),
    "drones never fly": ("peer", FollowingDrone, "fly_to", nothing, "plan"),
    "no site takes over": (
        "central",
        Election,
        "await_takeover",
        nothing,
        "stranded handover finish",
    ),
    "no site rejoins": ("central", Membership, "rejoin", nothing, "stranded handover finish"),
    "cut-off drones stay on": (
        "central",
        FollowingDrone,
        "_stand_by_if_cut_off",
        nothing,
        "stranded",
    ),
    "no new host": (HOVER, LocalDrone, "_try_next_site", nothing, "stranded recovery"),
    "users never report again": (HOVER, LocalUser, "on_report_time", nothing, "stranded handover"),
    "posts never expire": ("swarm", SwarmSite, "on_message", posts_for_ever, "frozen"),
    "a planner waits for all": ("central-local", Planner, "plan", waits_for_all, "frozen plan"),
    "too fast": ("central", Flight, "__init__", too_fast, "speed"),
    "through a no-fly zone": ("central", Airspace, "route", straight, "air space"),
    "rates beyond the links": (HOVER, world, "serve", wide_band, "limits"),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught_by_the_right_rule(bug, monkeypatch, tmp_path):
    protocol, owner, name, planted, rules = BUGS[bug]
    monkeypatch.setattr(owner, name, planted)
    breach = next(filter(None, breaches(protocol, range(1, 60), tmp_path)))
    assert breach.rule in rules


@pytest.mark.parametrize("duration_s", [0, 120])
def test_a_fleet_is_frozen_only_if_the_fault_is_the_cause(duration_s, monkeypatch):
    settings = {"network.protocol": "swarm", "time.duration_s": duration_s}
    scenario = load_scenario(TOWN, settings | {"faults": [{"targets": ["d0"], "at_s": 0.4}]})
    assert first_breach(scenario) is None
    monkeypatch.setattr(SwarmSite, "on_message", posts_for_ever)
    assert first_breach(scenario).rule == "frozen"
    monkeypatch.setattr(SwarmSite, "on_message", nothing)
    assert first_breach(scenario) is None


def test_batteries_keep_every_rule_and_a_drone_that_stays_too_long_is_caught(monkeypatch, tmp_path):
    town = load_scenario(TOWN, {"drones.battery_wh": 100})
    scenarios = [drawn_scenario(town, seed, tmp_path) for seed in (1, 4)]
    assert all(scenario.drones.battery_wh < 30 for scenario in scenarios)
    assert drawn_scenario(town, 2, tmp_path).drones == town.drones
    assert drawn_scenario(load_scenario(TOWN), 1, tmp_path).drones.battery_wh is None
    held = load_scenario(scenarios[0], {"faults": [{"targets": ["d0"], "at_s": 1}]})
    assert [first_breach(scenario) for scenario in (*scenarios, held)] == [None] * 3
    turning_s = Airframe._turning_s
    monkeypatch.setattr(Airframe, "_turning_s", lambda *given: turning_s(*given) + 60)
    alone = load_scenario(scenarios[0], {"drones.spares": 0, "faults": []})
    assert first_breach(alone).rule == "battery"


SULKING = """
from padd.protocols import *
class Drone(DroneBehaviour):
    def on_start(self):
        self.fly_to([0, 0, 40] if self.restarts else [1050, 1600, 200])
it = Protocol(drone=Drone)
"""


def test_a_failure_is_shrunk_to_a_file_that_replays_it(padd, tmp_path):
    """A drone that comes back from a crash hides in a corner, and the crowd's rates stay low."""
    (tmp_path / "mine.py").write_text(SULKING)
    flags = [
        "--set",
        "crowds.0.share=0.9",
        "--set",
        "radio.max_users=20",
        "--set",
        "drones.count=1",
    ]
    status, told, _ = padd("check", "--protocol", "mine.py:it", "--workers", 2, *flags)
    assert status == 1
    assert "the rule 'recovery' is broken at" in told
    faults = load_scenario("runs/check").faults
    assert [(fault.kind, fault.targets) for fault in faults] == [("crash", ("d0",))]
    (tmp_path / "mine.py").unlink()
    status, again, _ = padd(*told.splitlines()[-1].split()[1:])
    assert status == 1
    assert again.splitlines()[0].partition("as it stands: ")[2] in told.splitlines()[-2]
    assert "the rule 'recovery'" in again.splitlines()[0]


def test_a_failure_is_named_and_kept_before_it_is_shrunk(padd, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Flight, "__init__", too_fast)
    monkeypatch.setattr(campaign, "shrunk", interrupted)
    status, told, _ = padd("check", "--protocol", "central", "--workers", 1)
    assert status == 130
    assert "fails in seed 1: the rule 'speed'" in told
    assert first_breach(load_scenario("runs/check")).rule == "speed"


def test_a_pass_says_what_was_tried(padd):
    flags = ["--set", "users.count=30", "--set", "placement.max_probes=20", "--workers", 1]
    status, told, _ = padd("check", "stadium", "--seeds", 2, *flags)
    assert (status, told) == (0, "peer kept every rule in the scenario as it stands and 2 seeds.\n")


@pytest.mark.parametrize("flags", [["--protocol", "pear"], ["--seeds", "0"], ["--seeds", "-1"]])
def test_bad_input_is_refused(padd, flags):
    assert padd("check", *flags)[0] == 2

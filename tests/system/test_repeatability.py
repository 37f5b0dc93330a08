"""A seed fixes a run, and looking at a run changes nothing."""

import gc
import os
import subprocess
import sys

import numpy as np
import pytest
from protocol_support import written
from support import ROOT, positions, town

from padd.engines import NetworkModel, simulate
from padd.scenarios import load_scenario

TOUR = """
class Tour(DroneBehaviour):
    visited = []
    def on_start(self):
        self.visited.append(self.name)
        self.fly_to([200 * len(self.visited), 500, 100])
it = Protocol(drone=Tour)
"""
COUNTING = """
import numpy as np
from padd.coordinator.strategies import Move
calls = []
def drift(problem):
    calls.append(1)
    yield Move(problem.confine(problem.start_m + len(calls)))
def loss(ground_m, *_):
    calls.append(1)
    return 60 + 30 * np.log10(ground_m + 1) + len(calls)
"""


def test_state_in_a_protocols_class_does_not_outlive_its_run(tmp_path):
    scenario, _ = written(tmp_path, TOUR, network__quiet_s=1)
    for _ in range(3):
        assert positions(simulate(scenario))[:, 0].tolist() == [200, 400, 600]
    gc.collect()
    files = [getattr(module, "__file__", None) for module in sys.modules.values()]
    assert str(tmp_path / "mine.py") not in files


@pytest.mark.parametrize("key", ["placement__strategy", "radio__ground_model"])
def test_nor_does_that_in_the_module_of_a_strategy_or_a_loss(key, tmp_path):
    (tmp_path / "mine.py").write_text(COUNTING)
    name = "drift" if "strategy" in key else "loss"
    scenario = town(**{key: f"{tmp_path}/mine.py:{name}"}, placement__max_probes=9)
    assert simulate(scenario, "direct").users.equals(simulate(scenario, "direct").users)


SETS = """
class Hello(NamedTuple):
    xyz_m: tuple
class Drone(DroneBehaviour):
    def on_start(self):
        self.send({"g0", "g2", "g8", "g9"}, Hello(()))
    def on_message(self, sender, message):
        if not self.stable:
            self.stable["first"] = sender
            self.fly_to([*message.xyz_m[:2], 100])
class Site(SiteBehaviour):
    def on_message(self, sender, message):
        self.send(sender, Hello(tuple(self.public.site_xyz_m[number(self.name)].tolist())))
it = Protocol(drone=Drone, site=Site, messages=[Hello])
"""
EVERY_PROTOCOL = """
import sys
from support import town
from padd.engines import simulate
from padd.protocols.registry import NAMES
faults = [{"targets": {"g6", "d0", "g1"}, "at_s": 2}, {"kind": "partition", "targets": ["g8"]}]
for protocol in (*NAMES, sys.argv[1]):
    settings = {"users__count": 20, "network__loss": 0.1, "placement__max_probes": 20}
    settings |= {"network__protocol": protocol, "time__duration_s": 25, "faults": faults}
    run = simulate(town("event", **settings))
    print(run.scenario.faults, run.summary | {"search_wall_s": 0}, run.stations.to_csv())
"""


def test_pythons_hash_seed_changes_nothing(tmp_path):
    scenario, _ = written(tmp_path, SETS)
    command = [sys.executable, "-c", EVERY_PROTOCOL, scenario.network.protocol]
    printed = {
        subprocess.check_output(command, cwd=ROOT / "tests", env=os.environ | {"PYTHONHASHSEED": s})
        for s in "12"
    }
    assert len(printed) == 1


SHOWING = """
class Drone(DroneBehaviour):
    def known_facts(self):
        return {"chosen_host": "g0"} if self.params["talks"] else {}
it = Protocol(drone=Drone, runs_strategy=True, local_handovers=False)
"""


def test_what_an_agent_shows_changes_no_figure(tmp_path):
    rates_mbps = set()
    for talks in (0, 1):
        scenario, _ = written(tmp_path, SHOWING, network__params={"talks": talks})
        with NetworkModel(scenario, step_size=5.0) as model:
            model.step()
            rates_mbps.add(model.datacollector.model_vars["fair_rate_mbps"][-1])
    assert len(rates_mbps) == 1


STICKY = {"users.count": 80, "time.duration_s": 60, "radio.hysteresis_db": 6}


def test_on_direct_hysteresis_does_not_follow_the_samples():
    runs = [
        simulate(load_scenario("event", STICKY | {"time.sample_s": s}), "direct") for s in (0.7, 20)
    ]
    assert runs[0].users.equals(runs[1].users)
    for key in ("handovers", "time_average_fair_rate_mbps"):
        assert runs[0].summary[key] == runs[1].summary[key] > 0


def test_on_direct_nobody_is_stranded():
    cut = {"users.movement": "waypoint", "radio.rates": "tr-36.942", "radio.least_sinr_db": -3}
    timeline = simulate(load_scenario("ppp", STICKY | cut), "direct").timeline
    assert timeline["unserved"].max() > 0
    assert np.all(timeline["stranded"] == 0)

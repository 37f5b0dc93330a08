"""What a behaviour can do, and what it cannot reach."""

import numpy as np
import pytest
from protocol_support import CENTROID, HOVER, written
from support import ROOT, positions, town

from padd.agents import DroneAgent
from padd.engines import NetworkModel, simulate
from padd.results import read_trace
from padd.results.trace import read_snapshots
from padd.scenarios import InputError, load_scenario

SECOND = {"time__duration_s": 1}


@pytest.mark.parametrize("duration_s", [0, 45])
def test_a_seed_gives_the_same_run_whatever_the_step(tmp_path, duration_s):
    source = """
    class Jumpy(DroneBehaviour):
        def on_start(self):
            self.after(self.rng.uniform(0, 20))
        def on_timer(self, event):
            self.fly_to(self.position_m + self.rng.normal(0, 300, 3))
    it = Protocol(drone=Jumpy)
    """

    def outcome(seed, step_size):
        settings = {"seed": seed, "network__loss": 0.1, "time__duration_s": duration_s}
        scenario, _ = written(tmp_path, source, users__count=40, radio__max_users=4, **settings)
        with NetworkModel(scenario, step_size=step_size) as model:
            model.run_model()
            assert model.coordinator is None
            assert len(model.agents_by_type[DroneAgent]) == 3
            return model.result().summary, positions(model.result()).tolist(), model.clock_s

    first = outcome(1, "round")
    assert first == outcome(1, "hop") == outcome(1, 0.73) == outcome(1, 500)
    assert first[1] != outcome(2, "round")[1]
    assert len({tuple(xyz_m) for xyz_m in first[1]}) == 3


GATHER = """
class Held(NamedTuple):
    reports: Reports
class Site(SiteBehaviour):
    def on_start(self):
        self.after(8)
    def on_timer(self, event):
        self.send("coordinator", Held(self.reports + self.unserved_reports))
class Coordinator(CoordinatorBehaviour):
    def on_start(self):
        self.held = []
    def on_message(self, sender, message):
        self.held.append(message.reports)
        if len(self.held) == len(self.public.sites):
            log.append(ask(self, Reports.join(self.held)))
it = Protocol(site=Site, coordinator=Coordinator, messages=[Held])
"""


def fixed(tmp_path, fleet_m, **settings):
    file = tmp_path / "fleet.csv"
    np.savetxt(file, fleet_m, "%.3f", ",", header="x_m,y_m,altitude_m", comments="")
    return simulate(town(placement__strategy="fixed", drones__file=str(file), **settings), "direct")


@pytest.mark.parametrize(
    "settings", [{}, {"alpha": 0}, {"alpha": np.inf}, {"radio__max_users": 7}], ids=str
)
def test_the_what_if_on_all_reports_is_directs_score(tmp_path, settings):
    fleets_m = np.random.default_rng(0).uniform([0, 0, 40], [3162, 3162, 300], (4, 3, 3)).round()
    ask = f"ask = lambda self, reports: (self.what_if(reports, {fleets_m.tolist()}), "
    ask += "self.what_if(reports, []))"
    scenario, log = written(tmp_path, GATHER + ask, **settings)
    assert simulate(scenario).summary["probes"] == 5
    ((scores, ground),) = log
    runs = [fixed(tmp_path, fleet_m, **settings).summary for fleet_m in fleets_m]
    assert scores.tolist() == [run["planned_fair_rate_mbps"] for run in runs]
    assert ground == pytest.approx(runs[0]["ground_fair_rate_mbps"], rel=1e-12)


def test_signals_that_are_not_named_still_interfere(tmp_path):
    ask = "ask = lambda self, r: (self.what_if(r, []), (r.site_snr > 0).sum(axis=1).max())"
    settings = {"radio__max_users": 100, "network__reported_stations": 2}
    scenario, log = written(tmp_path, GATHER + ask, **settings)
    ground_mbps = simulate(scenario).summary["ground_fair_rate_mbps"]
    assert log == [(pytest.approx(ground_mbps, rel=1e-9), 2)]


def test_the_what_if_takes_hosts_drones_and_sites(tmp_path):
    thin = {"radio__backhaul_bandwidth_mhz": 3, "radio__min_backhaul_bandwidth_mhz": 1}
    run = simulate(town(faults=[{"targets": ["d1"]}], **thin), "direct")
    fleet_m, hosts = positions(run)[[0, 2]].tolist(), run.stations["host"].dropna().tolist()
    ask = f"""ask = lambda self, reports: [
        self.what_if(reports, {fleet_m}, drones=["d0", "d2"], **options)
        for options in ({{"hosts": {hosts}}}, {{"hosts": [8, 9]}}, {{"sites": ["g1", "g2"]}})]"""
    scenario, log = written(tmp_path, GATHER + ask, **thin)
    simulate(scenario)
    ((as_run, other_hosts, two_sites),) = log
    assert as_run == pytest.approx(run.summary["fair_rate_mbps"], rel=1e-12)
    assert other_hosts != pytest.approx(as_run, rel=0.01)
    assert two_sites != pytest.approx(as_run, rel=0.05)


def test_a_strategy_run_by_one_agent_starts_from_placed_drones_and_their_hosts(tmp_path):
    call = "run_strategy(self, r, np.full((3, 3), 99.0), placed=True, hosts=['g7', None, 'g9'])"
    source = f"{GATHER}ask = lambda self, r: {call}"
    scenario, log = written(tmp_path, source, placement__max_probes=0, network__quiet_s=10)
    simulate(scenario)
    ((fleet_m, hosts),) = log
    assert (fleet_m == 99).all()
    assert hosts[::2] == ("g7", "g9")
    assert hosts[1] in {f"g{site}" for site in range(10)}


def test_a_strategy_run_by_one_agent_gives_directs_placement(tmp_path):
    ask = "ask = lambda self, r: (run_strategy(self, r, np.full((3, 3), 99.0)), self.now_s)"
    scenario, log = written(tmp_path, GATHER + ask, network__compute_ms=1)
    run, reference = simulate(scenario), simulate(town(), "direct")
    np.testing.assert_array_equal(log[0][0].fleet_m, positions(reference))
    assert log[0][0].hosts == tuple(reference.stations["host"].dropna())
    assert run.search["fair_rate_mbps"].tolist() == reference.search["fair_rate_mbps"].tolist()
    assert log[0][1] > 8 + 0.01 * reference.summary["probes"]


def test_computing_delays_what_an_agent_does_and_hears(tmp_path):
    source = """
    class Note(NamedTuple):
        text: str
    class Site(SiteBehaviour):
        def on_start(self):
            if self.name == "g0":
                self.after(0.1, "think")
                self.after(0.2, "late")
        def on_timer(self, event):
            if event == "think":
                self.send("g1", Note("before"))
                self.what_if(self.reports, np.full((4, 1, 3), 99.0), sites=["g0", "g1"])
                self.send("g1", Note("after"))
                self.after(0.1, "next")
            log.append((event, round(self.now_s, 6)))
        def on_message(self, sender, message):
            log.append((message.text, round(self.now_s, 6)))
    it = Protocol(site=Site, messages=[Note])
    """
    scenario, log = written(tmp_path, source, network__compute_ms=50, **SECOND)
    simulate(scenario)
    assert dict(log) == {"before": 0.105, "think": 0.5, "late": 0.5, "after": 0.505, "next": 0.6}


def test_messages_of_every_kind_arrive_as_they_were_sent(tmp_path):
    source = """
    import collections
    class Point(NamedTuple):
        x: float
        y: float
    Loose = collections.namedtuple("Loose", "anything")
    class Rich(NamedTuple):
        count: int
        flag: bool
        place: Point
        path: tuple[Point, ...]
        grid: np.ndarray
        maybe: str | None
        loose: tuple
    class Site(SiteBehaviour):
        def on_start(self):
            if self.name == "g0":
                grid = np.arange(6, dtype=np.int16).reshape(2, 3).T
                loose = (np.float32(0.5), ["é", Loose(np.array(["ab"]))])
                rich = Rich(np.int64(3), np.True_, Point(1, 2), [(3, 4)], grid, None, loose)
                self.send(["g0", "u5"], rich)
                grid[:] = -1
        def on_message(self, sender, message):
            log.append(message)
    class User(UserBehaviour):
        on_message = Site.on_message
    it = Protocol(site=Site, user=User, messages=[Rich, Loose])
    """
    scenario, log = written(tmp_path, source, network__loss=0.3, **SECOND)
    assert simulate(scenario).summary["messages"]["by_type"]["Rich"] >= 1
    assert len(log) == 2
    for rich in log:
        assert (type(rich.count), rich.flag, rich.place.y, rich.path[0].x) == (int, True, 2, 3)
        assert (rich.grid.tolist(), rich.grid.dtype) == ([[0, 3], [1, 4], [2, 5]], np.int16)
        assert (rich.maybe, rich.loose[0], rich.loose[1][0]) == (None, 0.5, "é")
        assert rich.loose[1][1].anything.tolist() == ["ab"]


def test_drones_reach_each_other_only_within_range(tmp_path):
    source = """
    class Hello(NamedTuple):
        how: str
    class Drone(DroneBehaviour):
        def on_start(self):
            if self.name == "d0":
                self.broadcast(Hello("broadcast"))
                self.send(["d1", "d2"], Hello("send"))
        def on_message(self, sender, message):
            log.append((self.name, message.how, self.now_s))
        def on_silence(self, peer):
            log.append((peer, *self.undelivered[0]))
    it = Protocol(drone=Drone, messages=[Hello])
    """
    (tmp_path / "fleet.csv").write_text("x_m,y_m,altitude_m\n9,9,50\n9,409,50\n9,409,51\n")
    links = {"network__drone_drone": {"range_m": 400, "latency_ms": 70}, "time__duration_s": 15}
    scenario, log = written(tmp_path, source, drones__file=str(tmp_path / "fleet.csv"), **links)
    simulate(scenario, trace=tmp_path / "trace")
    assert log == [("d1", "broadcast", 0.07), ("d1", "send", 0.07), ("d2", "send")]
    hellos = read_trace(tmp_path / "trace").query("type == 'Hello' and receiver == 'd2'")
    assert set(hellos["fate"]) == {"out of range"}


def test_a_crash_leaves_only_what_is_stable_and_timers_can_be_cancelled(tmp_path):
    source = """
    class Site(SiteBehaviour):
        def __init__(self):
            self.memory = []
        def on_start(self):
            if self.name == "g1":
                self.stable["lives"] = self.stable.get("lives", 0) + 1
                self.memory.append(self.now_s)
                self.after(0.1, "cancelled").cancel()
                self.after(0.5, "kept")
        def on_timer(self, event):
            log.append((event, self.now_s, self.memory, self.stable["lives"]))
        def on_message(self, sender, message):
            log.append(message)
        def on_silence(self, peer):
            log.append(peer)
    it = Protocol(site=Site)
    """
    faults = [{"targets": ["g1"], "at_s": 0.25, "until_s": 1}, {"targets": ["g6"], "at_s": 0.001}]
    scenario, log = written(tmp_path, source, faults=faults, time__duration_s=20)
    simulate(scenario)
    assert log == [("kept", 1.5, [1], 2)]


def test_nothing_that_a_behaviour_is_given_is_shared(tmp_path):
    source = """
    import mesa
    def spoil(value, seen):
        assert not isinstance(value, mesa.Model | mesa.Agent)
        if isinstance(value, np.ndarray):
            log.append(value.shape)
            value[...] = 0
        elif type(value).__module__.startswith("padd") and id(value) not in seen:
            seen[id(value)] = value
            for name in dir(value):
                if not name.startswith(("_", "model_")):
                    spoil(getattr(value, name), seen)
    class Drone(DroneBehaviour):
        def on_start(self):
            self.after(0.5)
        def on_timer(self, event):
            spoil(self, {})
            self.params["list"].clear()
    class User(UserBehaviour):
        def on_start(self):
            spoil(self.measure(), {})
    it = Protocol(drone=Drone, user=User)
    """
    settings = {"time__duration_s": 21, "users__count": 40, "network__params": {"list": [1]}}
    scenario, log = written(tmp_path, source, **settings)
    run, plain = simulate(scenario), simulate(town(network__protocol=HOVER, **settings))
    assert {(3,), (10, 3), (13,)} <= set(log)
    assert run.timeline.equals(plain.timeline)
    assert run.scenario.network.params == {"list": [1]}


def test_a_behaviour_may_use_advanced_names_for_its_own_ends(tmp_path):
    source = """
    class Drone(DroneBehaviour):
        def on_start(self):
            self.target_m, self.record, self.timeouts, self.restarts = [0, 9e9, 0], [], {}, 0
            self.fly_to(self.target_m)
    it = Protocol(drone=Drone)
    """
    assert positions(simulate(written(tmp_path, source)[0])).tolist() == [[0, 3162, 40]] * 3


def test_a_protocol_can_say_when_it_is_done(tmp_path):
    source = """
    class Coordinator(CoordinatorBehaviour):
        def on_start(self):
            self.record.working()
            self.after(200)
        def on_timer(self, event):
            self.record.move("d1", [1, 2, 3], fair_rate_mbps=4)
            self.record.done()
    it = Protocol(coordinator=Coordinator, says_done=True)
    """
    run = simulate(written(tmp_path, source)[0])
    assert (run.summary["converged_s"], run.summary["unserved"]) == (200, 0)
    assert run.search[["t_s", "drone", "y_m"]].to_numpy().tolist() == [[200, "d1", 2]]


def test_central_is_the_same_as_a_users_own_file(tmp_path):
    source = (ROOT / "protocols/central/__init__.py").read_text().replace("from ...", "from padd.")
    source = source.replace("from .. ", "from padd.protocols ")
    (tmp_path / "copy.py").write_text(source.replace("from ..", "from padd.protocols."))
    settings = {"faults": [{"targets": ["coordinator"], "at_s": 0.001}], "network__loss": 0.1}
    own, built_in = (
        simulate(town(network__protocol=name, **settings)).summary
        for name in (f"{tmp_path}/copy.py:protocol", "central")
    )
    assert own | {"protocol": "central", "search_wall_s": built_in["search_wall_s"]} == built_in


def test_a_runs_folder_repeats_it_and_its_trace_has_what_was_shown(tmp_path, padd):
    (tmp_path / "mine.py").write_text((ROOT / "examples/my_protocol.py").read_text())
    flags = ["--set", "users.count=60", "--set", "time.duration_s=12", "--json"]
    flags += ["--protocol", "mine.py:centroid", "--set", "network.params.period_s=2.5"]
    status, first, _ = padd("run", "event", *flags, "--trace", "--out", "first")
    (tmp_path / "mine.py").unlink()
    assert (status, first) == padd("run", "first", "--json")[:2]
    assert (read_trace("first")["type"] == "Load").sum() == 4 * 5 * 4
    *_, last = read_snapshots("first")
    assert last.shown["d0"]["last_heard"] == "d4"


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"network__params": {"period_s": 1, "perod": 2}}, "never read network.params.perod,"),
        ({"placement__strategy": "kmeans"}, "runs no strategy, so placement.strategy"),
        ({"network__protocol": "swarm", "placement__backhaul": "gap-knap"}, "their own hosts"),
        ({"faults": [{"targets": ["coordinator"]}]}, "has no coordinator"),
        ({"network__site_coordinator": {"loss": 0.5}}, "network.site_coordinator had no effect"),
        ({"network__quiet_s": 5}, "network.quiet_s had no effect"),
        ({"network__protocol": "peer", "network__drone_drone": {"range_m": 9}}, "drone_drone had"),
        ({"network__protocol": "peer", "network__reported_stations": 3}, "no local handovers"),
        (
            {"network__protocol": "central", "network__compute_ms": 1e-3, "placement__batch": 5},
            "batch",
        ),
        ({"placement__strategy": "ground"}, None),
    ],
    ids=str,
)
def test_a_setting_that_the_protocol_ignores_gets_a_note(settings, note):
    plain = {"network__protocol": CENTROID, "placement__lattice_m": None, **SECOND}
    plain["drones__count"] = 5
    summary = simulate(town(**plain | settings)).summary
    notes = [each for each in summary["notes"] if "no effect" in each]
    assert [note in each for each in notes] == ([True] if note else [])
    assert note or summary["drones"] == 0


def test_direct_refuses_a_protocol_that_runs_no_strategy():
    with pytest.raises(InputError, match=r"no agents.*my_protocol.py:centroid"):
        simulate(load_scenario("ppp", {"network.protocol": CENTROID}), "direct")


def test_a_run_does_not_converge_while_an_agent_still_computes(tmp_path):
    source = """
    class Slow(DroneBehaviour):
        def on_start(self):
            self.spend(300)
            self.fly_to([9, 9, 99])
    it = Protocol(drone=Slow)
    """
    run = simulate(written(tmp_path, source, users__count=10)[0])
    assert (run.summary["converged_s"], positions(run)[0].tolist()) == (300, [9, 9, 99])


def test_a_message_or_a_timer_that_nothing_takes_gets_a_note(tmp_path):
    source = """
    class Here(NamedTuple):
        xyz_m: np.ndarray
    class Drone(DroneBehaviour):
        def on_start(self):
            self.send(["g0", "d0"], Here([1, 2, 3]))
            self.after(0.1)
        def on_message(self, sender, message):
            super().on_message(sender, message)
            log.append(message.xyz_m.sum())
    it = Protocol(drone=Drone, messages=[Here])
    """
    scenario, log = written(tmp_path, source, **SECOND)
    notes = [note for note in simulate(scenario).summary["notes"] if "has no on_" in note]
    assert notes == [
        "A site was sent Here, and has no on_message.",
        "A drone set a timer, and has no on_timer.",
    ]
    assert log == [6] * 3


def test_the_what_if_follows_reports_that_a_behaviour_changes(tmp_path):
    source = """
        class Site(SiteBehaviour):
            def on_start(self):
                self.after(1)
            def on_timer(self, event):
                if self.name == "g6":
                    reports = self.reports
                    log.append(self.what_if(reports, [], by_station=True))
                    reports.site_snr[:, 6] *= 2
                    log.append(self.what_if(reports, [], by_station=True))
        it = Protocol(site=Site)
    """
    scenario, log = written(tmp_path, source, drones__count=0, time__duration_s=2)
    simulate(scenario)
    (before, cells), (after, _) = log
    assert after > before == pytest.approx(cells[6])
    assert np.count_nonzero(cells) == 1

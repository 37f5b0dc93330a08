"""With `network.handovers = "instant"`, users are attached as an evaluation would attach them."""

import numpy as np
import pytest
from protocol_support import written
from support import town

from padd.engines import Live, NetworkModel, simulate
from padd.results import read_trace
from padd.scenarios import InputError, load_scenario

INSTANT = {"network__handovers": "instant", "network__protocol": "hover"}
WALKING = {"users__movement": "waypoint", "users__speed_mps": 20, "time__duration_s": 60}


def as_direct(run, tmp_path):
    """The same drones on the same hosts, on the engine that has no agents."""
    drones = run.stations.loc[run.stations["kind"] == "drone", ["x_m", "y_m", "altitude_m", "host"]]
    drones.to_csv(tmp_path / "drones.csv", index=False)
    settings = {"drones.file": str(tmp_path / "drones.csv"), "network.protocol": "peer"}
    settings["placement.strategy"] = "fixed"
    return simulate(load_scenario(run.scenario, settings), "direct")


@pytest.mark.parametrize("name", ["stadium", "stadium-3gpp"])
@pytest.mark.parametrize("hysteresis_db", [0, 6])
def test_each_report_time_gives_the_evaluations_service(name, hysteresis_db, tmp_path):
    settings = {"users__report_s": 2, "radio__hysteresis_db": hysteresis_db}
    scenario = town(name, **INSTANT, **WALKING, **settings, network__latency_ms=2000)
    run = simulate(scenario, trace=tmp_path / "trace")
    ideal = as_direct(run, tmp_path)
    assert run.timeline["handovers"].iloc[-1] > 0
    for column in ("fair_rate_mbps", "unserved", "handovers"):
        np.testing.assert_allclose(run.timeline[column], ideal.timeline[column], rtol=1e-9)
    assert set(read_trace(tmp_path / "trace")["type"]) == {"HostRequest", "HostReply", "Ack"}


def test_between_report_times_users_keep_their_stations():
    with NetworkModel(town(**INSTANT, **WALKING), step_size=3) as model:
        seen = []
        for _ in range(4):
            model.step()
            seen.append([user.station for user in model.users])
    assert seen[0] == seen[1] == seen[2] != seen[3]


def test_with_no_duration_users_follow_every_move(tmp_path):
    run = simulate(town(**INSTANT | {"network__protocol": "swarm"}, network__quiet_s=12))
    assert len(run.search) > 3
    assert run.users["station"].tolist() == as_direct(run, tmp_path).users["station"].tolist()


@pytest.mark.parametrize("kind", ["crash", "partition"])
def test_a_fault_or_an_arrival_strands_nobody(kind):
    host = simulate(town("event", **INSTANT, time__duration_s=1)).stations["host"].dropna().iloc[0]
    faults = [{"kind": kind, "targets": [host], "at_s": 13, "until_s": 44}]
    trains = {"crowds__0__first_s": 3.5, "crowds__0__every_s": 7}
    settings = {"time__duration_s": 60, "time__sample_s": 0.5, "radio__max_users": 20}
    run = simulate(town("event", **INSTANT, **trains, **settings, faults=faults))
    assert run.timeline["users"].nunique() == 7
    assert run.timeline["unserved"].max() == 0


LISTENING = """
class Listener:
    def on_start(self):
        self.after(25)
    def on_timer(self, event):
        log.append((self.name, self.reports, self.unserved_reports))
        newest_s = self.reports.measured_s.max(initial=0)
        self.record.note(f"{self.name} has {len(self.reports)} of {newest_s} s")
class Site(Listener, SiteBehaviour): pass
class Drone(Listener, DroneBehaviour): pass
it = Protocol(site=Site, drone=Drone)
"""


def test_stations_have_the_reports_that_messages_would_bring(tmp_path):
    tables = []
    for handovers in ("messages", "instant"):
        settings = {"time__duration_s": 26, "users__position_error_m": 30, "radio__max_users": 9}
        settings |= {"network__reported_stations": 10, "users__indoor_share": 0.5}
        scenario, log = written(tmp_path, LISTENING, network__handovers=handovers, **settings)
        simulate(scenario)
        tables.append({name: reports for name, *reports in log[-13:]})
    assert sum(len(unserved) for _, unserved in tables[1].values()) == 3
    for name, both in tables[0].items():
        for by_message, instant in zip(both, tables[1][name], strict=True):
            for column in ("ids", "xy_m", "measured_s", "station", "site_snr", "drone_snr"):
                np.testing.assert_array_equal(getattr(by_message, column), getattr(instant, column))
            assert by_message.indoors.tolist() == instant.indoors.tolist()


def test_a_report_names_a_few_stations_and_sums_the_rest(tmp_path):
    sums = []
    for few in (2, 10):
        settings = {"network__handovers": "instant", "network__reported_stations": few}
        scenario, log = written(tmp_path, LISTENING, radio__max_users=100, **settings)
        simulate(scenario)
        reports = sum(served for _, served, _ in log[-13:])
        assert set(np.count_nonzero(reports.site_snr, axis=1)) == {few}
        sums.append(reports.site_snr.sum(axis=1) + reports.rest_snr[:, 0])
    np.testing.assert_allclose(*sums)


def test_sites_in_other_processes_have_them_too(tmp_path):
    scenario, _ = written(tmp_path, LISTENING, network__handovers="instant", time__duration_s=30)
    live, simulated = simulate(scenario, "live", live=Live(workers=1, speed=5)), simulate(scenario)
    said = [{note for note in run.summary["notes"] if " has " in note} for run in (live, simulated)]
    assert said[0] == said[1]
    assert len(said[0]) == 13


@pytest.mark.parametrize("engine", ["simulated", "live"])
@pytest.mark.parametrize("protocol", ["peer", "central"])
def test_a_protocol_that_leads_its_own_refuses_when_the_run_starts(protocol, engine):
    scenario = town(network__handovers="instant", network__protocol=protocol)
    with pytest.raises(InputError, match=f"network.handovers .* under {protocol}, which leads"):
        simulate(scenario, engine)


def test_what_only_messages_use_is_noted():
    settings = {"network__user_station": {"latency_ms": 9}, "users__measure_s": 1}
    notes = " ".join(simulate(town(**INSTANT, **WALKING, **settings)).summary["notes"])
    assert "network.user_station had no effect" in notes
    assert "users.measure_s has no effect" in notes

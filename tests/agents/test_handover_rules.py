"""Hysteresis, the time to trigger and ping-pongs, for one user between two sites."""

import numpy as np
import oracle
import pytest
from support import town

from padd.engines import NetworkModel, simulate
from padd.scenarios import load_scenario

HOVER = "hover"
RUNS = [("direct", "peer"), ("simulated", "peer"), ("simulated", "central"), ("simulated", HOVER)]


def walk(tmp_path, places, engine, protocol, **settings):
    """The timeline of a user at (t_s, x_m), with a site at 0 m and one at 1,000 m."""
    file = tmp_path / "walk.csv"
    file.write_text("time,id,x_m,y_m\n" + "".join(f"{t},a,{x},0\n" for t, x in places))
    usual = {
        "users.file": str(file),
        "users.crs": "local",
        "users.report_s": 1,
        "sites.positions_m": [[0, 0], [1000, 0]],
        "sites.height_m": 1.5,
        "drones.count": 0,
        "radio.ground_shadowing_db": 0,
        "network.protocol": protocol,
        "time.duration_s": places[-1][0],
        "time.sample_s": 1,
    }
    settings = usual | {key.replace("__", "."): value for key, value in settings.items()}
    return simulate(load_scenario("ppp", settings), engine).timeline.set_index("t_s")


def handed_over_s(timeline):
    assert timeline["handovers"].iloc[-1] == 1
    return timeline["handovers"].idxmax()


@pytest.mark.parametrize(("engine", "protocol"), RUNS)
@pytest.mark.parametrize(("hysteresis_db", "due_s"), [(0, 10), (3, 16), (6, 21)])
def test_a_walker_hands_over_once_the_lead_exceeds_the_hysteresis(
    tmp_path, engine, protocol, hysteresis_db, due_s
):
    """The lead is 30·log10(x / (1000 − x)) dB: 3 dB at 557.3 m, and 6 dB at 613.1 m."""
    places = [(0, 405), (25, 655)]
    timeline = walk(tmp_path, places, engine, protocol, radio__hysteresis_db=hysteresis_db)
    assert handed_over_s(timeline) == due_s + (engine != "direct")  # messages take a moment


@pytest.mark.parametrize(("engine", "protocol"), RUNS)
def test_a_quick_return_is_a_ping_pong(tmp_path, engine, protocol):
    places = [(0, 480), (1, 480), (2, 520), (3, 520), (4, 480), (9, 480), (10, 520), (12, 520)]
    last = walk(tmp_path, places, engine, protocol, radio__ping_pong_s=3).iloc[-1]
    assert (last["handovers"], last["ping_pongs"]) == (3, 1)


@pytest.mark.parametrize(("trigger_s", "due_s"), [(0, 2.1), (0.05, 2.2), (0.1, 2.2), (0.65, 2.8)])
def test_a_lead_must_last_the_time_to_trigger(tmp_path, trigger_s, due_s):
    settings = {"users__measure_s": 0.1, "users__report_s": 10, "time__sample_s": 0.1}
    places = [(0, 479.5), (4, 519.5)]
    timeline = walk(
        tmp_path, places, "simulated", HOVER, radio__time_to_trigger_s=trigger_s, **settings
    )
    assert handed_over_s(timeline) == pytest.approx(due_s + 0.1)


@pytest.mark.parametrize(("trigger_s", "counts"), [(0, (2, 1)), (0.64, (0, 0))])
def test_a_brief_lead_triggers_nothing(tmp_path, trigger_s, counts):
    places = [(0, 490), (1.1, 490), (1.2, 510), (1.6, 510), (1.7, 490), (4, 490)]
    settings = {"users__measure_s": 0.04, "radio__time_to_trigger_s": trigger_s}
    last = walk(tmp_path, places, "simulated", HOVER, **settings).iloc[-1]
    assert (last["handovers"], last["ping_pongs"]) == counts


def test_full_stations_come_to_rest_after_a_crash_and_serve_all_that_they_can():
    scenario = town(
        network__protocol=HOVER,
        network__loss=0.1,
        radio__hysteresis_db=4,
        radio__time_to_trigger_s=1,
        users__measure_s=1,
        radio__max_users=10,
        time__duration_s=70,
        faults=[{"targets": ["g6"], "at_s": 5}],
    )
    with NetworkModel(scenario, step_size=70) as model:
        model.run_model()
        timeline = model.result().timeline
        assert np.bincount([user.station for user in model.users]).max() == 10
    assert timeline["handovers"].iloc[-3] == timeline["handovers"].iloc[-1] > 0
    assert timeline["unserved"].iloc[-1] == 0


@pytest.mark.parametrize(("measure_s", "trigger_s", "due_s"), [(10, 19, 30), (0.2, 0.32, 10)])
def test_a_trigger_never_fires_early(tmp_path, measure_s, trigger_s, due_s):
    """The second site leads from 9.5 s on, so the first measurements with a lead are 10 and 9.6."""
    settings = {"users__measure_s": measure_s, "users__report_s": 10, "time__sample_s": 0.1}
    places = [(0, 452.5), (40, 652.5)]
    timeline = walk(
        tmp_path, places, "simulated", HOVER, radio__time_to_trigger_s=trigger_s, **settings
    )
    assert handed_over_s(timeline) == pytest.approx(due_s + 0.1)


def test_the_time_average_is_the_integral(tmp_path):
    """One user, whose rate follows from the formulas, is handed over at 30 s and some hops."""
    file = tmp_path / "walk.csv"
    file.write_text("time,id,x_m,y_m\n0,a,400,0\n60,a,700,0\n")
    settings = {"users.file": str(file), "users.crs": "local", "time.duration_s": 60}
    settings |= {"sites.positions_m": [[0, 0], [1000, 0]], "drones.count": 0}
    settings |= {"radio.ground_shadowing_db": 0, "radio.hysteresis_db": 2, "network.latency_ms": 0}
    summary = simulate(load_scenario("ppp", settings | {"network.protocol": "hover"})).summary
    t_s = (np.arange(60_000) + 0.5) / 1000
    sites_m, users_m = np.array([[0, 0, 25], [1000, 0, 25]]), np.c_[400 + 5 * t_s, 0 * t_s]
    first, second = oracle.access_snr(sites_m, users_m, np.empty((0, 3))).T
    sinr = np.where(t_s < 30.02, first / (1 + second), second / (1 + first))
    true_mbps = 18 * np.log2(1 + sinr).mean()
    assert summary["time_average_fair_rate_mbps"] == pytest.approx(true_mbps, rel=1e-5)

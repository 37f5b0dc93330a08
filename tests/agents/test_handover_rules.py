"""Hysteresis, the time to trigger and ping-pongs, for one user between two sites."""

import numpy as np
import pytest
from support import ROOT, town

from padd.engines import NetworkModel, simulate
from padd.scenarios import load_scenario

HOVER = f"{ROOT}/examples/my_protocol.py:hover"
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


@pytest.mark.parametrize(("trigger_s", "due_s"), [(0, 2.1), (0.05, 2.1), (0.1, 2.2), (0.65, 2.7)])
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

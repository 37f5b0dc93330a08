"""Changes of duration, sampling and the way that a setting is given, which must change nothing."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT, town

from padd.engines import Live, NetworkModel, simulate
from padd.results import read_trace
from padd.results.figure_table import figure_table
from padd.scenarios import InputError, load_scenario

PROTOCOLS = ["peer", f"{ROOT}/examples/my_protocol.py:centroid"]


def drawn(seed, **settings):
    rng = np.random.default_rng(seed)
    usual = {
        "seed": seed,
        "users__count": int(rng.integers(30, 50)),
        "radio__max_users": 5,
        "users__speed_mps": rng.uniform(1, 10),
        "users__position_error_m": 30,
        "network__protocol": PROTOCOLS[seed % 2],
        "network__loss": rng.uniform(0, 0.1),
        "placement__max_probes": 30,
        "time__replan_s": 15,
        "time__duration_s": 24,
    }
    return town("event", **usual | settings)


@pytest.mark.parametrize("seed", range(4))
def test_a_longer_run_begins_as_the_shorter(seed):
    crowd = {"crowds__0__every_s": 9, "crowds__0__first_s": 1}
    short, long = (simulate(drawn(seed, time__duration_s=s, **crowd)).timeline for s in (16, 36))
    pd.testing.assert_frame_equal(short, long.head(len(short)))


@pytest.mark.parametrize("seed", range(4))
def test_finer_sampling_changes_no_sample_and_no_time_average(seed):
    coarse, fine = (simulate(drawn(seed, time__sample_s=s)) for s in (4, 0.5))
    pd.testing.assert_frame_equal(coarse.timeline, fine.timeline[::8].reset_index(drop=True))
    key = "time_average_fair_rate_mbps"
    assert coarse.summary[key] == fine.summary[key]


def test_the_time_average_leads_and_a_chosen_sampling_that_biases_has_a_note():
    settings = {
        "users__movement": "waypoint",
        "placement__strategy": "ground",
        "radio__max_users": 99,
    }
    finest, usual, coarse = runs = [
        simulate(town("ppp", time__duration_s=120, time__sample_s=s, **settings)).summary
        for s in (0.07, 2, 10)
    ]
    true_mbps = finest["mean_fair_rate_mbps"]
    assert coarse["mean_fair_rate_mbps"] < 0.95 * true_mbps
    for summary in runs:
        assert summary["time_average_fair_rate_mbps"] == pytest.approx(true_mbps, rel=0.002)
        assert summary["time_average_error"] < 0.005
        assert any("over all time" in note for note in summary["notes"]) == (summary is coarse)
    assert figure_table(usual).rows[0][2] == f"{usual['time_average_fair_rate_mbps']:.4g}"


def outcome(run):
    return run.summary | {"search_wall_s": 0}, run.users.to_csv(), run.search.to_csv()


@pytest.mark.parametrize("seed", range(2))
def test_links_set_before_the_first_step_are_as_in_the_scenario(seed):
    with NetworkModel(drawn(seed, time__duration_s=60)) as model:
        model.set_links(latency_ms=2000, jitter_ms=3)
        model.run_model()
        run = model.result()
    scenario = drawn(seed, time__duration_s=60, network__latency_ms=2000, network__jitter_ms=3)
    assert outcome(run) == outcome(simulate(scenario))


@pytest.mark.parametrize("duration_s", [0, 24])
@pytest.mark.parametrize("seed", range(4))
def test_what_was_done_by_hand_is_repeated_by_the_saved_scenario(seed, duration_s, tmp_path):
    """Steps end at the very instants at which reports leave and messages arrive."""
    scenario = drawn(seed, time__duration_s=duration_s, network__quiet_s=15)
    with NetworkModel(scenario, step_size=["hop", 5, 10, "round"][seed]) as model:
        actions = [
            lambda: model.fail("d1"),
            lambda: model.set_links(latency_ms=90),
            lambda: (model.set_links(loss=0.2), model.fail("g6"), model.restore("d1")),
        ]
        for action in actions:
            action()
            model.step()
        model.step_size = 20
        model.run_model()
        run = model.result()
    assert len(run.scenario.network.changes) == 2
    with NetworkModel(load_scenario(run.save(tmp_path / "run")), step_size=7) as again:
        again.run_model()
        assert outcome(again.result()) == outcome(run)


@pytest.mark.parametrize("engine", ["simulated", "live"])
def test_scheduled_links_change_on_time_and_nobody_is_taken_for_dead(engine, tmp_path):
    changes = [{"at_s": 3, "latency_ms": 400}, {"at_s": 0, "latency_ms": 20}]
    scenario = drawn(0, time__duration_s=8, network={"changes": changes, "loss": 0})
    live = Live(workers=1, speed=2) if engine == "live" else None
    simulate(scenario, engine, live=live, trace=tmp_path / "trace")
    trace = read_trace(tmp_path / "trace").query("sent_s < 2.8 or sent_s > 3.5")
    expected_s = np.where(trace["sent_s"] < 3, 0.02, 0.4)
    np.testing.assert_allclose(trace["arrived_s"] - trace["sent_s"], expected_s, rtol=1e-6)
    assert {"g0", "coordinator"} <= set(trace.query("sent_s > 3.5")["sender"])
    assert engine == "live" or not trace["resent"].any()


@pytest.mark.parametrize(
    ("network", "complaint"),
    [
        ({"changes": [{"at_s": 5}]}, "needs latency_ms"),
        ({"changes": [{"loss": 0.1}]}, "at_s is missing"),
        ({"loss_burst": 2, "changes": [{"at_s": 5, "loss": 0.9}]}, "After network.changes.0"),
    ],
)
def test_a_faulty_change_is_refused(network, complaint):
    with pytest.raises(InputError, match=complaint):
        town(network=network)

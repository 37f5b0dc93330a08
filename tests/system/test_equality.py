"""`simulated` gives what `direct` gives, whatever the links do."""

import numpy as np
import pandas as pd
import pytest
from support import positions, town

from padd.engines import NetworkModel, simulate
from padd.scenarios import load_scenario

ROUGH = {"network__jitter_ms": 8, "network__duplication": 0.1, "network__reordering": 0.2}


def assert_same_placement(run, reference):
    np.testing.assert_array_equal(positions(run), positions(reference))
    assert run.search["fair_rate_mbps"].tolist() == reference.search["fair_rate_mbps"].tolist()
    pd.testing.assert_frame_equal(run.users, reference.users, rtol=1e-9)
    pd.testing.assert_frame_equal(run.stations, reference.stations, rtol=1e-9)
    for key in ("fair_rate_mbps", "planned_fair_rate_mbps", "probes", "iterations"):
        assert run.summary[key] == pytest.approx(reference.summary[key], rel=1e-9)


@pytest.mark.parametrize("alpha", [0, 1, 2, np.inf])
@pytest.mark.parametrize(("latency_ms", "batch"), [(0, 7), (5, 32), (1, 1), (5000, 200)])
def test_any_alpha_latency_and_batch(alpha, latency_ms, batch):
    settings = {"alpha": alpha, "seed": 3, "placement__max_probes": 60}
    run = simulate(town(network__latency_ms=latency_ms, placement__batch=batch, **settings))
    assert_same_placement(run, simulate(town(**settings), "direct"))
    assert run.summary["messages"]["resent"] == 0


def test_the_full_stadium():
    scenario = load_scenario("stadium")
    assert_same_placement(simulate(scenario), simulate(scenario, "direct"))


@pytest.mark.parametrize(
    "settings",
    [
        {"network__protocol": "central"},
        {"network__protocol": "central", "network__loss": 0.3, **ROUGH},
        {"placement__backhaul": "gap-knap", "placement__relative_to": "utility"},
        {"users__position_error_m": 80},
        {"radio__ground_model": "uma", "radio__air_model": "suburban"},
        {"radio__ground_model": "log-distance", "radio__backhaul_shadowing_db": 5},
        {"network__bit_rate_mbps": 0.05, "network__compute_ms": 3},
        {"network__loss": 0.2, "network__loss_burst": 3},
        {"network__distribution": "log-normal", "network__spread_ms": 30},
        {"network__user_station": {"latency_ms": 5000}, "network__latency_ms": 1},
        {"network__pairs": [{"between": ["g6", "g9"], "latency_ms": 3000}]},
        {"area__no_fly_m": [[[1300, 2100], [2100, 2100], [2100, 2900], [1300, 2900]]]},
        *(
            {"placement__strategy": name, "placement__max_probes": 100}
            for name in ("padd-plus", "monte-carlo", "kmeans", "cma-es", "repulsion-attraction")
        ),
        *(
            {"placement__strategy": "padd-joint", "placement__max_probes": 200} | network
            for network in (
                {"network__loss": 0.3, "placement__batch": 3, **ROUGH},
                {"network__protocol": "central", "sites__max_drones": 1},
            )
        ),
    ],
    ids=str,
)
def test_other_settings(settings):
    assert_same_placement(simulate(town(**settings)), simulate(town(**settings), "direct"))


def test_own_loss_functions_and_attachment_rule(tmp_path):
    own = tmp_path / "own.py"
    own.write_text(
        "import numpy as np\n"
        "def loss(ground_m, station_m, user_m, carrier_mhz):\n"
        "    return 40 + 33 * np.log10(np.hypot(ground_m, station_m - user_m))\n"
        "def coarse(snr_db, is_drone):\n"
        "    return (snr_db + 9 * is_drone) // 6\n"
    )
    loss = f"{own}:loss"
    scenario = town(
        radio__ground_model=loss, radio__air_model=loss, radio__attachment=f"{own}:coarse"
    )
    run = simulate(scenario)
    assert_same_placement(run, simulate(scenario, "direct"))
    assert run.summary["fair_rate_mbps"] != simulate(town(), "direct").summary["fair_rate_mbps"]


@pytest.mark.parametrize("seed", range(4))
def test_heavy_loss_gives_the_same_placement_only_later(seed):
    perfect = simulate(town(seed=seed))
    lossy = simulate(town(seed=seed, network__loss=0.3, **ROUGH))
    assert_same_placement(lossy, perfect)
    assert lossy.summary["converged_s"] > 2 * perfect.summary["converged_s"]
    messages = lossy.summary["messages"]
    assert messages["dropped"] / messages["sent"] == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize(
    ("settings", "unserved"),
    [
        ({"drones__count": 0}, 0),
        ({"placement__strategy": "ground", "radio__max_users": 5}, 70),
        ({"users__count": 1}, 0),
        ({"sites__positions_m": [[900, 900]]}, 72),
        (
            {
                "crowds": [{"share": 1, "centre_m": [9, 9], "radius_m": 0}],
                "radio__ground_shadowing_db": 0,
            },
            0,
        ),
        ({"radio__max_users": 1}, 107),
        ({"drones__power_dbm": -30, "radio__max_users": 100}, 0),
        ({"drones__altitude_m": [90, 90]}, 0),
        ({"placement__max_probes": 0}, 0),
    ],
    ids=str,
)
def test_corner_cases(settings, unserved, tmp_path):
    run = simulate(town(**settings))
    assert_same_placement(run, simulate(town(**settings), "direct"))
    assert run.summary["unserved"] == run.users["station"].isna().sum() == unserved
    assert run.summary["fair_rate_mbps"] > 0
    assert (run.save(tmp_path / "run") / "overview.png").exists()


def test_a_seed_replays_whatever_the_step_and_another_seed_differs():
    def outcome(seed, step_size):
        scenario = town(seed=seed, network__loss=0.1, placement__max_probes=40, **ROUGH)
        with NetworkModel(scenario, step_size=step_size) as model:
            model.run_model()
            run = model.result()
        return run.summary | {"search_wall_s": 0}, positions(run).tolist()

    assert outcome(1, "round") == outcome(1, "hop") == outcome(1, 0.37)
    assert outcome(1, "round")[1] != outcome(2, "round")[1]


def test_a_network_so_large_that_direct_splits_its_batches():
    scenario = town(users__count=5000, radio__max_users=100, placement__max_probes=50)
    run, reference = simulate(scenario), simulate(scenario, "direct")
    assert_same_placement(run, reference)
    assert run.summary["speculative_probes"] == reference.summary["speculative_probes"] > 0

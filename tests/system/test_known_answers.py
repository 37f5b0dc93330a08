import json
from functools import partial

import numpy as np
import pytest
import support
from support import CASES

from padd.engines import simulate

SMALL = json.loads((CASES / "small" / "expected.json").read_text())
case = partial(support.case, placement__backhaul_rating="snr")  # as the answers were worked out


@pytest.mark.parametrize("engine", ["direct", "simulated"])
@pytest.mark.parametrize("alpha", SMALL["by_alpha"])
def test_the_small_network(engine, alpha):
    scenario = case(
        "small",
        alpha=float(alpha),
        drones__file=str(CASES / "small" / "drones.csv"),
        placement__strategy="fixed",
        radio__max_users=4,
        sites__max_drones=2,
        sites__backbone_mbps=150,
    )
    run, expected = simulate(scenario, engine), SMALL["by_alpha"][alpha]
    drones = run.stations[run.stations["kind"] == "drone"]
    assert run.users["station"].tolist() == SMALL["station"]
    assert run.users["sinr_db"].tolist() == pytest.approx(SMALL["sinr_db"], abs=1e-4)
    assert drones["host"].tolist() == expected["host"]
    assert drones["backhaul_sinr_db"].tolist() == pytest.approx(
        expected["backhaul_sinr_db"], abs=1e-4
    )
    for key in ("fair_rate_mbps", "planned_fair_rate_mbps"):
        assert run.summary[key] == pytest.approx(expected["fair_rate_mbps"], rel=1e-5)
    if "rate_mbps" in expected:
        assert run.users["rate_mbps"].tolist() == pytest.approx(expected["rate_mbps"], rel=0.01)


@pytest.mark.parametrize("name", ["ppp", "stadium"])
def test_the_known_fair_rates(name, tmp_path):
    known, best = json.loads((CASES / name / "known.json").read_text()), tmp_path / "best.csv"
    np.savetxt(best, known["best_drones"], "%.3f", ",", header="x_m,y_m,altitude_m", comments="")
    fixed = simulate(case(name, drones__file=str(best), placement__strategy="fixed"), "direct")
    assert fixed.summary["fair_rate_mbps"] == pytest.approx(known["best_known"], abs=1e-5)
    assert fixed.summary["ground_fair_rate_mbps"] == pytest.approx(known["ground"], abs=1e-5)
    runs = [simulate(case(name, seed=seed), "direct") for seed in range(30)]
    assert np.mean([run.summary["fair_rate_mbps"] for run in runs]) > 0.9 * known["padd"]

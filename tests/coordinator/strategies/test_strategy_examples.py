"""A user's own strategy and attachment rule, from the files in examples/."""

import numpy as np
import pytest
from support import ROOT, positions, town

from padd.engines import simulate
from padd.scenarios import InputError

STRATEGY = f"{ROOT / 'examples' / 'my_strategy.py'}:nudge"
RULE = f"{ROOT / 'examples' / 'my_attachment.py'}:spare_the_drones"


def test_own_strategy_gains_the_same_on_both_engines():
    scenario = town(placement__strategy=STRATEGY, placement__max_probes=100)
    direct, simulated = simulate(scenario, "direct"), simulate(scenario, "simulated")
    assert direct.summary["fair_rate_mbps"] > 1.05 * direct.search["fair_rate_mbps"].iloc[0]
    assert np.array_equal(positions(direct), positions(simulated))


def test_own_rule_sends_users_to_sites_on_both_engines(tmp_path):
    drones_csv = tmp_path / "drones.csv"
    drones_csv.write_text("x_m,y_m,altitude_m\n600,600,300\n1700,2500,200\n2600,1700,300\n")
    settings = {
        "placement__strategy": "fixed",
        "drones__file": str(drones_csv),
        "radio__max_users": 100,
    }
    plain = simulate(town(**settings), "direct").users["station"]
    scenario = town(radio__attachment=RULE, **settings)
    direct, simulated = (simulate(scenario, e).users["station"] for e in ("direct", "simulated"))
    changed = direct != plain
    assert changed.any()
    assert plain[changed].str.startswith("d").all()
    assert direct[changed].str.startswith("g").all()
    assert direct.equals(simulated)


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("return problem.start_m", "must be a function that yields"),
        ("yield problem.start_m", "no Probe, Survey or Move"),
        ("yield Probe(problem.start_m)", "shape"),
        ("yield Probe(problem.start_m[None] + 1e6)", "outside the allowed air space"),
    ],
)
def test_a_faulty_strategy_is_told_what_it_did(tmp_path, body, complaint):
    file = tmp_path / "mine.py"
    file.write_text(f"from padd.coordinator.strategies import Probe\ndef go(problem): {body}\n")
    with pytest.raises(InputError, match=complaint):
        simulate(town(placement__strategy=f"{file}:go"), "direct")

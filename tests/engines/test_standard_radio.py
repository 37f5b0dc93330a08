"""Sectors, buildings, truncated rates, a bias and a shared carrier, on every engine."""

import numpy as np
import pytest
from support import town
from test_equality import ROUGH, assert_same_placement

from padd.engines import simulate

SAME_CARRIER = {"radio__drone_carrier_mhz": 1815.1}


def standard(**settings):
    return town("stadium-3gpp", **{"radio__max_users": 6, "placement__max_probes": 60} | settings)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"alpha": 0, "users__position_error_m": 40},
        {"alpha": np.inf, "radio__least_sinr_db": 0},
        {"alpha": 2, "network__loss": 0.2, "placement__batch": 5, **SAME_CARRIER, **ROUGH},
        {"radio__drone_carrier_mhz": 1825, "radio__rates": "shannon", "radio__max_users": 3},
        {"radio__backhaul_exponent": 4, "placement__strategy": "padd-joint"},
        {"network__protocol": "central", **SAME_CARRIER},
        {"faults": [{"targets": ["m6"]}], "placement__strategy": "padd-plus"},
    ],
    ids=str,
)
def test_the_engines_agree_to_the_bit(settings):
    scenario = standard(**settings)
    run = simulate(scenario)
    assert_same_placement(run, simulate(scenario, "direct"))
    if scenario.radio.has_least_sinr and not scenario.users.position_error_m:
        planned_mbps = run.summary["planned_fair_rate_mbps"]
        assert planned_mbps == pytest.approx(run.summary["all_fair_rate_mbps"], rel=1e-9)

"""Tune a baseline: run random mixes of its constants, and fit what each value adds."""

import argparse
from importlib import import_module
from unittest.mock import patch

import numpy as np
import pandas as pd
from placement_instances import fair_rate_mbps, town

CHOICES = {
    "repulsion-attraction": {
        "NEED_POWER": (0.0, 0.5, 1.0),
        "DRONE_REPULSION": (0.5, 1.0, 2.0),
        "SITE_REPULSION": (0.03, 0.3),
        "FALL_OFF": (1, 2),
        "CLIMB": (0.25, 0.5),
        "PATIENCE": (6, 20),
    },
    "cma-es": {
        "FIRST_STEP": (0.1, 0.2, 0.35),
        "LAST_STEP": (1e-3, 1e-2),
        "FIRST_POPULATION": (12, 24, 48),
    },
}
_TOWNS = 12


def tune(strategy: str, runs: int, probes: int) -> pd.Series:
    """Each value's effect on the fair rate in per cent, by least squares beside the towns' own."""
    module = import_module("padd.coordinator.strategies.baselines." + strategy.replace("-", "_"))
    rng, choices = np.random.default_rng(0), CHOICES[strategy]
    design = pd.DataFrame(
        {name: rng.permutation(np.resize(values, runs)) for name, values in choices.items()}
    )
    numbers, log_rates = np.arange(runs) % _TOWNS, []
    for number, constants in zip(numbers.tolist(), design.to_dict("records"), strict=True):
        with patch.dict(vars(module), constants):
            log_rates.append(np.log(fair_rate_mbps(town(number), strategy, probes)))
    levels = pd.get_dummies(design.assign(town=numbers).astype(str), prefix_sep=" = ", dtype=float)
    effects = np.linalg.lstsq(levels - levels.mean(), np.array(log_rates), rcond=1e-9)[0]
    return pd.Series(100 * effects, levels.columns).filter(regex="^[A-Z]")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strategy", choices=CHOICES)
    parser.add_argument("--runs", type=int, default=60)
    parser.add_argument("--probes", type=int, default=5000)
    print(tune(**vars(parser.parse_args())).round(1).to_string())

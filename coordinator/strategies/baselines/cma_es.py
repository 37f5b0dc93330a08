"""`cma-es`: Hansen's evolution strategy on all coordinates at once, from the `cma` package."""

from typing import Any

import numpy as np

from ...seam.requests import Problem, Steps
from ..best import Best
from .import_cma import cma

# Chosen by benchmarks/placement_tuning.py. Steps are shares of each coordinate's range.
FIRST_STEP = 0.2
LAST_STEP = 0.01
FIRST_POPULATION = 24

_MOST_POPULATION = 1024


def cma_es(problem: Problem) -> Steps:
    """Whenever it converges, it starts again from the best fleet with twice the population."""
    best = Best(problem)
    low_m, high_m = problem.bounds_m()
    free = high_m > low_m  # a fixed altitude is no variable
    span_m = (high_m - low_m)[free]
    population = FIRST_POPULATION
    while problem.probes_left:
        search = _evolution((best.fleet_m - low_m)[free] / span_m, population, problem.rng)
        while True:
            shares = search.ask()
            fleets_m = np.repeat(low_m[None], population, axis=0)
            fleets_m[:, free] += np.array(shares) * span_m
            rates_mbps = yield from best.probe(problem.confine(fleets_m))
            if not problem.probes_left:
                return
            search.tell(shares, (-np.log(rates_mbps)).tolist())
            if search.stop():
                break
        population = min(2 * population, _MOST_POPULATION)


def _evolution(start: np.ndarray, population: int, rng: np.random.Generator) -> Any:
    options = {
        "bounds": [0, 1],
        "popsize": population,
        "tolx": LAST_STEP,
        "tolfun": 1e-5,
        # By default cma seeds NumPy's global generator, prints, and reads and writes files.
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": np.nan,
        "verbose": -9,
        "verb_log": 0,
        "signals_filename": "",
    }
    return cma.CMAEvolutionStrategy(np.clip(start, 0, 1), FIRST_STEP, options)

"""`padd-plus`: extremal optimisation that goes on where PADD stops."""

import numpy as np

from .best import Best
from .sampling import random_spots
from .seam import Problem, Steps, Survey

_TRIALS = 12
_JUMPS = 3


def padd_plus(problem: Problem) -> Steps:
    best, budget, rng = Best(problem), problem.probes_left, problem.rng
    fleet_m, findings = problem.start_m, problem.start
    low_m, high_m = problem.bounds_m()
    chance = 1 / np.arange(1, len(fleet_m) + 1) ** 0.5
    while problem.probes_left:
        least_fit_first = np.argsort(-findings.indicators.max(axis=1), kind="stable")
        drone = rng.choice(least_fit_first, p=chance / chance.sum())
        size_m = (high_m - low_m)[drone] * 10 ** rng.uniform(-2.5, -0.5, (_TRIALS, 1))
        points_m = fleet_m[drone] + rng.normal(0, size_m * [1, 1, 4])
        points_m[:_JUMPS, :2] = random_spots(problem, findings.demand, 0.5, _JUMPS)
        fleets_m = problem.with_drone_at(fleet_m, drone, problem.confine(points_m, drone))
        rates_mbps = yield from best.probe(fleets_m, fleet_m)
        bearable_loss = 0.02 * problem.probes_left / budget * rng.exponential()
        if rates_mbps.max() > findings.fair_rate_mbps * (1 - bearable_loss):
            fleet_m = fleets_m[rates_mbps.argmax()]
            findings = yield Survey(fleet_m, demand=True)

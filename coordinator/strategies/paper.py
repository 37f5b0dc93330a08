"""PADD, as Arribas, Mancuso and Cholvi give it (§5, Figure 4)."""

from functools import partial

import numpy as np

from ...radio import ROUNDING_M
from ..seam.requests import Move, Probe, Problem, Steps, Survey


def padd(problem: Problem) -> Steps:
    """Move the least fit drone to the first better lattice point, until it finds none."""
    settings = problem.settings
    fleet_m, findings = problem.start_m, problem.start
    while True:
        drone = least_fit(findings.indicators)
        points_m = problem.rng.permutation(lattice_near(problem, drone, fleet_m[drone]))
        fleets_m = problem.with_drone_at(fleet_m, drone, points_m)
        gain = partial(problem.gain, findings.fair_rate_mbps)
        gains = gain((yield Probe(fleets_m, until=lambda s, g=gain: g(s) > settings.accept_gain)))
        if len(gains) == 0 or gains[-1] <= settings.accept_gain:
            return
        fleet_m = fleets_m[len(gains) - 1]
        yield Move(fleet_m)
        if gains[-1] < settings.stop_gain or problem.probes_left == 0:
            return
        findings = yield Survey(fleet_m)


def least_fit(indicators: np.ndarray) -> int:
    """Equation 1. Ties go to the lower drone."""
    return int(indicators.max(axis=1).argmax())


def lattice_near(problem: Problem, drone: int, xyz_m: np.ndarray) -> np.ndarray:
    """The allowed lattice points within the probing radius of `xyz_m`, but for that point."""
    radius_m, axes = problem.settings.radius_m + ROUNDING_M, []
    for low_m, high_m, step_m, at_m in zip(
        problem.low_m, problem.high_m, problem.settings.lattice_m, xyz_m, strict=True
    ):
        first = max(np.ceil((at_m - radius_m - low_m) / step_m - 0.5), 0)
        last = np.floor((min(at_m + radius_m, high_m + ROUNDING_M) - low_m) / step_m - 0.5)
        thinner_than_a_box = high_m - low_m + ROUNDING_M < step_m / 2
        centres_m = np.minimum(low_m + (np.arange(first, last + 1) + 0.5) * step_m, high_m)
        axes.append([(low_m + high_m) / 2] if thinner_than_a_box else centres_m)
    points_m = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    distance_m = np.linalg.norm(points_m - xyz_m, axis=1)
    points_m = points_m[(distance_m > ROUNDING_M) & (distance_m <= radius_m)]
    return points_m[problem.allows(points_m, drone)]

"""`kmeans`: a drone above each cluster of users. Probes choose among restarts and altitudes."""

import numpy as np
from scipy.cluster import vq

from ...seam.requests import Problem, Steps
from ..best import Best
from ..sampling import random_spots, to_nearest_drones

_SPOTS_PER_DRONE = 50
_LEVELS = 4


def kmeans(problem: Problem) -> Steps:
    best = Best(problem)
    while problem.probes_left:
        fleets_m = np.empty((2 * _LEVELS, *problem.start_m.shape))
        fleets_m[..., :2] = _centres_m(problem)
        fleets_m[..., 2] = _altitudes_m(problem)
        yield from best.probe(problem.confine(fleets_m))


def _centres_m(problem: Problem) -> np.ndarray:
    """Restarts range from weighing all users alike to favouring those the sites serve badly."""
    drones = len(problem.start_m)
    power = problem.rng.uniform()
    spots_m = random_spots(problem, problem.ground_demand, power, _SPOTS_PER_DRONE * drones)
    centres_m, _ = vq.kmeans(spots_m, spots_m[:drones])
    centres_m = np.vstack([centres_m, spots_m])[:drones]  # SciPy drops empty clusters
    return to_nearest_drones(problem, centres_m)


def _altitudes_m(problem: Problem) -> np.ndarray:
    """[fleet, drone]: level fleets from the ceiling to the floor, then as many mixed ones."""
    low_m, high_m, drones = problem.low_m[2], problem.high_m[2], len(problem.start_m)
    level_m = np.repeat(np.linspace(high_m, low_m, _LEVELS)[:, None], drones, axis=1)
    return np.vstack([level_m, problem.rng.uniform(low_m, high_m, level_m.shape)])

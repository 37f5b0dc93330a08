"""Random places that several strategies draw."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ...radio.user_map import UserMap
from ..seam.requests import Problem

_MOST_REDRAWS = 50


def random_fleets(problem: Problem, count: int) -> np.ndarray:
    """Each drone uniform over the places that it is allowed."""
    shape = (count, *problem.start_m.shape)
    fleets_m = problem.rng.uniform(*problem.bounds_m(), shape)
    # Confining at once would heap drones on the edges of no-fly zones.
    for _ in range(_MOST_REDRAWS):
        barred = ~problem.allows(fleets_m)
        if not barred.any():
            break
        fleets_m[barred] = problem.rng.uniform(*problem.bounds_m(), shape)[barred]
    return problem.confine(fleets_m)


def need(demand: UserMap, power: float) -> np.ndarray:
    """Each square's share of the users, each weighed by 1 / rate**power. Sums to 1.

    The unserved count as the worst served.
    """
    served = demand.rate_mbps > 0
    worst_mbps = demand.rate_mbps[served].min() if served.any() else 1.0
    weights = demand.users * (worst_mbps / np.maximum(demand.rate_mbps, worst_mbps)) ** power
    return weights / weights.sum()


def random_spots(problem: Problem, demand: UserMap, power: float, count: int) -> np.ndarray:
    """Points x, y in the demand map's squares, drawn by their `need`."""
    squares = problem.rng.choice(len(demand.users), count, p=need(demand, power))
    within = problem.rng.uniform(-0.5, 0.5, (count, 2))
    return demand.xy_m[squares] + within * problem.settings.demand_square_m


def to_nearest_drones(problem: Problem, places_m: np.ndarray) -> np.ndarray:
    """A place for each drone, reordered for short flights: when time runs, far ones are barred."""
    flights_m2 = cdist(problem.start_m[:, :2], places_m[:, :2], "sqeuclidean")
    return places_m[linear_sum_assignment(flights_m2)[1]]

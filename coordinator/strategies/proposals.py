"""Where the extremal search tries a drone next: a step, or a jump to users in need.

Lengths are multiples of the local cell radius, so moves are short in a crowd and long in open
country, whatever the size of the area.
"""

import numpy as np
from scipy.spatial import KDTree

from ..seam.requests import Problem
from .sampling import random_spots, to_nearest_drones

_SPOTS_PER_CELL = 48
_MOST_SPOTS = 100_000
_STEP_SHAPE = np.array([1.0, 1.0, 0.5])
# The best altitude often is a limit, so most steps from one stay level.
_LEVEL_CHANCE = 0.85
_LANDINGS = 4096
_NEED_POWER = 0.5
# Where a drone would only interfere, its best place is far from everyone.
_BLIND_LANDINGS = 600


class Proposals:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng
        demand = problem.ground_demand
        cells = max(demand.users.sum() / problem.max_users, len(problem.start_m))
        spots = min(round(cells * _SPOTS_PER_CELL), _MOST_SPOTS)
        self._users = KDTree(random_spots(problem, demand, 0.0, spots))
        low_m, high_m = problem.bounds_m()
        self._span_m = high_m - low_m
        self._landings_m = self._draw_landings_m()

    def steps_m(
        self, fleet_m: np.ndarray, drones: list[int], sizes: tuple[float, float], count: int
    ) -> np.ndarray:
        """Fleets in which `drones` have stepped, on any scale between `sizes`, in cell radii.

        Steps come in opposite pairs, so that on a slope one of each pair gains.
        """
        problem, from_m, pairs = self._problem, fleet_m[drones], count // 2
        unit_m = np.minimum(self._cell_radius_m(from_m[:, :2]) * _STEP_SHAPE, self._span_m[drones])
        least, most = np.log(sizes)
        scale = np.exp(self._rng.uniform(least, most, (pairs, len(drones), 1)))
        steps_m = self._rng.normal(0, scale * unit_m / np.sqrt(len(drones)))
        at_limit = (from_m[:, 2] == problem.low_m[2]) | (from_m[:, 2] == problem.high_m[2])
        steps_m[at_limit & (self._rng.random((pairs, 1)) < _LEVEL_CHANCE), 2] = 0
        fleets_m = np.repeat(fleet_m[None], 2 * pairs, axis=0)
        fleets_m[:, drones] += np.concatenate([steps_m, -steps_m])
        return problem.confine(fleets_m)

    def jumps_m(self, fleet_m: np.ndarray, drone: int, count: int) -> np.ndarray:
        """Fleets in which `drone` has jumped."""
        points_m = self._problem.confine(self._rng.choice(self._landings_m, count), drone)
        return self._problem.with_drone_at(fleet_m, drone, points_m)

    def new_fleets_m(self, count: int) -> np.ndarray:
        """Fleets in which every drone has jumped."""
        places_m = self._rng.choice(self._landings_m, (count, len(self._problem.start_m)))
        fleets_m = np.array([to_nearest_drones(self._problem, each_m) for each_m in places_m])
        return self._problem.confine(fleets_m)

    def _draw_landings_m(self) -> np.ndarray:
        problem, rng = self._problem, self._rng
        low_m, high_m = problem.low_m, problem.high_m
        spots_m = random_spots(problem, problem.ground_demand, _NEED_POWER, _LANDINGS)
        # A drone serves well about as far out as it is high.
        altitude_m = self._cell_radius_m(spots_m) * rng.lognormal(0, 0.5, (_LANDINGS, 1))
        altitude_m = np.clip(altitude_m, low_m[2], high_m[2])
        # Drones that share a crowd disturb each other least from around its rim.
        landings_m = np.hstack([rng.normal(spots_m, altitude_m), altitude_m])
        landings_m[:_BLIND_LANDINGS, :2] = rng.uniform(low_m[:2], high_m[:2], (_BLIND_LANDINGS, 2))
        landings_m[:_BLIND_LANDINGS, 2] = high_m[2]
        return landings_m

    def _cell_radius_m(self, xy_m: np.ndarray) -> np.ndarray:
        """[point, 1]: of the disc around each point that holds one drone's worth of users."""
        return np.asarray(self._users.query(xy_m, _SPOTS_PER_CELL)[0])[:, -1:]

"""Where `padd-plus` tries a drone next: a step from where it is, or a jump to users in need.

Every length is a multiple of the local cell radius, so moves are short in a crowd and long in
open country, whatever the size of the area.
"""

import numpy as np
from scipy.spatial import KDTree

from .sampling import random_spots, to_nearest_drones
from .seam import Problem

_SPOTS_PER_CELL = 48
_MOST_SPOTS = 100_000
_LANDINGS = 4096
_NEED_POWER = 0.5
_BLIND_SHARE = 0.15
_ZS = 0.5
_OFF = 1.0


class Proposals:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng
        demand = problem.ground.demand
        cells = max(demand.users.sum() / problem.max_users, len(problem.start_m))
        spots = min(round(cells * _SPOTS_PER_CELL), _MOST_SPOTS)
        self._users = KDTree(random_spots(problem, demand, 0.0, spots))
        self._span_m = np.subtract(*problem.bounds_m()[::-1])
        self._landings_m = self._draw_landings_m()

    def steps_m(
        self, drone: int, from_m: np.ndarray, sizes: tuple[float, float], count: int
    ) -> np.ndarray:
        """`sizes` bounds their length in cell radii; all scales between are equally likely."""
        unit_m = np.minimum(
            self._cell_radius_m(from_m[:2]) * np.array([1, 1, _ZS]), self._span_m[drone]
        )
        scale = np.exp(self._rng.uniform(*np.log(sizes), (count, 1)))
        steps_m = self._rng.normal(0, scale * unit_m)
        if from_m[2] in (self._problem.low_m[2], self._problem.high_m[2]):
            steps_m[::2, 2] = 0  # the best altitude often is a limit, so do not always leave it
        return self._problem.confine(from_m + steps_m, drone)

    def jumps_m(self, drone: int, count: int) -> np.ndarray:
        return self._problem.confine(self._rng.choice(self._landings_m, count), drone)

    def fleets_m(self, count: int) -> np.ndarray:
        """Fleets in which every drone has jumped."""
        fleets_m = self._rng.choice(self._landings_m, (count, len(self._problem.start_m)))
        fleets_m = [to_nearest_drones(self._problem, fleet_m) for fleet_m in fleets_m]
        return self._problem.confine(np.array(fleets_m))

    def _draw_landings_m(self) -> np.ndarray:
        problem, rng = self._problem, self._rng
        spots_m = random_spots(problem, problem.ground.demand, _NEED_POWER, _LANDINGS)
        # A drone covers a disc about as wide as it is high.
        altitude_m = self._cell_radius_m(spots_m) * rng.lognormal(0, 0.5, _LANDINGS)
        altitude_m = np.clip(altitude_m, problem.low_m[2], problem.high_m[2])
        # Drones that share a crowd disturb each other least from around its rim.
        spots_m += rng.normal(0, _OFF * altitude_m[:, None], spots_m.shape)
        landings_m = np.column_stack([spots_m, altitude_m])
        blind = landings_m[: int(_BLIND_SHARE * _LANDINGS)]
        blind[:, :2] = rng.uniform(problem.low_m[:2], problem.high_m[:2], (len(blind), 2))
        blind[:, 2] = problem.high_m[2]
        return landings_m

    def _cell_radius_m(self, xy_m: np.ndarray) -> np.ndarray:
        """Of the disc around each point that holds one drone's worth of users."""
        return np.asarray(self._users.query(xy_m, [_SPOTS_PER_CELL])[0])[..., 0]

"""A drone's way through the air."""

from collections.abc import Callable
from itertools import accumulate
from math import sqrt

import numpy as np

from .airspace import Airspace


class Flight:
    """Flies the shortest allowed way to its latest target, then hovers."""

    def __init__(self, airspace: Airspace, start_m: np.ndarray, speed_mps: float) -> None:
        """An infinite speed makes moves instant."""
        self._airspace, self._speed_mps = airspace, speed_mps
        self._route_m = np.array([start_m], float)
        self._along_m = np.zeros(1)
        self._left_s = self._flown_before_m = self._length_m = 0.0
        self._last: tuple[float, list] = (-1.0, [])
        self.before_turn: Callable[[float], None] = lambda _: None
        """Told of the time, while the route is still the old one."""

    @property
    def target_m(self) -> np.ndarray:
        return self._route_m[-1]

    def position_m(self, t_s: float) -> np.ndarray:
        covered_m = self._covered_m(t_s)
        if covered_m == self._length_m:
            return self._route_m[-1]
        if covered_m != self._last[0]:  # the same moment is asked for many times
            xyz_m = [np.interp(covered_m, self._along_m, axis) for axis in self._route_m.T]
            self._last = (covered_m, xyz_m)
        return np.array(self._last[1])

    def way_m(self, t_s: float) -> np.ndarray:
        """Its position, and the waypoints that lie ahead."""
        ahead = self._along_m > self._covered_m(t_s)
        return np.vstack([self.position_m(t_s), self._route_m[ahead]])

    def waypoints_s(self) -> np.ndarray:
        """When it passes each point of its route, from its setting out to its arrival."""
        return self._left_s + self._along_m / self._speed_mps

    def battery_wh(self, t_s: float) -> float:
        """It never tires."""
        return np.inf

    def flown_m(self, t_s: float) -> float:
        return self._flown_before_m + self._covered_m(t_s)

    def head_for(self, target_m: np.ndarray, t_s: float) -> None:
        if np.asarray(target_m).tolist() == self.target_m.tolist():
            return
        self.before_turn(t_s)
        here_m = self._airspace.confine(self.position_m(t_s))
        route_m = self._airspace.route(here_m, np.array(target_m, float))
        if route_m is None:
            raise RuntimeError(f"No way leads from {here_m} to {target_m}.")
        self._flown_before_m, self._left_s, self._route_m = self.flown_m(t_s), t_s, route_m
        legs_m = (route_m[1:] - route_m[:-1]).tolist()
        along_m = [0.0, *accumulate(sqrt(x * x + y * y + z * z) for x, y, z in legs_m)]
        self._along_m, self._length_m, self._last = np.array(along_m), along_m[-1], (-1.0, [])

    def stop(self, t_s: float) -> None:
        self.head_for(self._airspace.confine(self.position_m(t_s)), t_s)

    def _covered_m(self, t_s: float) -> float:
        if self._speed_mps == np.inf:
            return self._length_m
        return float(min(max(t_s - self._left_s, 0) * self._speed_mps, self._length_m))

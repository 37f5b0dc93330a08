"""How close two drones ever come. Flights are straight between waypoints, so this is exact."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...messaging.names import drone_name
from ..world.world import World

_LAUNCH_M = 100.0
"""Drones that share a launch point count once the first of them has had time to fly this far."""


class Approach(NamedTuple):
    distance_m: float
    t_s: float
    drones: tuple[int, int]

    def breach(self, separation_m: float | None) -> str:
        """In words, if they came closer than that."""
        if self.distance_m >= (separation_m or 0):
            return ""
        one, other = map(drone_name, sorted(self.drones))
        return (
            f"{one} and {other} came within {self.distance_m:.4g} m of each other at "
            f"{self.t_s:.6g} s, and drones.separation_m is {separation_m:g}."
        )


class Separation:
    """It covers the drones in service. Airframes on their way from or to the depot are left out."""

    def __init__(self, world: World) -> None:
        self._world, self._speed_mps = world, world.scenario.drones.speed_mps
        self._done_s, self._closest = 0.0, None
        _, self._launch_point = np.unique(world.fleet_m(0.0), axis=0, return_inverse=True)
        self._clear_s = np.full(world.drone_count, 0.0 if world.public.drones_placed else np.inf)
        """By launch point: when the drones that share it begin to count."""
        for flight in world.flights if world.timed else ():
            flight.before_turn = self._before_change
        if world.reliefs:
            world.reliefs.before_shortage = self._before_change

    def closest(self, t_s: float) -> Approach | None:
        """With no duration drones jump, so only the places at which they end count."""
        return self._closest_between(self._done_s if self._world.timed else t_s, t_s)

    def _before_change(self, t_s: float) -> None:
        t_s = min(t_s, self._world.scenario.time.duration_s)
        if t_s > self._done_s:
            self._done_s, self._closest = t_s, self._closest_between(self._done_s, t_s)

    def _closest_between(self, from_s: float, to_s: float) -> Approach | None:
        world, closest = self._world, self._closest
        empty = world.reliefs.empty if world.reliefs else ()
        drones = np.flatnonzero([name not in empty for name in world.public.drones])
        if len(drones) < 2:
            return closest
        turns_s = [flight.waypoints_s() for flight in world.flights]
        for point, own_s in zip(self._launch_point.tolist(), turns_s, strict=True):
            if len(own_s) > 1:
                clear_s = own_s[0] + _LAUNCH_M / self._speed_mps if world.timed else 0.0
                self._clear_s[point] = min(self._clear_s[point], clear_s)
        times_s = np.unique(np.concatenate([*turns_s, self._clear_s]))
        times_s = [from_s, *times_s[(times_s > from_s) & (times_s < to_s)].tolist(), to_s]
        ends = [(t_s, world.fleet_m(t_s)) for t_s in times_s]
        for (start_s, start_m), (end_s, end_m) in pairwise(ends):
            # Only those who start within this distance can come closer than the closest so far.
            reach_m = 2 * self._speed_mps * (end_s - start_s) + (closest or (np.inf,))[0]
            one, other = drones[
                KDTree(start_m[drones]).query_pairs(reach_m, output_type="ndarray").T
            ]
            point = self._launch_point[one]
            counts = (point != self._launch_point[other]) | (self._clear_s[point] <= start_s)
            if counts.any():
                one, other = one[counts], other[counts]
                gaps_m, share = _nearest(start_m[one] - start_m[other], end_m[one] - end_m[other])
                at = int(gaps_m.argmin())
                if closest is None or gaps_m[at] < closest.distance_m:
                    t_s = start_s + float(share[at]) * (end_s - start_s)
                    closest = Approach(float(gaps_m[at]), t_s, (int(one[at]), int(other[at])))
        return closest


def _nearest(start_m: np.ndarray, end_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of offsets that change evenly: the least length of each, and at what share of the way."""
    change_m = end_m - start_m
    share = -(start_m * change_m).sum(axis=1) / np.maximum(np.square(change_m).sum(axis=1), 1e-18)
    share = share.clip(0, 1)
    return np.linalg.norm(start_m + share[:, None] * change_m, axis=1), share

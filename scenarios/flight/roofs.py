"""The part of the air space that buildings take, and the ways over them."""

from itertools import pairwise

import numpy as np

from ...radio.propagation.buildings import NO_WALL
from .footprints import extruded
from .zones import CLEARANCE_M

Profile = list[tuple[float, float]]
"""Points of a way, as the distance along its track and the altitude."""


class Roofs:
    """The buildings that reach into the air space, and that drones can fly over."""

    def __init__(self, polygons: np.ndarray, lowest_m: np.ndarray) -> None:
        """`lowest_m` is the lowest altitude that is allowed over each."""
        self._barred = extruded(polygons, lowest_m, CLEARANCE_M)
        self.top_m = float(lowest_m.max())

    def lowest_m(self, points_m: np.ndarray) -> np.ndarray:
        return self._barred.roof_m(points_m)

    def way_over(self, track_m: np.ndarray, from_z_m: float, to_z_m: float) -> np.ndarray:
        """Waypoints [n, 3] of the shortest way along a track [n, 2]: a string pulled taut."""
        along_m = np.r_[0.0, np.cumsum(np.hypot(*np.diff(track_m, axis=0).T))]
        length_m, turns_m, tops = float(along_m[-1]), along_m[1:-1], set[tuple[float, float]]()
        while True:
            at_m, z_m = np.array(_upper_hull([(0, from_z_m), *sorted(tops), (length_m, to_z_m)])).T
            places = np.searchsorted(at_m, turns_m)
            z_m = np.insert(z_m, places, np.interp(turns_m, at_m, z_m))
            at_m = np.insert(at_m, places, turns_m)
            way_m = np.column_stack([*(np.interp(at_m, along_m, axis) for axis in track_m.T), z_m])
            # A little before and after the wall, so that rounding lets no drone into it.
            met = {
                (min(max(round(wall_at_m + aside_m, 6), 0.0), length_m), height_m)
                for wall_at_m, height_m in self._walls_met(way_m, at_m)
                for aside_m in (-CLEARANCE_M, CLEARANCE_M)
            }
            if met <= tops:
                return way_m
            tops |= met

    def _walls_met(self, way_m: np.ndarray, at_m: np.ndarray) -> Profile:
        """The top of one wall for each leg that runs into any."""
        met = []
        for (from_m, to_m), (start_m, end_m) in zip(pairwise(way_m), pairwise(at_m), strict=True):
            if (wall := self._barred.wall_in_the_way(from_m, to_m)) != NO_WALL:
                *ends_m, height_m = self._barred.walls_m[wall].tolist()
                (ax, ay), (bx, by) = np.reshape(ends_m, (2, 2)) - from_m[:2]
                east_m, north_m, _ = to_m - from_m
                share = (ax * by - ay * bx) / (east_m * (by - ay) - north_m * (bx - ax))
                met.append((float(start_m + share * (end_m - start_m)), height_m))
        return met


def _upper_hull(points: Profile) -> Profile:
    hull: Profile = []
    for at_m, z_m in points:
        while len(hull) > 1:
            (first_at_m, first_z_m), (last_at_m, last_z_m) = hull[-2:]
            if (last_at_m - first_at_m) * (z_m - first_z_m) < (last_z_m - first_z_m) * (
                at_m - first_at_m
            ):
                break
            hull.pop()
        hull.append((at_m, z_m))
    return hull

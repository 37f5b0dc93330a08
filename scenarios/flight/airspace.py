"""Where drones may be, and the ways between such places."""

from collections.abc import Sequence
from typing import Any

import numpy as np


class Airspace:
    """A box, less the no-fly zones. Where zones split it, only the largest part is allowed."""

    def __init__(self, low_m: np.ndarray, high_m: np.ndarray, zones_m: Sequence[Any] = ()) -> None:
        """Each zone is a Shapely geometry, or a list of rings [n, 2]: its outline, then holes."""
        self.low_m = np.array(low_m, float)
        self.high_m = np.array(high_m, float)
        self.no_fly: list[np.ndarray] = []
        """Outlines [n, 2] for drawing, cut to the area; a zone with holes comes in pieces."""
        self.notes: tuple[str, ...] = ()
        self._free = None
        if zones_m:
            from .zones import FreeRegion  # Shapely is slow to import

            self._free = FreeRegion(self.low_m[:2], self.high_m[:2], zones_m)
            self.no_fly, self.notes = self._free.outlines_m, self._free.notes

    def allows(self, xyz_m: np.ndarray) -> np.ndarray:
        xyz_m = np.asarray(xyz_m, float)
        inside = np.asarray(((xyz_m >= self.low_m) & (xyz_m <= self.high_m)).all(axis=-1))
        return inside if self._free is None else inside & self._free.holds(xyz_m[..., :2])

    def confine(self, xyz_m: np.ndarray) -> np.ndarray:
        """The nearest allowed points. An allowed point stays exactly as it is."""
        xyz_m = np.asarray(xyz_m, float)
        confined_m = np.minimum(np.maximum(xyz_m, self.low_m), self.high_m)
        if self._free is not None:
            barred = ~self._free.holds(confined_m[..., :2])
            confined_m[barred, :2] = self._free.nearest(xyz_m[barred, :2])
        return confined_m

    def route(self, from_xyz_m: np.ndarray, to_xyz_m: np.ndarray) -> np.ndarray | None:
        """Waypoints [n, 3] of the shortest way, ends included; None if zones cut it off."""
        ends_m = np.array([from_xyz_m, to_xyz_m], float)
        if self._free is None:
            return ends_m
        xy_m = self._free.route(ends_m[0, :2], ends_m[1, :2])
        if xy_m is None:
            return None
        if len(xy_m) == 2:
            return ends_m
        # Zones have no ceiling, so an even climb along the shortest ground track is shortest.
        along_m = np.r_[0.0, np.cumsum(np.hypot(*np.diff(xy_m, axis=0).T))]
        return np.column_stack([xy_m, np.interp(along_m, along_m[[0, -1]], ends_m[:, 2])])

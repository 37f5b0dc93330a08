"""Where drones may be, and the ways between such places."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from .footprints import Footprints

ROOF_CLEARANCE_M = 10.0


class Airspace:
    """A box, less the no-fly zones, the buildings and the space just above their roofs.

    Where zones, or buildings too high to fly over, split it, only the largest part is allowed.
    """

    def __init__(
        self,
        low_m: np.ndarray,
        high_m: np.ndarray,
        zones_m: Sequence[Any] = (),
        footprints: "Footprints | None" = None,
    ) -> None:
        """Each zone is a Shapely geometry, or a list of rings [n, 2]: its outline, then holes."""
        self.low_m = np.array(low_m, float)
        self.high_m = np.array(high_m, float)
        self.no_fly: list[np.ndarray] = []
        """Outlines [n, 2] for drawing, cut to the area; a zone with holes comes in pieces."""
        self.notes: tuple[str, ...] = ()
        self.above_roofs_m = float(self.low_m[2])
        """The lowest altitude at which no roof that can be flown over is in the way."""
        self._free = self._roofs = None
        towers = () if footprints is None else self._take_in(footprints)
        if zones_m or len(towers):
            from .zones import FreeRegion  # Shapely is slow to import

            self._free = FreeRegion(self.low_m[:2], self.high_m[:2], zones_m, towers)
            self.no_fly, self.notes = self._free.outlines_m, self._free.notes

    @property
    def has_detours(self) -> bool:
        return self._free is not None

    def _take_in(self, footprints: "Footprints") -> np.ndarray:
        """Returns the polygons of the buildings that are too high to fly over."""
        from .roofs import Roofs

        lowest_m = footprints.polygon_height_m + ROOF_CLEARANCE_M
        is_tower = lowest_m > self.high_m[2]
        if (matters := (lowest_m > self.low_m[2]) & ~is_tower).any():
            self._roofs = Roofs(footprints.polygons[matters], lowest_m[matters])
            self.above_roofs_m = self._roofs.top_m
        return footprints.polygons[is_tower]

    def allows(self, xyz_m: np.ndarray) -> np.ndarray:
        """Whether a drone may be at each of these points."""
        xyz_m = np.asarray(xyz_m, float)
        inside = np.asarray(((xyz_m >= self.low_m) & (xyz_m <= self.high_m)).all(axis=-1))
        if self._roofs is not None:
            inside = np.asarray(inside & (xyz_m[..., 2] >= self._roofs.lowest_m(xyz_m)))
        return inside if self._free is None else inside & self._free.holds(xyz_m[..., :2])

    def confine(self, xyz_m: np.ndarray) -> np.ndarray:
        """The nearest allowed points; but over a roof, the lowest that is straight above.

        An allowed point stays exactly as it is.
        """
        xyz_m = np.asarray(xyz_m, float)
        confined_m = np.minimum(np.maximum(xyz_m, self.low_m), self.high_m)
        if self._free is not None:
            barred = ~self._free.holds(confined_m[..., :2])
            confined_m[barred, :2] = self._free.nearest(xyz_m[barred, :2])
        if self._roofs is not None:
            confined_m[..., 2] = np.maximum(confined_m[..., 2], self._roofs.lowest_m(confined_m))
        return confined_m

    def route(self, from_xyz_m: np.ndarray, to_xyz_m: np.ndarray) -> np.ndarray | None:
        """Waypoints [n, 3] of the shortest way, ends included; None if zones cut it off.

        It goes around zones and the buildings that reach the highest altitude, and over the others.
        """
        ends_m = np.array([from_xyz_m, to_xyz_m], float)
        xy_m = ends_m[:, :2] if self._free is None else self._free.route(*ends_m[:, :2])
        if xy_m is None:
            return None
        if self._roofs is not None and ends_m[:, 2].min() < self.above_roofs_m:
            return self._roofs.way_over(xy_m, *ends_m[:, 2].tolist())
        if len(xy_m) == 2:
            return ends_m
        # Zones have no ceiling, so an even climb along the shortest ground track is shortest.
        along_m = np.r_[0.0, np.cumsum(np.hypot(*np.diff(xy_m, axis=0).T))]
        return np.column_stack([xy_m, np.interp(along_m, along_m[[0, -1]], ends_m[:, 2])])

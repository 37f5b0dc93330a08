"""Buildings as polygons: the form from which the radio and the air space each take their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from ...radio import ROUNDING_M
from ...radio.propagation.buildings import Buildings


@dataclass(frozen=True, eq=False)
class Footprints:
    polygons: np.ndarray
    """Valid ones of Shapely's, in metres."""
    height_m: np.ndarray
    """By building."""
    owner: np.ndarray | None = None
    """The building of each polygon, if one may have several."""
    height_sources: Mapping[str, int] = field(default_factory=dict)
    """For a file: how many buildings have their height from "height", "levels" and "none"."""

    @property
    def polygon_height_m(self) -> np.ndarray:
        return self.height_m if self.owner is None else self.height_m[self.owner]

    @cached_property
    def buildings(self) -> Buildings:
        """A hair smaller, so that a link that only touches a wall or a corner is in sight."""
        return extruded(self.polygons, self.polygon_height_m, -ROUNDING_M)


def extruded(polygons: np.ndarray, height_m: np.ndarray, margin_m: float) -> Buildings:
    """With every wall moved outwards by `margin_m`."""
    moved = shapely.buffer(polygons, margin_m, join_style="mitre")
    # A sliver can vanish, and is then kept as it was.
    moved = np.where(shapely.is_empty(moved), polygons, moved)
    parts, source = shapely.get_parts(shapely.orient_polygons(moved), return_index=True)
    rings, owner = shapely.get_rings(parts, return_index=True)
    return Buildings(*shapely.get_coordinates(rings, return_index=True), owner, height_m[source])

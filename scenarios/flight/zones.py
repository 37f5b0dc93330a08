"""The ground plan of the air space when there are no-fly zones, or very high buildings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ..errors import InputError, check_limit, counted
from ..limits import MAX_TOWER_CORNERS, MAX_ZONE_CORNERS
from .routes import VisibilityGraph

CLEARANCE_M = 1e-3
"""Drones keep this far from a zone, so that neither its edge nor rounding lets them in."""


class FreeRegion:
    """The largest connected part of a rectangle that the zones leave."""

    def __init__(
        self, low_m: np.ndarray, high_m: np.ndarray, zones_m: Sequence[Any], towers: Any = ()
    ) -> None:
        """`towers` are the polygons of the buildings that are too high to fly over."""
        area = shapely.box(low_m[0], low_m[1], high_m[0], high_m[1])
        zones: list[Any] = [
            zone if isinstance(zone, shapely.Geometry) else shapely.Polygon(zone[0], zone[1:])
            for zone in zones_m
        ]
        near = [zone for zone in zones if zone.envelope.intersects(area)]
        for zone in near:
            if not zone.is_valid:
                raise InputError(
                    f"No-fly zone {zones.index(zone) + 1} is not a proper polygon "
                    f"({shapely.is_valid_reason(zone)}, in metres); list its corners in order "
                    "around it."
                )
        near = [zone for zone in near if zone.intersects(area)]
        barred = shapely.intersection(shapely.union_all(near), area)
        check_limit(
            int(shapely.get_num_coordinates(barred)),
            MAX_ZONE_CORNERS,
            "The no-fly zones have {} corners in the area",
            "simplify them",
        )
        check_limit(
            int(shapely.get_num_coordinates(towers).sum()) if len(towers) else 0,
            MAX_TOWER_CORNERS,
            "The buildings that are too high to fly over have {} corners",
            "raise the top of drones.altitude_m, or lower area.size_m",
        )
        closed = shapely.union_all([barred, *towers]) if len(towers) else barred
        parts = _polygons(area.difference(closed.buffer(CLEARANCE_M, join_style="mitre")))
        causes = " and ".join(
            ["no-fly zones"] * bool(near) + ["buildings too high to fly over"] * bool(len(towers))
        )
        self._region = shapely.orient_polygons(
            max(parts, key=lambda part: part.area, default=shapely.Polygon())
        )
        self._core = self._region.buffer(-CLEARANCE_M, join_style="mitre")
        if self._core.is_empty:
            raise InputError(f"The {causes} cover the whole area.")
        shapely.prepare(self._region)
        self._graphs: dict[float, VisibilityGraph] = {}
        self.outlines_m = [outline for part in _polygons(barred) for outline in _outlines(part)]

        notes = []
        if len(near) < len(zones):
            notes.append(
                f"Left out {counted(len(zones) - len(near), 'no-fly zone')} outside the area."
            )
        if len(parts) > 1:
            notes.append(
                f"{causes.capitalize()} split the area into {len(parts)} parts; drones keep to the "
                f"largest, {self._region.area / area.area:.0%} of the area."
            )
        self.notes = tuple(notes)

    def holds(self, xy_m: np.ndarray) -> np.ndarray:
        return np.asarray(shapely.intersects_xy(self._region, xy_m[..., 0], xy_m[..., 1]))

    def nearest(self, xy_m: np.ndarray) -> np.ndarray:
        lines = shapely.shortest_line(self._core, shapely.points(xy_m))
        return shapely.get_coordinates(lines)[::2]

    def route(self, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray | None:
        if not self.holds(np.array([from_m, to_m])).all():
            return None
        # Turning a little wide keeps points along the way allowed in spite of rounding. Only a
        # gap of millimetres needs the corners themselves.
        for wide_m in (CLEARANCE_M, 0.0):
            if wide_m not in self._graphs:
                self._graphs[wide_m] = VisibilityGraph(self._region, wide_m)
            if (way_m := self._graphs[wide_m].shortest_way(from_m, to_m)) is not None:
                return way_m
        return None


def _polygons(geometry: Any) -> list[Any]:
    return [part for part in shapely.get_parts(geometry) if part.area > 0]


def _outlines(polygon: Any) -> list[np.ndarray]:
    """Outlines that fill the polygon and leave its holes open."""
    if not polygon.interiors:
        return [shapely.get_coordinates(polygon)[:-1]]
    triangles = _polygons(shapely.constrained_delaunay_triangles(polygon))
    return [shapely.get_coordinates(triangle)[:-1] for triangle in triangles]

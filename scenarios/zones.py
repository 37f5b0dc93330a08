"""The ground plan of the air space when there are no-fly zones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from .errors import InputError, check_limit, counted
from .limits import MAX_ZONE_CORNERS

CLEARANCE_M = 1e-3
"""Drones keep this far from a zone, so that neither its edge nor rounding lets them in."""


class _Graph(NamedTuple):
    corners_m: np.ndarray
    edges: np.ndarray
    """[2, n]: the pairs of corners that a shortest way may join."""


class FreeRegion:
    """The largest connected part of a rectangle that the zones leave."""

    def __init__(
        self, low_m: np.ndarray, high_m: np.ndarray, zones_m: Sequence[Sequence[np.ndarray]]
    ) -> None:
        area = shapely.box(low_m[0], low_m[1], high_m[0], high_m[1])
        zones = [shapely.Polygon(outline, holes) for outline, *holes in zones_m]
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
        parts = _polygons(area.difference(barred.buffer(CLEARANCE_M, join_style="mitre")))
        self._region = shapely.orient_polygons(
            max(parts, key=lambda part: part.area, default=shapely.Polygon())
        )
        self._core = self._region.buffer(-CLEARANCE_M, join_style="mitre")
        if self._core.is_empty:
            raise InputError("The no-fly zones cover the whole area.")
        shapely.prepare(self._region)
        self._graphs: dict[float, _Graph] = {}
        self.outlines_m = [outline for part in _polygons(barred) for outline in _outlines(part)]

        notes = []
        if len(near) < len(zones):
            notes.append(
                f"Left out {counted(len(zones) - len(near), 'no-fly zone')} outside the area."
            )
        if len(parts) > 1:
            notes.append(
                f"No-fly zones split the area into {len(parts)} parts; drones keep to the largest, "
                f"{self._region.area / area.area:.0%} of the area."
            )
        self.notes = tuple(notes)

    def holds(self, xy_m: np.ndarray) -> np.ndarray:
        return np.asarray(shapely.intersects_xy(self._region, xy_m[..., 0], xy_m[..., 1]))

    def nearest(self, xy_m: np.ndarray) -> np.ndarray:
        lines = shapely.shortest_line(self._core, shapely.points(xy_m))
        return shapely.get_coordinates(lines)[::2]

    def route(self, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray | None:
        ends_m = np.array([from_m, to_m])
        if not self.holds(ends_m).all():
            return None
        if (from_m == to_m).all() or self._clear(from_m[None], to_m[None])[0]:
            return ends_m
        # Turning a little wide keeps points along the way allowed in spite of rounding. Only a
        # gap of millimetres needs the corners themselves.
        for wide_m in (CLEARANCE_M, 0.0):
            if wide_m not in self._graphs:
                self._graphs[wide_m] = self._visibility(wide_m)
            if (way_m := self._shortest(self._graphs[wide_m], ends_m)) is not None:
                return way_m
        return None

    def _clear(self, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
        legs_m = np.stack(np.broadcast_arrays(from_m, to_m), axis=1)
        return np.asarray(shapely.covers(self._region, shapely.linestrings(legs_m)), bool)

    def _visibility(self, wide_m: float) -> _Graph:
        """Shortest ways turn only at corners that jut into the region, and graze them."""
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(self._region)]
        at_m = np.vstack(rings)
        back = _unit(np.vstack([np.roll(ring, 1, axis=0) for ring in rings]) - at_m)
        on = _unit(np.vstack([np.roll(ring, -1, axis=0) for ring in rings]) - at_m)
        juts = _cross(back, on) > 0  # the region lies to the left of every ring
        at_m, back, on = at_m[juts], back[juts], on[juts]
        pairs = [np.empty((2, 0), int)]
        for one in range(len(at_m)):
            rest = slice(one + 1, None)
            way = _unit(at_m[rest] - at_m[one])
            grazes = (_cross(way, back[one]) * _cross(way, on[one]) > -1e-9) & (
                _cross(way, back[rest]) * _cross(way, on[rest]) > -1e-9
            )
            others = np.flatnonzero(grazes) + one + 1
            pairs.append(np.array([np.full(len(others), one), others]))
        edges = np.hstack(pairs)
        outward = _unit(on - back)[:, ::-1] * (-1, 1)
        corners_m = at_m + wide_m * outward
        return _Graph(corners_m, edges[:, self._clear(corners_m[edges[0]], corners_m[edges[1]])])

    def _shortest(self, graph: _Graph, ends_m: np.ndarray) -> np.ndarray | None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        start, goal = len(graph.corners_m), len(graph.corners_m) + 1
        points_m = np.vstack([graph.corners_m, ends_m])
        edges = [graph.edges]
        for end in (start, goal):
            seen = np.flatnonzero(self._clear(points_m[end][None], graph.corners_m))
            edges.append(np.array([np.full(len(seen), end), seen]))
        one, other = np.hstack(edges).astype(np.int32)
        lengths_m = np.hypot(*(points_m[one] - points_m[other]).T)
        links = csr_array((lengths_m, (one, other)), shape=(goal + 1, goal + 1))
        _, towards_goal = dijkstra(links, directed=False, indices=goal, return_predecessors=True)
        way = [start]
        while way[-1] != goal:
            if towards_goal[way[-1]] < 0:
                return None
            way.append(int(towards_goal[way[-1]]))
        return points_m[way]


def _polygons(geometry: Any) -> list[Any]:
    return [part for part in shapely.get_parts(geometry) if part.area > 0]


def _outlines(polygon: Any) -> list[np.ndarray]:
    """Outlines that fill the polygon and leave its holes open."""
    if not polygon.interiors:
        return [shapely.get_coordinates(polygon)[:-1]]
    triangles = _polygons(shapely.constrained_delaunay_triangles(polygon))
    return [shapely.get_coordinates(triangle)[:-1] for triangle in triangles]


def _cross(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-300)[:, None]

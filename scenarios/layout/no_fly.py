"""Brings no-fly zones in degrees onto the map, and leaves out those that drones cannot meet."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from ..errors import InputError, counted, listed, shown
from ..flight.zones import CLEARANCE_M
from ..geography import Projection
from ..readers.zones import Layer, Zone
from .map_area import MapArea

_MARGIN_M = 5000
_STRAIGHT_M = 0.05
"""An edge that bends less than this on the map is drawn from corner to corner."""
_LEFT_OUT = "Left out {} with a floor above drones.altitude_m, or a ceiling below it."
_FROM_THE_SEA = (
    "Kept {} with a floor that does not count from the ground, whose elevation padd does not know."
)
_IN_PART = "Drones keep out of {} at every altitude, although the layer covers only some."
_SAME_AREA = 1e-4
"""A repair that changes a zone's area by less than this share leaves no doubt of what was meant."""


def zones_on_map(
    zones: Sequence[Zone], map_area: MapArea, altitude_m: tuple[float, float], notes: list[str]
) -> list[tuple[Zone, Any]]:
    """Each with its Shapely geometry in metres. That of a zone far from the area is empty."""
    projection = map_area.projection
    assert projection is not None
    window, area = _window(map_area, projection), shapely.box(*map_area.low_m, *map_area.high_m)
    kept, barring, repaired, remarks = [], [], [], Counter[str | None]()
    for zone in zones:
        shape, is_repaired = _in_metres(zone, window, map_area, projection)
        is_near = shape.intersects(area)
        if is_near and zone.flaw:
            raise InputError(f"{zone.place}: {zone.flaw}.")
        remark = _remark(zone.layer, *altitude_m) if is_near else None
        remarks[remark] += 1
        if remark != _LEFT_OUT:
            kept.append((zone, shape))
            barring += [(zone, shape)] * is_near
            repaired += [zone] * is_repaired
    _refuse_full_cover(barring, area)
    notes += [text.format(counted(n, "no-fly zone")) for text, n in remarks.items() if text]
    if repaired:
        notes.append(
            f"Repaired the outline of {counted(len(repaired), 'no-fly zone')} that touched or "
            f"crossed itself: {_some(repaired)}."
        )
    notes += _notes_on_properties([zone for zone, _ in barring])
    return kept


def zone_at(xy_m: np.ndarray, zones: Sequence[tuple[Zone, Any]]) -> Zone | None:
    return next((zone for zone, shape in zones if shapely.intersects_xy(shape, *xy_m)), None)


def _refuse_full_cover(barring: Sequence[tuple[Zone, Any]], area: Any) -> None:
    parts = [shape & area for _, shape in barring]
    if sum(part.area for part in parts) < 0.99 * area.area:
        return
    if (area - shapely.union_all(parts)).buffer(-2 * CLEARANCE_M).is_empty:
        by_size = sorted(zip(barring, parts, strict=True), key=lambda each: -each[1].area)
        whole = [zone for (zone, _), part in by_size if part.area > 0.999 * area.area]
        raise InputError(
            "The no-fly zones cover the whole area, above all "
            f"{_some(whole or [zone for (zone, _), _ in by_size])}; area.no_fly_where picks the "
            "zones of a file by their properties."
        )


def _notes_on_properties(zones: Sequence[Zone]) -> Iterator[str]:
    if kinds := sorted({zone.kind for zone in zones} - {""}):
        lenient = [zone for zone in zones if zone.kind]
        yield (
            f"Barred {counted(len(lenient), 'no-fly zone')} of type {' or '.join(kinds)}, where "
            f"some flights are allowed: {_some(lenient)}. area.no_fly_where picks zones by their "
            "properties."
        )
    if unused := dict.fromkeys(name for zone in zones for name in zone.unused):
        yield (
            f"These properties may limit a no-fly zone, but are not used: "
            f"{listed(map(shown, unused))}. A floor or a ceiling needs a number, a unit and a "
            'reference, as in lower = "500 m AGL", and a zone is barred at all times '
            "(area.no_fly_where)."
        )


def _some(zones: Sequence[Zone], most: int = 3) -> str:
    labels = list(dict.fromkeys(zone.label for zone in zones))
    more = f" and {len(labels) - most:,} more" * (len(labels) > most)
    file = next((f" of {zone.file.name}" for zone in zones if zone.file), "")
    return ", ".join(labels[:most]) + more + file


def _remark(layer: Layer, lowest_m: float, highest_m: float) -> str | None:
    floor_m = layer.floor_m if layer.floor_is_above_ground else -np.inf
    ceiling_m = layer.ceiling_m if layer.ceiling_is_above_ground else np.inf
    if floor_m > highest_m or ceiling_m < lowest_m:
        return _LEFT_OUT
    if floor_m > lowest_m or ceiling_m < highest_m:
        return _IN_PART
    return _FROM_THE_SEA if layer.floor_m > lowest_m else None


def _window(map_area: MapArea, projection: Projection) -> Any:
    """A box of latitude and longitude around the area. Its longitudes may pass ±180."""
    wide = shapely.box(*map_area.low_m - _MARGIN_M, *map_area.high_m + _MARGIN_M)
    edge_m = shapely.get_coordinates(shapely.segmentize(wide, _MARGIN_M))
    latitude, longitude = projection.to_degrees(edge_m)
    middle = projection.centre[1]
    east = (longitude - middle + 180) % 360 - 180
    pole = np.copysign(90.0, projection.centre[0])
    if shapely.contains_xy(wide, *projection.to_metres(np.array([pole]), np.zeros(1))[0]):
        latitude, east = np.r_[latitude, pole], np.array([-180, 180]) - middle
    return shapely.box(latitude.min(), middle + east.min(), latitude.max(), middle + east.max())


def _in_metres(
    zone: Zone, window: Any, map_area: MapArea, projection: Projection
) -> tuple[Any, bool]:
    """The shape, and whether it was repaired.

    Only what lies in the window is projected, since the map does not reach round the Earth.
    """
    # Within the clearance that drones keep, unless the area is so large that corners would abound.
    slack_m, is_repaired = max(CLEARANCE_M / 2, max(map_area.size_m) * 1e-7), False
    rings, parts = [_short_way(ring, zone, window) for ring in zone.rings], []
    south, west, north, east = window.bounds
    for turn in np.array([(0, 0), (0, -360), (0, 360)]):
        outline, *holes = (ring + turn for ring in rings)
        if (outline.max(axis=0) < (south, west)).any() or (
            outline.min(axis=0) > (north, east)
        ).any():
            continue
        if not _has_corners(outline):
            if map_area.holds(projection.to_metres(*outline.T)).any():
                raise InputError(f"{zone.place}: a polygon needs at least three corners.")
            continue
        polygon = shapely.Polygon(outline, list(filter(_has_corners, holes)))
        if not polygon.is_valid:
            polygon, is_repaired = _repaired(polygon, zone, map_area, projection), True
        parts += list(shapely.get_parts(polygon if window.covers(polygon) else polygon & window))
    polygons = []
    for part in parts:
        if part.area > 0:
            outline_m, *holes_m = (
                _ring_m(shapely.get_coordinates(ring), projection, slack_m, zone)
                for ring in shapely.get_rings(part)
            )
            polygon = shapely.Polygon(outline_m, holes_m)
            # Rings that touch in degrees may cross by a hair in metres.
            polygons.append(polygon if polygon.is_valid else polygon.buffer(0))
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons), is_repaired


def _has_corners(ring: np.ndarray) -> bool:
    return len(np.unique(ring, axis=0)) >= 3


def _repaired(polygon: Any, zone: Zone, map_area: MapArea, projection: Projection) -> Any:
    """All that its outline encloses, unless that crosses itself within the area."""
    repaired = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if abs(repaired.area - polygon.area) < _SAME_AREA * repaired.area:
        return repaired
    pieces = shapely.get_parts(shapely.node(polygon.boundary))
    ends = shapely.get_coordinates([shapely.get_point(pieces, at) for at in (0, -1)])
    points, meeting = np.unique(ends, axis=0, return_counts=True)
    doubtful = points if repaired.is_empty else points[meeting > 2]
    if len(doubtful) and map_area.holds(projection.to_metres(*doubtful.T)).any():
        raise InputError(
            f"{zone.place}: the zone is not a proper polygon "
            f"({shapely.is_valid_reason(polygon)}); list its corners in order around it."
        )
    return repaired


def _short_way(ring: np.ndarray, zone: Zone, window: Any) -> np.ndarray:
    """A circle, or a small zone at the 180th meridian, crosses it and does not circle the Earth."""
    unwrapped = np.column_stack([ring[:, 0], np.unwrap(ring[:, 1], period=360)])
    span_deg = np.ptp(unwrapped, axis=0)
    is_small = span_deg.min() > 0 and span_deg.max() < 2
    at_meridian = np.abs(window.bounds[1::2]).max() > 178
    return unwrapped if not zone.straight_in_degrees or (is_small and at_meridian) else ring


def _ring_m(ring: np.ndarray, projection: Projection, slack_m: float, zone: Zone) -> np.ndarray:
    """With corners added where an edge that is straight in degrees (RFC 7946) bends on the map."""
    ring_m = projection.to_metres(*ring.T)
    if not zone.straight_in_degrees:
        return ring_m
    chord = np.diff(ring_m @ (1, 1j))
    bend_m = np.zeros(len(chord))
    for part in (0.25, 0.5, 0.75):  # an edge across the equator bends both ways
        on_edge_m = projection.to_metres(*(ring[:-1] + part * np.diff(ring, axis=0)).T)
        aside = (on_edge_m - ring_m[:-1]) @ (1, 1j) * np.exp(-1j * np.angle(chord))
        bend_m = np.maximum(bend_m, np.abs(aside.imag))
    # The bend falls with the square of the length.
    pieces = np.where(bend_m > _STRAIGHT_M, np.ceil(np.sqrt(2 * bend_m / slack_m)), 1).astype(int)
    knots = np.r_[0, np.cumsum(pieces)]
    return projection.to_metres(*(np.interp(np.arange(knots[-1] + 1), knots, a) for a in ring.T))

"""No-fly zones in GeoJSON, with the circles and vertical layers that ED-318 adds to it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, counted, shown
from ...geography import points_around
from ...limits import MAX_SIDE_M
from ..values.coordinates import to_degrees
from .geojson import declared_crs, features_of, is_empty, parts_of, read_document

_METRES = {"m": 1.0, "ft": 0.3048}
_CIRCLE_EXCESS_M = 0.5
_LONGEST_GRID_EDGE = 2000
"""A line that is straight in one projection is straight in another, up to about this length."""


@dataclass(frozen=True)
class Layer:
    """The heights that a zone covers, each above the ground or else above the sea."""

    floor_m: float = -math.inf
    ceiling_m: float = math.inf
    floor_is_above_ground: bool = True
    ceiling_is_above_ground: bool = True


@dataclass(frozen=True, eq=False)
class Zone:
    place: str
    rings: list[np.ndarray]
    """Latitude and longitude [n, 2], the outline first."""
    straight_in_degrees: bool = True
    layer: Layer = Layer()


@dataclass(frozen=True)
class ZoneFile:
    zones: tuple[Zone, ...]
    features: int
    notes: tuple[str, ...]


def geojson_zones(path: Path) -> ZoneFile:
    document = read_document(path, None)
    crs = declared_crs(document)
    zones: list[Zone] = []
    number = empty = unrestricted = 0
    for number, geometry, properties in features_of(document, path):
        if is_empty(geometry):
            empty += 1
        elif str(properties.get("type")).upper() == "NO_RESTRICTION":
            unrestricted += 1
        else:
            zones += _zones(geometry, Layer(), crs, f"{path}, feature {number}")
    if not zones and not unrestricted:
        raise InputError(f"{path} holds no polygons or circles.")
    notes = tuple(
        f"Left out {counted(count, 'feature')} of {path.name} {reason}."
        for count, reason in ((empty, "with no geometry"), (unrestricted, "of type NO_RESTRICTION"))
        if count
    )
    return ZoneFile(tuple(zones), number, notes)


def _zones(geometry: Any, layer: Layer, crs: str | None, place: str) -> Iterator[Zone]:
    members = geometry if isinstance(geometry, dict) else {}
    if members.get("layer") is not None:
        layer = _layer(members["layer"], place)
    if members.get("type") == "GeometryCollection" and isinstance(members.get("geometries"), list):
        for each in members["geometries"]:
            yield from _zones(each, layer, crs, place)
    elif members.get("type") == "Point" and "extent" in members:
        yield Zone(place, [_circle(members, crs, place)], False, layer)
    else:
        for rings in parts_of(geometry, "Polygon", place, ", or a Point with a circle's extent"):
            if not isinstance(rings, list) or not rings:
                raise InputError(f"{place}: {shown(rings)} is no polygon.")
            yield _polygon([_xy(ring, place) for ring in rings], layer, crs, place)


def _polygon(rings: list[np.ndarray], layer: Layer, crs: str | None, place: str) -> Zone:
    if any(len(np.unique(xy, axis=0)) < 3 for xy in rings):
        raise InputError(f"{place}: a polygon needs at least three corners.")
    degrees = [_degrees(xy, crs, place) for xy in rings]
    if crs is None or np.abs(rings[0]).max() <= 360:
        return Zone(place, degrees, True, layer)
    import shapely

    lines = [shapely.segmentize(shapely.LinearRing(xy), _LONGEST_GRID_EDGE) for xy in rings]
    degrees = [_degrees(shapely.get_coordinates(line), crs, place) for line in lines]
    return Zone(place, degrees, False, layer)


def _circle(point: dict[str, Any], crs: str | None, place: str) -> np.ndarray:
    """A polygon that encloses the circle."""
    extent = point["extent"]
    is_circle = isinstance(extent, dict) and str(extent.get("subType")).lower() == "circle"
    radius_m = _number(extent.get("radius")) if is_circle else math.nan
    if not 0 < radius_m <= MAX_SIDE_M:
        raise InputError(
            f"{place}: the extent must be a Circle with a radius above 0 and up to "
            f"{MAX_SIDE_M:,} m, not {shown(extent)}."
        )
    centre = _degrees(_xy([point.get("coordinates")], place), crs, place)
    corners = max(math.ceil(math.pi / math.acos(radius_m / (radius_m + _CIRCLE_EXCESS_M))), 32)
    bearings_deg = np.linspace(0, 360, corners, endpoint=False)
    return points_around(centre, bearings_deg, radius_m / math.cos(math.pi / corners))[0]


def _layer(layer: Any, place: str) -> Layer:
    unit_m = isinstance(layer, dict) and _METRES.get(str(layer.get("uom") or "m").lower())
    if not unit_m:
        raise InputError(f'{place}: the layer needs a uom of "m" or "ft", but is {shown(layer)}.')
    floor_m, ceiling_m = (
        absent if layer.get(key) is None else _number(layer[key]) * unit_m
        for key, absent in (("lower", -math.inf), ("upper", math.inf))
    )
    if math.isnan(floor_m) or math.isnan(ceiling_m):
        raise InputError(f"{place}: the layer's lower and upper must be numbers: {shown(layer)}.")
    lower, upper = (str(layer.get(f"{key}Reference")).upper() for key in ("lower", "upper"))
    return Layer(floor_m, ceiling_m, lower == "AGL", upper == "AGL")


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _xy(positions: Any, place: str) -> np.ndarray:
    try:
        return np.array([(x, y) for x, y, *_ in positions], float).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: {shown(positions)} is no list of positions.") from None


def _degrees(xy: np.ndarray, crs: str | None, place: str) -> np.ndarray:
    degrees = xy[:, ::-1] if crs is None else to_degrees(xy, crs, place, "its crs")
    if not (np.abs(degrees) <= (90, 180)).all():
        raise InputError(
            f"{place}: positions must be longitude, latitude, not {shown(xy.tolist())}."
        )
    return degrees

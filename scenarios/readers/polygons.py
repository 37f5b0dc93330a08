"""The polygons of a map, in degrees and with their properties."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError, shown
from ..geography import points_around
from ..limits import MAX_SIDE_M
from .features import Feature, Features, holds, parts_of, texts_of
from .rows import plain
from .values.coordinates import to_degrees

_CIRCLE_EXCESS_M = 0.5
_LONGEST_GRID_EDGE = 2000
"""A line that is straight in one projection is straight in another, up to about this length."""
_NAME = re.compile(r"(zone_?)?name|nombre|nom|title|label")
_ID = re.compile(r"identifier|(zone_?)?id")


@dataclass(frozen=True, eq=False)
class Polygon:
    label: str
    """The number and the name of its feature."""
    properties: Mapping[str, Any]
    rings: tuple[np.ndarray, ...] = ()
    """Latitude and longitude [n, 2], the outline first. They may cross, or have too few corners."""
    straight_in_degrees: bool = True
    layer: Any = None
    """The member that ED-318 adds to a geometry, as it is written."""


def polygons_of(features: Features) -> list[Polygon]:
    """Adds to the notes of the features."""
    features.keep_located()
    features.prefer("Polygon")
    return [
        polygon
        for feature in features.items
        for polygon in _parts(feature.geometry, _blank(feature), features)
    ]


def _blank(feature: Feature) -> Polygon:
    names = [
        text
        for pattern in (_NAME, _ID)
        for key, value in feature.properties.items()
        if pattern.fullmatch(plain(key))
        for text in texts_of(value)
    ]
    name = f" ({shown(names[0])})" if names else ""
    return Polygon(f"feature {feature.number}{name}", feature.properties)


def _parts(geometry: Any, blank: Polygon, features: Features) -> Iterator[Polygon]:
    members, place = (
        geometry if isinstance(geometry, dict) else {},
        f"{features.file}, {blank.label}",
    )
    if members.get("layer") is not None:
        blank = replace(blank, layer=members["layer"])
    if members.get("type") == "GeometryCollection" and isinstance(members.get("geometries"), list):
        has_label = features.is_mixed and holds(geometry, "Polygon")  # a pin that shows its name
        for each in members["geometries"]:
            if not has_label or holds(each, "Polygon"):
                yield from _parts(each, blank, features)
    elif members.get("type") == "Point" and "extent" in members:
        yield replace(blank, rings=(_circle(members, features, place),), straight_in_degrees=False)
    else:
        for rings in parts_of(geometry, "Polygon", place, ", or a Point with a circle's extent"):
            rings = rings_as_written(rings, place)
            in_grid = features.crs is not None and bool(np.abs(rings[0]).max() > 360)
            rings = (_degrees(_divided(xy) if in_grid else xy, features, place) for xy in rings)
            yield replace(blank, rings=tuple(rings), straight_in_degrees=not in_grid)


def rings_as_written(polygon: Any, place: str) -> list[np.ndarray]:
    """x and y [n, 2] of the outline and then the holes, from the coordinates of one polygon."""
    if not isinstance(polygon, list) or not polygon or not polygon[0]:
        raise InputError(f"{place}: {shown(polygon)} is no polygon.")
    return [_xy(ring, place) for ring in polygon if ring != []]


def _divided(xy: np.ndarray) -> np.ndarray:
    """With corners added to the long edges."""
    import shapely

    if len(xy) < 3 or not (np.abs(xy) < 1e9).all():
        return xy
    return shapely.get_coordinates(shapely.segmentize(shapely.LinearRing(xy), _LONGEST_GRID_EDGE))


def _circle(point: dict[str, Any], features: Features, place: str) -> np.ndarray:
    """A polygon that encloses the circle."""
    extent = point["extent"]
    is_circle = isinstance(extent, dict) and str(extent.get("subType")).lower() == "circle"
    radius_m = as_number(extent.get("radius")) if is_circle else math.nan
    if not 0 < radius_m <= MAX_SIDE_M:
        raise InputError(
            f"{place}: the extent must be a Circle with a radius above 0 and up to "
            f"{MAX_SIDE_M:,} m, not {shown(extent)}."
        )
    centre = _degrees(_xy([point.get("coordinates")], place), features, place)
    corners = max(math.ceil(math.pi / math.acos(radius_m / (radius_m + _CIRCLE_EXCESS_M))), 32)
    bearings_deg = np.linspace(0, 360, corners, endpoint=False)
    return points_around(centre, bearings_deg, radius_m / math.cos(math.pi / corners))[0]


def as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _xy(positions: Any, place: str) -> np.ndarray:
    try:
        return np.array([(x, y) for x, y, *_ in positions], float).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: {shown(positions)} is no list of positions.") from None


def _degrees(xy: np.ndarray, features: Features, place: str) -> np.ndarray:
    crs = features.crs
    degrees = xy[:, ::-1] if crs is None else to_degrees(xy, crs, place, "its crs")
    if not (np.abs(degrees) <= (90, 180)).all():
        advice = "; export it with its coordinate system" * (crs is None)
        raise InputError(
            f"{place}: positions must be longitude, latitude, not {shown(xy.tolist())}{advice}."
        )
    return degrees

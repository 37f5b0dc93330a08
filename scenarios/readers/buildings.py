"""The footprints of a map, with their heights."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, check_limit, counted, listed, shown
from ..limits import MAX_BUILDING_CORNERS, MAX_BUILDINGS, MAX_COORDINATE_M
from .features import Features, holds, parts_of
from .polygons import as_number, rings_as_written
from .values.coordinates import LOCAL, look_like_degrees, to_degrees
from .values.heights import Height, height_of, may_give_height

_KEY = "area.buildings_crs"
_OF_THE_LAND = {"landuse", "leisure", "natural", "highway", "boundary", "place", "water", "amenity"}
_RAISED = ("min_height", "building:min_level")


@dataclass(frozen=True, eq=False)
class BuildingFile:
    file: Path
    form: str
    corners: np.ndarray
    """Latitude and longitude if `geographic`, else x and y. Rings may be open, or cross."""
    geographic: bool
    ring: np.ndarray
    """By corner."""
    polygon: np.ndarray
    """By ring. A polygon's first ring is its outline."""
    building: np.ndarray
    """By polygon."""
    heights: tuple[Height, ...]
    """By building."""
    notes: tuple[str, ...]


def buildings_of(features: Features, stated_crs: str | None) -> BuildingFile:
    path = features.file
    features.keep_located()
    # OpenStreetMap has buildings that are only a point, and a query brings other things along.
    features.is_mixed = True
    features.prefer("Polygon")
    if not any(holds(each.geometry, "Polygon") for each in features.items):
        raise InputError(f"{path} holds no polygons, so it gives no buildings.")
    features.keep(lambda each: _stands(each.properties), "whose tags say that it is no building")
    if not features.items:
        raise InputError(f"By its tags, no polygon of {path} is a building above the ground.")
    check_limit(len(features.items), MAX_BUILDINGS, f"{path} has {{}} buildings", "cut out a part")
    rings, polygon, building = [], [], []
    for row, (number, geometry, _) in enumerate(features.items):
        place = f"{path}, feature {number}"
        for coordinates in _polygons(geometry, place):
            own = rings_as_written(coordinates, place)
            rings += own
            polygon += [len(building)] * len(own)
            building.append(row)
    xy, ring = np.vstack(rings), np.repeat(np.arange(len(rings)), list(map(len, rings)))
    check_limit(len(xy), MAX_BUILDING_CORNERS, f"{path} has {{}} corners", "cut out a part")
    if not (sound := (np.abs(xy) <= MAX_COORDINATE_M).all(axis=1)).all():
        number = features.items[building[polygon[ring[sound.argmin()]]]].number
        raise InputError(f"{path}, feature {number}: {xy[sound.argmin()].tolist()} is no position.")
    corners, geographic = _located(xy, features, stated_crs)
    heights = tuple(height_of(each.properties) for each in features.items)
    notes = (*features.notes, *_notes_on_heights(features, heights))
    parts = (ring, np.array(polygon), np.array(building))
    return BuildingFile(path, features.form, corners, geographic, *parts, heights, notes)


def _stands(properties: Mapping[str, Any]) -> bool:
    tags = {name: value for name, value in properties.items() if value not in (None, "")}
    if tags.get("building") == "no" or tags.get("location") == "underground":
        return False
    return _OF_THE_LAND.isdisjoint(tags) or any(
        name.startswith(("building", "height")) for name in tags
    )


def _polygons(geometry: Any, place: str) -> list[Any]:
    """A collection may also hold a pin that shows the name."""
    if isinstance(members := geometry.get("geometries"), list):
        return [
            part for each in members if holds(each, "Polygon") for part in _polygons(each, place)
        ]
    return parts_of(geometry, "Polygon", place)


def _located(xy: np.ndarray, features: Features, stated: str | None) -> tuple[np.ndarray, bool]:
    path, crs = features.file, stated or features.crs
    example = f"{path}: x, y such as {xy[0, 0]:.10g}, {xy[0, 1]:.10g}"
    if stated and features.crs:
        features.notes.append(f"{_KEY} replaces the coordinate system that {path.name} declares.")
    if crs and crs.lower() == LOCAL:
        if look_like_degrees(xy) and np.ptp(xy, axis=0).max() < 2:
            raise InputError(f'{example} look like degrees, so {_KEY} cannot be "{LOCAL}".')
        return xy, False
    degrees = to_degrees(xy, crs, str(path), _KEY if stated else "its crs") if crs else xy[:, ::-1]
    if not (sound := (np.abs(degrees) <= (90, 180)).all(axis=1)).all():
        x, y = xy[sound.argmin()]
        position = f"position in {crs}" if crs else "longitude and latitude"
        raise InputError(
            f'{path}: {x:.10g}, {y:.10g} is no {position}; set {_KEY} to "{LOCAL}" for plain '
            'metres, or to their system, such as "EPSG:25830".'
        )
    return degrees, True


def _notes_on_heights(features: Features, heights: tuple[Height, ...]) -> Iterator[str]:
    name = features.file.name
    if unreadable := [height.unreadable for height in heights if height.unreadable]:
        examples = dict.fromkeys(f"{key} = {shown(value)}" for key, value in unreadable)
        yield (
            f"Passed over a height or a number of levels that cannot be used in "
            f"{counted(len(unreadable), 'building')} of {name}: {listed(examples, 3)}."
        )
    unused = Counter(
        key
        for each, height in zip(features.items, heights, strict=True)
        for key, value in each.properties.items()
        if height.source == "none" and value not in (None, "") and may_give_height(key)
    )
    if unused := [key for key, _ in unused.most_common() if key not in _RAISED]:
        yield (
            f"These properties of {name} may give a height, but are not used: "
            f"{listed(map(shown, unused), 5)}. Rename the right one to height_m."
        )
    if raised := sum(
        any(as_number(str(each.properties.get(key)).removesuffix("m")) > 0 for key in _RAISED)
        for each in features.items
    ):
        yield (
            f"{' and '.join(_RAISED)} are not used, so padd fills the space below "
            f"{counted(raised, 'building')} of {name}."
        )

"""Brings a file's buildings onto the map, mends their outlines, and gives each a height."""

from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from ...errors import InputError, counted
from ...flight.footprints import Footprints
from ...geography import in_words, middle_of
from ...readers.buildings import BuildingFile
from ..map_area import MapArea


@lru_cache(maxsize=2)
def buildings_on_map(
    file: BuildingFile,
    map_area: MapArea,
    bounds_m: tuple[float, float, float, float],
    guess_m: float,
) -> tuple[Footprints, tuple[str, ...]]:
    """Those that reach into `bounds_m`, the box that holds every link; and the notes on them."""
    name, notes = file.file.name, []
    polygons, building = _polygons(file, map_area.metres(file.corners, file.geographic))
    is_mended = ~shapely.is_valid(polygons)
    polygons[is_mended] = shapely.make_valid(
        polygons[is_mended], method="structure", keep_collapsed=False
    )
    has_area = shapely.area(polygons) > 0
    if not has_area.any():
        raise InputError(f"No polygon of {file.file} has three corners that enclose an area.")
    kept = has_area & shapely.intersects(polygons, shapely.box(*bounds_m))
    if not kept.any():
        raise _none_in_area(file, map_area)
    rows, drawn = np.unique(building[kept]), len(np.unique(building[has_area]))
    for count, text in (
        (len(file.heights) - drawn, f"Left out {{}} of {name} whose outline encloses nothing."),
        (drawn - len(rows), f"Left out {{}} of {name} for lying outside the area."),
        (
            len(np.unique(building[is_mended & kept])),
            f"Repaired the outline of {{}} of {name} that touched or crossed itself.",
        ),
    ):
        notes += [text.replace("{}", counted(count, "building"), 1)] * bool(count)
    sources = Counter(file.heights[row].source for row in rows.tolist())
    if guessed := sources["none"]:
        notes.append(
            f"Guessed the height of {guessed:,} of {counted(len(rows), 'building')} as "
            f"{guess_m:g} m (area.building_height_m), since {name} gives them neither a height nor "
            "levels."
        )
    height_m = np.nan_to_num([height.metres for height in file.heights], nan=guess_m)
    by_building = shapely.get_parts(polygons[kept], return_index=True)
    owner = np.searchsorted(rows, building[kept])[by_building[1]]
    return Footprints(by_building[0], height_m[rows], owner, sources), tuple(notes)


def _polygons(file: BuildingFile, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those with three corners or more, and the building of each."""
    is_outline = np.diff(file.polygon, prepend=-1) > 0
    is_ring = np.bincount(file.ring) >= 3
    is_ring &= is_ring[is_outline][file.polygon]
    if not is_ring.any():
        return np.empty(0, object), np.empty(0, int)
    corners = is_ring[file.ring]
    rings: Any = shapely.linearrings(
        xy_m[corners], indices=(np.cumsum(is_ring) - 1)[file.ring[corners]]
    )
    polygons = shapely.polygons(rings, indices=np.cumsum(is_outline[is_ring]) - 1)
    return np.asarray(polygons), file.building[is_ring[is_outline]]


def _none_in_area(file: BuildingFile, map_area: MapArea) -> InputError:
    if file.geographic:
        latitude, longitude = middle = middle_of(*file.corners.T)
        where = (
            f"around {in_words(middle)}. Give sites there in sites.file, or set area.centre = "
            f"[{latitude:.5f}, {longitude:.5f}]; if they are in metres, set area.buildings_crs"
        )
    else:
        x_m, y_m = np.median(file.corners, axis=0)
        where = f"around x = {x_m:.0f}, y = {y_m:.0f} m. Check area.buildings_crs and area.corner_m"
    return InputError(
        f"No building of {file.file} lies in the area ({map_area}); they lie {where}."
    )

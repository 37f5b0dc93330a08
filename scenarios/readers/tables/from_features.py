"""The points of a map as a table, with a column for each property."""

import json
from collections.abc import Iterator
from typing import Any

from ...errors import InputError, shown
from ..features import Features, parts_of
from ..formats.overpass import OVERPASS
from ..rows import NamedCells, Table


def feature_table(features: Features, stated_crs: str | None) -> Table:
    path, crs = features.file, features.crs
    # OpenStreetMap draws a tower as a point or as its outline, as the mapper likes.
    outlines_are_points = features.form == OVERPASS
    features.keep_located()
    features.prefer(*("Point", "Polygon") if outlines_are_points else ("Point",))
    axes = ["x", "y"] if crs or stated_crs or features.lacks_crs else ["longitude", "latitude"]
    names = dict.fromkeys(name for feature in features.items for name in feature.properties)
    header = [*axes, *names]

    def rows() -> Iterator[tuple[int, NamedCells]]:
        for number, geometry, properties in features.items:
            place = f"{path}, feature {number}"
            is_area = isinstance(geometry, dict) and str(geometry.get("type")).endswith("Polygon")
            table.has_areas |= is_area and not outlines_are_points
            for point in (
                [_centre(geometry, place)] if is_area else parts_of(geometry, "Point", place)
            ):
                if not isinstance(point, list) or len(point) < 2:
                    raise InputError(f"{place}: {shown(point)} is no position.")
                yield number, NamedCells(point[:2], properties, header)

    roles, notes = {axes[0]: 0, axes[1]: 1}, features.notes
    table = Table(path, header, rows(), "feature", roles, crs, notes=notes, form=features.form)
    return table


def _centre(polygon: dict[str, Any], place: str) -> list[float]:
    import shapely
    from shapely.errors import ShapelyError

    try:
        centre = shapely.from_geojson(json.dumps(polygon)).centroid
        return [centre.x, centre.y]
    except ShapelyError:
        raise InputError(f"{place}: {shown(polygon.get('coordinates'))} is no polygon.") from None

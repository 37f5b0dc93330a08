"""GeoJSON (RFC 7946): its features, and points as a table."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, check_limit, counted, shown
from ...limits import MAX_DOCUMENT_BYTES, MAX_NESTING
from ..rows import NamedCells, Table
from ..text import read_text

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
# Its geometry is a list of volumes, where GeoJSON has one object.
_ED_269 = re.compile(r'"UASZoneList"\s*:|"geometry"\s*:\s*\[\s*\{[^{}]*"horizontalProjection"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def geojson_table(path: Path, encoding: str | None, stated_crs: str | None) -> Table:
    document = read_document(path, encoding)
    features = list(features_of(document, path))
    notes = []
    if empty := sum(is_empty(geometry) for _, geometry, _ in features):
        notes.append(f"Left out {counted(empty, 'feature')} of {path.name} with no geometry.")
        features = [feature for feature in features if not is_empty(feature[1])]
    crs = declared_crs(document)
    axes = ["x", "y"] if crs or stated_crs else ["longitude", "latitude"]
    names = dict.fromkeys(name for _, _, properties in features for name in properties)
    header = [*axes, *names]

    def rows() -> Iterator[tuple[int, NamedCells]]:
        for number, geometry, properties in features:
            place = f"{path}, feature {number}"
            is_area = isinstance(geometry, dict) and str(geometry.get("type")).endswith("Polygon")
            table.has_areas |= is_area
            for point in (
                [_centre(geometry, place)] if is_area else parts_of(geometry, "Point", place)
            ):
                if not isinstance(point, list) or len(point) < 2:
                    raise InputError(f"{place}: {shown(point)} is no position.")
                yield number, NamedCells(point[:2], properties, header)

    roles = {axes[0]: 0, axes[1]: 1}
    table = Table(path, header, rows(), "feature", roles, crs, notes=notes, form="GeoJSON")
    return table


def _centre(polygon: dict[str, Any], place: str) -> list[float]:
    import shapely
    from shapely.errors import ShapelyError

    try:
        centre = shapely.from_geojson(json.dumps(polygon)).centroid
        return [centre.x, centre.y]
    except ShapelyError:
        raise InputError(f"{place}: {shown(polygon.get('coordinates'))} is no polygon.") from None


def read_document(path: Path, encoding: str | None) -> Any:
    text = read_text(path, MAX_DOCUMENT_BYTES, encoding)
    brackets = np.frombuffer(_STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS), "S1")
    steps = np.where((brackets == b"[") | (brackets == b"{"), np.int8(1), np.int8(-1))
    depth = steps.cumsum(dtype=np.int32).max(initial=0)
    check_limit(depth, MAX_NESTING, f"{path} is nested {{}} deep")
    try:
        document = json.loads(text)
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    if _ED_269.search(text):
        raise InputError(
            f"{path} is in the format of ED-269, which is not GeoJSON; export the zones as ED-318 "
            "GeoJSON, or as GeoJSON polygons."
        )
    return document


def is_empty(geometry: Any) -> bool:
    """A feature that lies nowhere has a null geometry, or one without coordinates."""
    if not isinstance(geometry, dict):
        return geometry is None
    return geometry.get("coordinates") == [] and str(geometry.get("type")).endswith(
        ("Point", "Polygon")
    )


def features_of(document: Any, path: Path) -> Iterator[tuple[int, Any, dict[str, Any]]]:
    """The number, geometry and properties of each feature."""
    if not isinstance(document, dict) or "type" not in document:
        raise InputError(f'{path} is JSON but not GeoJSON: it has no "type".')
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise InputError(f'{path} has no list of "features".')
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":
            yield number, feature, {}
            continue
        properties = feature.get("properties")
        properties = properties if isinstance(properties, dict) else {}
        if "id" in feature and not any(name.lower() == "id" for name in properties):
            properties["id"] = feature["id"]
        yield number, feature.get("geometry"), properties


def parts_of(geometry: Any, kind: str, place: str, other: str = "") -> list[Any]:
    """The coordinates of each single `kind` in a geometry."""
    found = geometry.get("type") if isinstance(geometry, dict) else geometry
    if isinstance(geometry, dict):
        if found == kind:
            return [geometry.get("coordinates")]
        if found == f"Multi{kind}" and isinstance(geometry.get("coordinates"), list):
            return geometry["coordinates"]
        if found == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
            return [part for each in geometry["geometries"] for part in parts_of(each, kind, place)]
    said = "missing" if found is None else shown(found)
    raise InputError(f"{place}: the geometry must be a {kind}{other}, but is {said}.")


def declared_crs(document: Any) -> str | None:
    """The member of the 2008 format, which QGIS and GDAL still write."""
    try:
        name = str(document["crs"]["properties"]["name"])
    except (KeyError, TypeError):
        return None
    return None if name.endswith(("CRS84", ":4326")) else name

"""GeoJSON (RFC 7946): points as a table, polygons as no-fly zones."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, check_limit, shown
from ..limits import MAX_DOCUMENT_BYTES, MAX_NESTING
from .coordinates import to_degrees
from .table import Record, Table
from .text import read_text

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def geojson_table(path: Path, encoding: str | None, stated_crs: str | None) -> Table:
    document = _document(path, encoding)
    features = list(_features(document, path))
    crs = _declared_crs(document)
    axes = ["x", "y"] if crs or stated_crs else ["longitude", "latitude"]
    names = dict.fromkeys(name for _, _, properties in features for name in properties)
    header = [*axes, *names]

    def rows() -> Iterator[tuple[int, Record]]:
        for number, geometry, properties in features:
            for point in _parts(geometry, "Point", f"{path}, feature {number}"):
                if not isinstance(point, list) or len(point) < 2:
                    raise InputError(f"{path}, feature {number}: {shown(point)} is no position.")
                yield number, Record(point[:2], properties, header)

    return Table(path, header, rows(), "feature", {axes[0]: 0, axes[1]: 1}, crs)


def geojson_zones(path: Path) -> list[list[np.ndarray]]:
    """For each polygon its rings [n, 2] of latitude and longitude, the outline first."""
    document = _document(path, None)
    crs = _declared_crs(document)
    zones = []
    for number, geometry, _ in _features(document, path):
        place = f"{path}, feature {number}"
        for rings in _parts(geometry, "Polygon", place):
            if not isinstance(rings, list) or not rings:
                raise InputError(f"{place}: {shown(rings)} is no polygon.")
            zones.append([_ring(ring, crs, place) for ring in rings])
    if not zones:
        raise InputError(f"{path} holds no polygons.")
    return zones


def _ring(ring: Any, crs: str | None, place: str) -> np.ndarray:
    try:
        xy = np.array([(x, y) for x, y, *_ in ring], float).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: {shown(ring)} is no list of positions.") from None
    if len(np.unique(xy, axis=0)) < 3:
        raise InputError(f"{place}: a polygon needs at least three corners.")
    degrees = xy[:, ::-1] if crs is None else to_degrees(xy, crs, place, "its crs")
    if not (np.abs(degrees) <= (90, 180)).all():
        raise InputError(f"{place}: corners must be longitude, latitude, not {shown(ring)}.")
    return degrees


def _document(path: Path, encoding: str | None) -> Any:
    text = read_text(path, MAX_DOCUMENT_BYTES, encoding)
    brackets = np.frombuffer(_STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS), "S1")
    steps = np.where((brackets == b"[") | (brackets == b"{"), np.int8(1), np.int8(-1))
    depth = steps.cumsum(dtype=np.int32).max(initial=0)
    check_limit(depth, MAX_NESTING, f"{path} is nested {{}} deep")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None


def _features(document: Any, path: Path) -> Iterator[tuple[int, Any, dict[str, Any]]]:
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


def _parts(geometry: Any, kind: str, place: str) -> list[Any]:
    """The coordinates of each single `kind` in a geometry."""
    found = geometry.get("type") if isinstance(geometry, dict) else geometry
    if isinstance(geometry, dict):
        if found == kind:
            return [geometry.get("coordinates")]
        if found == f"Multi{kind}" and isinstance(geometry.get("coordinates"), list):
            return geometry["coordinates"]
        if found == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
            return [part for each in geometry["geometries"] for part in _parts(each, kind, place)]
    said = "missing" if found is None else shown(found)
    raise InputError(f"{place}: the geometry must be a {kind}, but is {said}.")


def _declared_crs(document: Any) -> str | None:
    """The member of the 2008 format, which QGIS and GDAL still write."""
    try:
        name = str(document["crs"]["properties"]["name"])
    except (KeyError, TypeError):
        return None
    return None if name.endswith(("CRS84", ":4326")) else name

"""GeoJSON (RFC 7946), also as a bare list of features or with one on each line."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, check_limit
from ...limits import MAX_DOCUMENT_BYTES, MAX_NESTING
from ..features import Feature, Features
from ..text import read_text
from .overpass import overpass_features

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
# Its geometry is a list of volumes, where GeoJSON has one object.
_ED_269 = re.compile(r'"UASZoneList"\s*:|"geometry"\s*:\s*\[\s*\{[^{}]*"horizontalProjection"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_RELATIVES = {"Topology": "TopoJSON", "CityJSON": "CityJSON"}


def json_features(path: Path, encoding: str | None) -> Features:
    document = _document(path, encoding)
    if isinstance(document, dict) and isinstance(document.get("elements"), list):
        return overpass_features(document, path)
    parts = document if isinstance(document, list) else [document]
    members = [member for part in parts for member in _members(part, path)]
    systems = {_declared_crs(part) for part in parts}
    if len(systems) > 1:
        raise InputError(f"{path} declares several coordinate systems; convert it to one.")
    features = [_feature(number, member) for number, member in enumerate(members, 1)]
    return Features(path, "GeoJSON", features, next(iter(systems), None))


def _document(path: Path, encoding: str | None) -> Any:
    text = read_text(path, MAX_DOCUMENT_BYTES, encoding)
    brackets = np.frombuffer(_STRING.sub(b"", text.encode()).translate(None, _NOT_BRACKETS), "S1")
    steps = np.where((brackets == b"[") | (brackets == b"{"), np.int8(1), np.int8(-1))
    depth = steps.cumsum(dtype=np.int32).max(initial=0)
    check_limit(depth, MAX_NESTING, f"{path} is nested {{}} deep")
    try:
        document = json.loads(text)
    except ValueError as error:
        try:
            lines = (line.strip() for line in text.strip().split("\n"))
            document = [json.loads(next(lines)), *map(json.loads, filter(None, lines))]
        except ValueError:
            raise InputError(f"{path} is not valid JSON: {error}.") from None
    if _ED_269.search(text):
        raise InputError(
            f"{path} is in the format of ED-269, which is not GeoJSON; export the zones as ED-318 "
            "GeoJSON, or as GeoJSON polygons."
        )
    return document


def _members(part: Any, path: Path) -> list[Any]:
    """The features of a collection, or else the one feature or geometry."""
    keys = part if isinstance(part, dict) else {}
    kind = str(keys.get("type"))
    is_esri = "type" not in keys and bool({"geometryType", "spatialReference"} & keys.keys())
    if relative := "Esri JSON" if is_esri else _RELATIVES.get(kind):
        raise InputError(f"{path} is {relative}; convert it to GeoJSON, as QGIS and ogr2ogr do.")
    if kind == "FeatureCollection":
        if not isinstance(keys.get("features"), list):
            raise InputError(f'{path} has no list of "features".')
        return keys["features"]
    if kind != "Feature" and not (
        "type" in keys and ("coordinates" in keys or "geometries" in keys)
    ):
        raise InputError(
            f'{path} is JSON but not GeoJSON: it has no "type" of a feature or a geometry; save '
            "plain records as CSV."
        )
    return [part]


def _feature(number: int, member: Any) -> Feature:
    if not isinstance(member, dict) or member.get("type") != "Feature":
        return Feature(number, member, {})
    properties = member.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    if "id" in member and not any(name.lower() == "id" for name in properties):
        properties["id"] = member["id"]
    return Feature(number, member.get("geometry"), properties)


def _declared_crs(document: Any) -> str | None:
    """The member of the 2008 format, which QGIS and GDAL still write."""
    try:
        name = str(document["crs"]["properties"]["name"])
    except (KeyError, TypeError):
        return None
    return None if name.endswith(("CRS84", ":4326")) else name

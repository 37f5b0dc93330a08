"""OpenStreetMap's nodes, ways and relations, as the Overpass API writes them in JSON."""

import json
from pathlib import Path
from typing import Any

from ...errors import InputError, shown
from ..features import Feature, Features

OVERPASS = "Overpass JSON"

Elements = dict[tuple[str, Any], dict[str, Any]]
"""By type and id."""


def overpass_features(document: dict[str, Any], path: Path) -> Features:
    if "error" in str(remark := document.get("remark")):
        raise InputError(f"{path} is incomplete, since Overpass says {shown(remark)}; ask again.")
    elements: Elements = {}
    try:
        for at, element in enumerate(document["elements"]):  # one may come again without its tags
            elements.setdefault((element["type"], element.get("id", -at)), {}).update(element)
        parts = {key for element in elements.values() for key in _parts(element)}
        features = [
            Feature(number, _geometry(each, elements, path), {"id": key[1], **each.get("tags", {})})
            for number, (key, each) in enumerate(elements.items(), 1)
            if key[0] in ("node", "way", "relation") and (each.get("tags") or key not in parts)
        ]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f'{path} has "elements", but not all are nodes, ways and relations as Overpass writes '
            "them; export it again."
        ) from None
    return Features(path, OVERPASS, features, is_mixed=True)


def _parts(element: dict[str, Any]) -> list[tuple[str, Any]]:
    members = [(member["type"], member.get("ref")) for member in element.get("members", ())]
    return members + [("node", node) for node in element.get("nodes", ())]


def _geometry(element: dict[str, Any], elements: Elements, path: Path) -> Any:
    if element["type"] == "way" and (line := _line(element, elements)):
        if len(line) > 3 and line[0] == line[-1]:
            return {"type": "Polygon", "coordinates": [line]}
        return {"type": "LineString", "coordinates": line}
    if element["type"] == "relation":
        lines = [
            _line(member, elements) or _line(elements.get(("way", member.get("ref")), {}), elements)
            for member in element.get("members", ())
            if member["type"] == "way"
        ]
        if lines and all(lines):
            return _enclosed(lines, element, path)
    if "lat" in (point := element.get("center", element)):
        return {"type": "Point", "coordinates": [point["lon"], point["lat"]]}
    raise InputError(
        f"{path} lacks the coordinates of {element['type']} {shown(element.get('id'))}; end the "
        'query with "out geom;", or with "out center;" for points.'
    )


def _line(way: dict[str, Any], elements: Elements) -> list[list[float]]:
    """Empty if a node is missing."""
    nodes = way.get("geometry") or [elements.get(("node", node)) for node in way.get("nodes", ())]
    if len(nodes) < 2 or not all(node and "lat" in node for node in nodes):
        return []
    return [[float(node["lon"]), float(node["lat"])] for node in nodes if node]


def _enclosed(lines: list[list[list[float]]], relation: dict[str, Any], path: Path) -> Any:
    """The ways of a relation join up to its outlines and its holes."""
    import shapely

    if relation.get("tags", {}).get("type", "multipolygon") not in ("multipolygon", "boundary"):
        return {"type": "MultiLineString", "coordinates": lines}
    ways = shapely.union_all([shapely.LineString(line) for line in lines])
    area = shapely.build_area(ways)
    if area.is_empty or not ways.boundary.is_empty:
        raise InputError(
            f"{path}: the ways of relation {shown(relation.get('id'))} do not close; leave it out "
            "of the query."
        )
    return json.loads(shapely.to_geojson(area))

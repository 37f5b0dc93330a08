"""KML and KMZ.

GDAL gets the geometries alone, so that it has no link to follow. The properties are taken here,
since only some builds of GDAL read them.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ...errors import InputError, check_limit, counted, shown
from ...limits import MAX_DOCUMENT_BYTES, MAX_NESTING
from ..archives import opened_archive
from ..features import Feature, Features
from ..text import opened, read_text
from .gdal import layer_features, private_copy, require_pyogrio

_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry")
_BOUNDARIES = ("outerBoundaryIs", "innerBoundaryIs")
_PROPERTIES = {
    "name": "name",
    "description": "description",
    "time": "TimeStamp/when",
    "begin": "TimeSpan/begin",
    "end": "TimeSpan/end",
}
_ALTITUDES = {"relativeToGround": "altitude_agl_m", "absolute": "altitude_amsl_m"}
"""Under any other altitudeMode a shape lies on the ground, whatever its third coordinates."""
_POSITION = re.compile(",".join([r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"] * 2) + "(,[^,]*)?")


def kml_features(path: Path, is_packed: bool, encoding: str | None) -> Features:
    form = "KMZ" if is_packed else "KML"
    require_pyogrio(path, form)
    documents = _packed(path) if is_packed else {"": read_text(path, MAX_DOCUMENT_BYTES, encoding)}
    roots = [_root(content, path) for content in documents.values()]
    links = sum(
        (link.findtext(".//href") or "").strip().removeprefix("./") not in documents.keys() - {""}
        for root in roots
        for link in root.iter("NetworkLink")
    )
    marks = [mark for root in roots for mark in _placemarks(root, None)]
    if links and not marks:
        raise InputError(
            f"{path} holds only network links, which padd does not follow; download the file "
            "that they point to."
        )
    geometries = _geometries([shape for shape, _ in marks], path)
    items = [Feature(n, geometries.get(n), mark[1]) for n, mark in enumerate(marks, 1)]
    notes = [f"Left out {counted(links, 'network link')} of {path.name}."] * bool(links)
    return Features(path, form, items, is_mixed=True, notes=notes)


def _packed(path: Path) -> dict[str, bytes]:
    with opened(path) as file, opened_archive(file, path) as members:
        documents = {name: each for name, each in members.items() if name.lower().endswith(".kml")}
        size = sum(member.size for member in documents.values())
        check_limit(size, MAX_DOCUMENT_BYTES, f"{path} unpacks to {{}} bytes")
        return {name: member.open().read(member.size) for name, member in documents.items()}


def _root(content: str | bytes, path: Path) -> Element:
    """With the namespaces taken off, since every version of KML has another."""
    try:
        root = fromstring(content.lstrip() if isinstance(content, str) else content)
    except DefusedXmlException:
        raise InputError(f"{path} declares XML entities, which are not expanded.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: the XML is damaged or cut short ({error}).") from None
    level, depth = [root], 1
    while level:
        check_limit(depth, MAX_NESTING, f"{path} is nested at least {{}} deep")
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level, depth = [child for element in level for child in element], depth + 1
    return root


def _placemarks(
    element: Element, folder: str | None
) -> Iterator[tuple[Element | None, dict[str, Any]]]:
    """The shape and the properties of each. A track gives a point for each of its times."""
    if element.tag != "Placemark":
        folder = element.findtext("name", folder) if element.tag == "Folder" else folder
        for child in element:
            yield from _placemarks(child, folder)
        return
    found = {name: element.findtext(at) for name, at in _PROPERTIES.items()} | {"folder": folder}
    if altitude := _ALTITUDES.get(element.findtext(".//altitudeMode", "").strip()):
        first = re.match(r"[^,]*,\s*[^,\s]+,\s*(\S+)", element.findtext(".//coordinates", ""))
        found[altitude] = first and first[1]
    found |= {data.get("name", ""): data.findtext("value") for data in element.iter("Data")}
    found |= {data.get("name", ""): data.text for data in element.iter("SimpleData")}
    properties = {name: text.strip() for name, text in found.items() if text and text.strip()}
    tracks = list(element.iter("Track"))
    if not tracks:
        yield next((child for child in element if child.tag in _SHAPES), None), properties
    for track in tracks:
        times = (when.text for when in track.findall("when"))
        for position in track.findall("coord"):
            point = Element("Point")
            point.append(Element("coordinates"))
            point[0].text = ",".join((position.text or "").split())
            yield point, properties | {"time": next(times, None)}


def _geometries(shapes: list[Element | None], path: Path) -> dict[int, Any]:
    """By the number of the placemark."""
    marks = [
        f"<Placemark><name>{number}</name>{text}</Placemark>"
        for number, shape in enumerate(shapes, 1)
        if shape is not None and (text := _written(shape, f"{path}, feature {number}"))
    ]
    if not marks:
        return {}
    document = (
        '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><Folder><name>all</name>{''.join(marks)}</Folder></Document></kml>"
    )
    with private_copy({".kml": document.encode()}, path, "KML file") as copy:
        features = layer_features(copy, path, "KML", layer="all").items
    return {int(each.properties["Name"]): each.geometry for each in features}


def _written(element: Element, place: str) -> str:
    """Only the tags of shapes, and numbers. GDAL would read a damaged position as 0, 0."""
    if element.tag == "coordinates":
        positions = re.sub(" ?, ?", ",", " ".join((element.text or "").split())).split()
        if wrong := next((each for each in positions if not _POSITION.fullmatch(each)), None):
            raise InputError(f"{place}: {shown(wrong)} is not longitude,latitude.")
        inner = " ".join(",".join(each.split(",")[:2]) for each in positions)
    elif element.tag in _BOUNDARIES:  # some writers put all holes into one, and GDAL reads the last
        rings = filter(None, (_written(ring, place) for ring in element))
        return "".join(f"<{element.tag}>{ring}</{element.tag}>" for ring in rings)
    elif element.tag in _SHAPES:
        inner = "".join(_written(child, place) for child in element)
    else:
        return ""
    return inner and f"<{element.tag}>{inner}</{element.tag}>"

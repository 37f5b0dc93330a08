"""Tells a file's format from its content, and names the formats that padd does not read."""

import os
import re
from pathlib import Path
from typing import Literal

from ..errors import InputError, listed
from .archives import ZIP_MARKS, archive_of, member_at, opened_archive
from .formats.bonnmotion import is_bonnmotion
from .text import opened, opened_text, unpacked

Format = Literal[
    "text", "xlsx", "JSON", "KML", "KMZ", "a shapefile", "a GeoPackage", "GPX", "XML",
    "ns-2", "BonnMotion",
]  # fmt: skip
_SIDE_SUFFIXES = (".shx", ".dbf", ".prj", ".cpg")

_TO_GEOJSON = "convert it to GeoJSON, as QGIS and ogr2ogr do"
_TO_CSV, _TO_XLSX = "save its table as CSV", "save it as xlsx or CSV"
_RASTER = "a raster; export its cells as a table of x, y and count, as gdal_translate -of XYZ does"
_FROM_OSM = f"OpenStreetMap's {{}}; ask Overpass for [out:json], or {_TO_GEOJSON}"
_UNREAD_BYTES = {
    rb"\xd0\xcf\x11\xe0": f"an old or encrypted Excel file; {_TO_XLSX}",
    rb"PAR1": "a Parquet file; save it as CSV",
    rb"(ARROW1|FEA1)\0": f"an Arrow or Feather file; {_TO_CSV}",
    rb"II[*+]\0|MM\0[*+]": _RASTER,
    rb"\x89HDF|CDF[\x01\x02\x05]": f"an HDF5 or NetCDF file; {_TO_CSV}",
    rb"MATLAB \d\.\d MAT": f"a MATLAB file; {_TO_CSV}",
    rb"\x93NUMPY": f"a NumPy array; {_TO_CSV}",
    rb"\x80[\x04\x05]\x95": f"a Python pickle; {_TO_CSV}",
    rb"SQLite format 3\0": f"an SQLite database, but no GeoPackage; {_TO_CSV}",
    rb"\0\x01\0\0Standard (Jet|ACE)": f"an Access database; {_TO_CSV}",
    rb"%PDF-": f"a PDF document; {_TO_CSV}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture; give its positions as CSV or GeoJSON",
    rb"7z\xbc\xaf": "a 7z archive; unpack it first",
    rb"Rar!\x1a": "a RAR archive; unpack it first",
    rb"BZh\d1AY": "packed with bzip2; unpack it first",
    rb"\xfd7zXZ": "packed with xz; unpack it first",
    rb"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it first",
    rb".{257}ustar(  )?\0": "a tar archive; unpack it first",
    rb"PK\x03\x04": "an archive within an archive; unpack it first",
    rb"fgb\x03": f"a FlatGeobuf file; {_TO_GEOJSON}",
    rb"\0.{5}OSMHeader": _FROM_OSM.format("PBF"),
    rb"\0\0\x27\x0a": "a part of a shapefile; name the file that ends in .shp",
    rb"[\x03\x83\x30].[\x01-\x0c][\x01-\x1f].{8}\0\0": (
        f"a dBase table; name the .shp of its shapefile, or {_TO_CSV}"
    ),
    rb"[\x0c\x0e].{7}\.FIT": "a FIT recording; export it as GPX",
    rb"\xd4\xc3\xb2\xa1|\n\r\r\n.{4}M<\+": "a packet capture; save its latencies as CSV",
}
_UNREAD_TEXT = {
    r"(?i)ncols\s+\d": _RASTER,
    r"(?i)!table\s|version \d+\s+charset ": f"a MapInfo file; {_TO_GEOJSON}",
    r"0\s+SECTION\s+2\s": f"a DXF drawing; {_TO_GEOJSON}",
    r"(PROJ|GEOG)CR?S\[": "a coordinate system; name the .shp of its shapefile",
    r"\$G[PNLA][A-Z]{3},": "an NMEA log; convert it to GPX, as GPSBabel does",
    r"(\*.*\n|\n)*+AC \w+\s+A[NY] ": "an OpenAir file; convert its airspaces to GeoJSON",
    r"version \S+git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
}
_UNREAD_ROOTS = {
    "osm": _FROM_OSM.format("XML"),
    "html": f"a web page; download the file itself, or {_TO_CSV}",
    "featurecollection": f"GML; {_TO_GEOJSON}",
    "citymodel": f"CityGML; {_TO_GEOJSON}",
    "aixmbasicmessage": "AIXM; export the zones as GeoJSON",
    "ogrvrtdatasource": "a GDAL VRT, which only points to other files; name the file itself",
    "vrtdataset": _RASTER,
    "workbook": f"an Excel 2003 XML file; {_TO_XLSX}",
    "trainingcenterdatabase": "a TCX recording; export it as GPX",
    "net": "a road network, and not SUMO's --fcd-output; run SUMO with that option",
    "routes": "a list of routes, and not SUMO's --fcd-output; run SUMO with that option",
}
_UNREAD_MEMBERS = {
    r"content\.xml": f"an OpenDocument file; {_TO_XLSX}",
    r"xl/workbook\.bin": f"a binary Excel workbook (xlsb); {_TO_XLSX}",
    r"word/document\.xml": f"a Word document; {_TO_CSV}",
    r".*\.iwa": f"an Apple Numbers document; {_TO_XLSX}",
    r".*\.gdbtable": f"an Esri file geodatabase; {_TO_GEOJSON}",
    r".*\.qgs": "a QGIS project; export the layer as GeoJSON",
}
_ROOTS: dict[str, Format] = {"gpx": "GPX", "kml": "KML", "fcd-export": "XML"}
_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<![^-][^>]*>|\]>)*+<(?:\w+:)?([\w.-]+)", re.DOTALL)
_NS2 = re.compile(r"^[ \t]*\$(node_\(|ns_? +at |god_ )", re.MULTILINE)
_NO_DATA = re.compile(
    r"(read_?me|licen[cs]e|copying|metadata)\b.*|thumbs\.db|desktop\.ini|.*\.(shx|dbf|prj|cpg|sbn"
    r"|sbx|qix|qmd|qpj|qml|shp\.xml|csvt|params|ns_params|md|pdf|html?|docx?|png|jpe?g|gif)",
    re.IGNORECASE,
)


def identified(path: Path, encoding: str | None = None) -> tuple[Path, Format]:
    """The file to read, which for a zip is the one within it, and its format."""
    with opened(path) as file:
        if file.read(4) not in ZIP_MARKS:
            return path, _format_of(path, encoding)
        with opened_archive(file, path) as members:
            names = list(members)
    for pattern, what in _UNREAD_MEMBERS.items():
        if any(re.fullmatch(pattern, name) for name in names):
            raise InputError(f"{path} is {what}.")
    if any(name.startswith(("xl/", "[Content_Types]")) for name in names):
        return path, "xlsx"
    has_kml = any(name.lower().endswith(".kml") for name in names)
    if has_kml and (path.suffix.lower() == ".kmz" or "doc.kml" in names):
        return path, "KMZ"
    if archive_of(path) is not None:
        return path, _format_of(path, encoding)
    data = [name for name in names if not _NO_DATA.fullmatch(Path(name).name)]
    if len(data) > 1:
        raise InputError(
            f"{path} holds several files ({listed(data)}); name one after the archive, as in "
            f"{path.name}/{listed(data[:1])}."
        )
    if not data:
        raise InputError(f"{path} holds no table or map, but {listed(names) or 'nothing'}.")
    return identified(path / data[0], encoding)


def side_files(path: Path) -> list[Path]:
    """Those that belong to a shapefile, and are there."""
    if path.suffix.lower() != ".shp":
        return []
    found = []
    for suffix in _SIDE_SUFFIXES:
        spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
        found += [each for each in spellings if _exists(each)][:1]
    return found


def _exists(path: Path) -> bool:
    if (archive := archive_of(path)) is None:
        return os.path.exists(path)  # noqa: PTH110 - Path.exists raises in a closed folder
    try:
        with member_at(path, archive):
            return True
    except InputError:
        return False


def _format_of(path: Path, encoding: str | None) -> Format:
    with unpacked(path) as file:
        start = file.read(512)
    suffix = path.suffix.lower()
    if start.startswith(b"\0\0\x27\x0a") and suffix == ".shp":
        return "a shapefile"
    if start.startswith(b"SQLite format 3\0") and (start[68:70] == b"GP" or suffix == ".gpkg"):
        return "a GeoPackage"
    for mark, what in _UNREAD_BYTES.items():
        if re.match(mark, start, re.DOTALL):
            raise InputError(f"{path} is {what}.")
    with opened_text(path, encoding) as text:
        head = text.read(65_536).lstrip("\ufeff").lstrip()
        is_whole = not text.read(1)
    for mark, what in _UNREAD_TEXT.items():
        if re.match(mark, head):
            raise InputError(f"{path} is {what}.")
    root = root[1] if (root := _ROOT.match(head)) else ""
    if root in _ROOTS:
        return _ROOTS[root]
    if root.lower() in _UNREAD_ROOTS:
        raise InputError(f"{path} is {_UNREAD_ROOTS[root.lower()]}.")
    if suffix in (".shp", ".gpkg"):
        what = "shapefile" if suffix == ".shp" else "GeoPackage"
        raise InputError(f"{path} is damaged, or is no {what}; export it again.")
    if re.match(r'\{\s*["}]|\[\s*[\[{]', head) or suffix in (".json", ".geojson"):
        return "JSON"
    if suffix == ".kml":
        return "KML"
    if re.match(r"<(\?xml|!)", head) or suffix in (".xml", ".gpx"):
        return "GPX" if re.search(r"<(\w{1,20}:)?gpx[\s>]", head) else "XML"
    if _NS2.search(head):
        return "ns-2"
    return "BonnMotion" if is_bonnmotion(path, head, is_whole) else "text"

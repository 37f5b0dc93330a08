"""Tells a file's format from its content, and reads each file once."""

import gc
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from pathlib import Path
from typing import Literal

from ..errors import InputError
from ..settings.positions import Sites, Source
from .formats.bonnmotion import bonnmotion_positions, is_bonnmotion
from .formats.delimited import delimited_table
from .formats.geojson import geojson_table
from .formats.geozones import ZoneFile, geojson_zones
from .formats.gpx import gpx_table
from .formats.ns2 import ns2_positions
from .formats.ping import ping_latencies
from .formats.sumo import as_sumo_table, sumo_table, with_sumo_header
from .formats.workbook import workbook_table
from .latencies import LATENCY_HEADER, bare_numbers, is_ping_log, table_latencies
from .positions import Kind, Latencies, Positions
from .rows import Table
from .tables.columns import OF_SECTORS
from .tables.headers import position_header
from .tables.to_positions import table_positions
from .text import Stamp, is_read_as_windows_1252, opened, opened_text, stamp
from .values.coordinates import LOCAL, located

Format = Literal["text", "xlsx", "geojson", "GPX", "XML", "ns-2", "BonnMotion"]
_RASTER = "a raster; export its cells as a table of x, y and count, as gdal_translate -of XYZ does"
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as xlsx or CSV",
    b"PAR1": "a Parquet file; save it as CSV",
    b"II*\0": _RASTER,
    b"MM\0*": _RASTER,
}
_NS2 = re.compile(r"^[ \t]*\$(node_\(|ns_? +at |god_ )", re.MULTILINE)


def read_positions(source: Source, kind: Kind) -> Positions | None:
    """None if the settings name no file."""
    if source.file is None:
        for key in Source.model_fields:
            if getattr(source, key):
                raise InputError(f"{kind}.{key} has no effect without {kind}.file.")
        return None
    file = stamp(source.file)
    if isinstance(source, Sites) and not source.has_sectors:
        source = source.model_copy(
            update={"columns": source.columns | dict.fromkeys(OF_SECTORS, "")}
        )
    how = source.model_dump_json(include=set(Source.model_fields) - {"file"})
    return _positions(file, how, kind)


def read_latencies(path: Path) -> Latencies:
    return _latencies(stamp(path))


def read_zones(path: Path) -> ZoneFile:
    return _zones(stamp(path))


@lru_cache(maxsize=6)
def _positions(file: Stamp, how: str, kind: Kind) -> Positions:
    path, source = file.path, Source.model_validate_json(how)
    form = _format_of(path, source.encoding)
    if form == "BonnMotion" and (source.columns or kind != "users"):
        form = "text"  # a table without a header can look like it
    if form in ("XML", "ns-2") and kind != "users":
        raise InputError(f"{path} is {form}; {kind} need CSV, xlsx, GeoJSON or GPX waypoints.")
    if source.sheet is not None and form != "xlsx":
        raise InputError(f"{kind}.sheet has no effect, since {path} is not a workbook.")
    if form in ("ns-2", "BonnMotion"):
        for key in ("where", "columns", "units"):
            if getattr(source, key):
                raise InputError(f"{path} is {form} movement, with no columns for users.{key}.")
        if form == "ns-2":
            return located(ns2_positions(path, source.encoding), source.crs or LOCAL, kind)
        nodes = bonnmotion_positions(path, source.encoding, source.decimal)
        return located(nodes, source.crs or LOCAL, kind)
    with _collector_paused(form == "geojson"), _table(path, form, source, kind) as table:
        if form != "xlsx" and is_read_as_windows_1252(path, source.encoding):
            table.notes.append(
                f"{path.name} is not UTF-8 and is read as Windows-1252 ({kind}.encoding)."
            )
        return table_positions(as_sumo_table(table) if kind == "users" else table, source, kind)


@contextmanager
def _collector_paused(pause: bool) -> Iterator[None]:
    """A large JSON document has no cycles, and searching it for them doubles the time."""
    pause = pause and gc.isenabled()
    if pause:
        gc.disable()
    try:
        yield
    finally:
        if pause:
            gc.enable()


def _table(path: Path, form: Format, source: Source, kind: Kind) -> AbstractContextManager[Table]:
    wanted = position_header(kind, source.columns)
    wanted = with_sumo_header(wanted) if kind == "users" else wanted
    if form == "xlsx":
        return workbook_table(path, wanted, source.sheet, f"name one in {kind}.sheet")
    if form == "geojson":
        return nullcontext(geojson_table(path, source.encoding, source.crs))
    if form == "GPX":
        return gpx_table(path, source.encoding, kind)
    if form == "XML":
        return sumo_table(path, source.encoding)
    return delimited_table(path, wanted, source.encoding)


@lru_cache(maxsize=32)
def _latencies(file: Stamp) -> Latencies:
    if _format_of(file.path, None) == "xlsx":
        opening = workbook_table(file.path, LATENCY_HEADER, None, "keep one")
    elif is_ping_log(file.path):
        return ping_latencies(file.path)
    elif bare := bare_numbers(file.path):
        opening = nullcontext(bare)
    else:
        opening = delimited_table(file.path, LATENCY_HEADER, None)
    with opening as table:
        return table_latencies(table)


@lru_cache(maxsize=2)
def _zones(file: Stamp) -> ZoneFile:
    return geojson_zones(file.path)


def _format_of(path: Path, encoding: str | None) -> Format:
    with opened(path) as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        return "xlsx"
    if magic in _UNREAD:
        raise InputError(f"{path} is {_UNREAD[magic]}.")
    with opened_text(path, encoding) as text:
        head = text.read(65_536).lstrip()
        is_whole = not text.read(1)
    if re.match(r'\{\s*["}]|\[\s*[\[{]', head) or path.suffix.lower() in (".json", ".geojson"):
        return "geojson"
    if re.match(r"<(\?xml|!|fcd-export|gpx)", head) or path.suffix.lower() in (".xml", ".gpx"):
        return "GPX" if re.search(r"<(\w{1,20}:)?gpx[\s>]", head) else "XML"
    if re.match(r"ncols\s+\d", head, re.IGNORECASE):
        raise InputError(f"{path} is {_RASTER}.")
    if _NS2.search(head):
        return "ns-2"
    return "BonnMotion" if is_bonnmotion(path, head, is_whole) else "text"

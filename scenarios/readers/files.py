"""Tells a file's format from its content, and reads each file once."""

import gc
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from ..errors import InputError
from ..places import Source
from .columns import position_header
from .delimited import delimited_table
from .geojson import geojson_table, geojson_zones
from .latencies import LATENCY_HEADER, bare_numbers, table_latencies_ms
from .ns2 import ns2_positions
from .positions import Kind, Positions
from .table import Table
from .tabular import located, table_positions
from .text import Stamp, is_read_as_windows_1252, opened, opened_text, stamp
from .workbook import workbook_table

Format = Literal["text", "xlsx", "geojson", "xml", "ns-2"]
_NS2 = re.compile(r"^[ \t]*\$(node_\(|ns_? +at |god_ )", re.MULTILINE)


def read_positions(source: Source, kind: Kind) -> Positions | None:
    """None if the settings name no file."""
    if source.file is None:
        for key in Source.model_fields:
            if getattr(source, key):
                raise InputError(f"{kind}.{key} has no effect without {kind}.file.")
        return None
    how = source.model_dump_json(include=set(Source.model_fields) - {"file"})
    return _positions(stamp(source.file), how, kind)


def read_latencies_ms(path: Path) -> np.ndarray:
    return _latencies_ms(stamp(path)).copy()


def read_zones(path: Path) -> list[list[np.ndarray]]:
    return _zones(stamp(path))


@lru_cache(maxsize=6)
def _positions(file: Stamp, how: str, kind: Kind) -> Positions:
    path, source = file.path, Source.model_validate_json(how)
    form = _format_of(path, source.encoding)
    if form in ("xml", "ns-2") and kind != "users":
        raise InputError(
            f"{path} is {form.replace('xml', 'XML')}; {kind} need CSV, xlsx or GeoJSON."
        )
    if source.sheet is not None and form != "xlsx":
        raise InputError(f"{kind}.sheet has no effect, since {path} is not a workbook.")
    if form == "ns-2":
        if source.where or source.columns:
            raise InputError(f"{path} is an ns-2 file, with no columns for users.where to name.")
        return located(ns2_positions(path, source.encoding), source.crs or "local", kind)
    with _collector_paused(form == "geojson"), _table(path, form, source, kind) as table:
        if form != "xlsx" and is_read_as_windows_1252(path, source.encoding):
            table.notes.append(
                f"{path.name} is not UTF-8 and is read as Windows-1252 ({kind}.encoding)."
            )
        return table_positions(table, source, kind)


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
    if form == "xlsx":
        return workbook_table(path, wanted, source.sheet, f"name one in {kind}.sheet")
    if form == "geojson":
        return nullcontext(geojson_table(path, source.encoding, source.crs))
    if form == "xml":
        from .sumo import sumo_table  # xml.sax is slow to import

        return sumo_table(path, source.encoding)
    return delimited_table(path, wanted, source.encoding)


@lru_cache(maxsize=32)
def _latencies_ms(file: Stamp) -> np.ndarray:
    if _format_of(file.path, None) == "xlsx":
        opening = workbook_table(file.path, LATENCY_HEADER, None, "keep one")
    elif bare := bare_numbers(file.path):
        opening = nullcontext(bare)
    else:
        opening = delimited_table(file.path, LATENCY_HEADER, None)
    with opening as table:
        return table_latencies_ms(table)


@lru_cache(maxsize=2)
def _zones(file: Stamp) -> list[list[np.ndarray]]:
    return geojson_zones(file.path)


def _format_of(path: Path, encoding: str | None) -> Format:
    with opened(path) as file:
        magic = file.read(4)
    if magic == b"PK\x03\x04":
        return "xlsx"
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or encrypted Excel file; save it as xlsx or CSV.")
    with opened_text(path, encoding) as text:
        head = text.read(65_536).lstrip()
    if re.match(r'\{\s*["}]|\[\s*[\[{]', head) or path.suffix.lower() in (".json", ".geojson"):
        return "geojson"
    if re.match(r"<(\?xml|!|fcd-export)", head) or path.suffix.lower() == ".xml":
        return "xml"
    return "ns-2" if _NS2.search(head) else "text"

"""Hands each file to the reader of its format, and reads it only once."""

import gc
import json
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import lru_cache
from pathlib import Path

from ..errors import InputError
from ..settings.positions import Area, Sites, Source
from .buildings import BuildingFile, buildings_of
from .detection import Format, identified, side_files
from .features import Features
from .formats.bonnmotion import bonnmotion_positions
from .formats.delimited import delimited_table
from .formats.gdal import LayerChoice, geopackage_features, shapefile_features
from .formats.geojson import json_features
from .formats.gpx import gpx_table
from .formats.kml import kml_features
from .formats.ns2 import ns2_positions
from .formats.ping import ping_latencies
from .formats.sumo import as_sumo_table, sumo_table, with_sumo_header
from .formats.workbook import workbook_table
from .latencies import ONE_WAY_HEADER, ROUND_TRIP_HEADER, bare_numbers, is_ping_log, table_latencies
from .positions import Kind, Latencies, Positions
from .rows import NoHeader, Table, Wanted
from .tables.columns import OF_SECTORS
from .tables.from_features import feature_table
from .tables.headers import position_header
from .tables.selection import select_features
from .tables.to_positions import table_positions
from .text import Stamp, is_read_as_windows_1252, stamp
from .values.coordinates import LOCAL, located
from .zones import ZoneFile, zones_of

_MAPS = ("JSON", "KML", "KMZ", "a shapefile", "a GeoPackage")
_BINARY = ("xlsx", "KMZ", "a shapefile", "a GeoPackage")


def read_positions(source: Source, kind: Kind) -> Positions | None:
    """None if the settings name no file."""
    if source.file is None:
        for key in Source.model_fields:
            if getattr(source, key):
                raise InputError(f"{kind}.{key} has no effect without {kind}.file.")
        return None
    files = _stamps(source.file)
    if isinstance(source, Sites) and not source.has_sectors:
        source = source.model_copy(
            update={"columns": source.columns | dict.fromkeys(OF_SECTORS, "")}
        )
    how = source.model_dump_json(include=set(Source.model_fields) - {"file"})
    return _positions(files, how, kind)


def read_latencies(path: Path) -> Latencies:
    return _latencies(stamp(path))


def read_zones(area: Area) -> ZoneFile | None:
    """None if the settings name no file."""
    if area.no_fly_file is None:
        for key in ("no_fly_where", "no_fly_layer"):
            if getattr(area, key):
                raise InputError(f"area.{key} has no effect without area.no_fly_file.")
        return None
    return _zones(_stamps(area.no_fly_file), json.dumps(area.no_fly_where), area.no_fly_layer)


def read_buildings(area: Area) -> BuildingFile | None:
    """None if the settings name no file."""
    if area.buildings_file is None:
        for key in ("buildings_crs", "buildings_where", "buildings_layer"):
            if getattr(area, key):
                raise InputError(f"area.{key} has no effect without area.buildings_file.")
        return None
    how = (json.dumps(area.buildings_where), area.buildings_layer, area.buildings_crs)
    return _buildings(_stamps(area.buildings_file), *how)


def read_features(path: Path, layer: LayerChoice, encoding: str | None = None) -> Features:
    """A map in any format. `polygons_of` gives its polygons with their properties."""
    path, form = identified(path, encoding)
    if form not in _MAPS:
        raise InputError(
            f"{path} is {'a text table' if form == 'text' else form}, but polygons need GeoJSON, "
            "Overpass JSON, KML, KMZ, a shapefile or a GeoPackage; convert it, as QGIS does."
        )
    if form == "a GeoPackage":
        return geopackage_features(path, layer)
    if layer.name is not None:
        raise InputError(f"{layer.key} has no effect, since {path} is not a GeoPackage.")
    if form == "a shapefile":
        return shapefile_features(path, side_files(path), encoding)
    if form == "JSON":
        return json_features(path, encoding)
    return kml_features(path, form == "KMZ", encoding)


def _stamps(path: Path) -> tuple[Stamp, ...]:
    return stamp(path), *map(stamp, side_files(path))


@lru_cache(maxsize=6)
def _positions(files: tuple[Stamp, ...], how: str, kind: Kind) -> Positions:
    source = Source.model_validate_json(how)
    path, form = identified(files[0].path, source.encoding)
    if form == "BonnMotion" and (source.columns or kind != "users"):
        form = "text"  # a table without a header can look like it
    if form == "ns-2" and kind != "users":
        raise InputError(f"{path} is ns-2 movement; {kind} need a table or a map of points.")
    if source.sheet is not None and form not in ("xlsx", "a GeoPackage"):
        raise InputError(
            f"{kind}.sheet has no effect, since {path} is not a workbook or a GeoPackage."
        )
    if source.encoding is not None and form in ("KMZ", "a GeoPackage"):
        raise InputError(f"{kind}.encoding has no effect, since {path} is {form}.")
    if form in ("ns-2", "BonnMotion"):
        for key in ("where", "columns", "units"):
            if getattr(source, key):
                raise InputError(f"{path} is {form} movement, with no columns for users.{key}.")
        if form == "ns-2":
            return located(ns2_positions(path, source.encoding), source.crs or LOCAL, kind)
        nodes = bonnmotion_positions(path, source.encoding, source.decimal)
        return located(nodes, source.crs or LOCAL, kind)
    with _collector_paused(form in _MAPS), _table(path, form, source, kind) as table:
        if form not in _BINARY and is_read_as_windows_1252(path, source.encoding):
            table.notes.append(
                f"{path.name} is not UTF-8 and is read as Windows-1252 ({kind}.encoding)."
            )
        return table_positions(as_sumo_table(table) if kind == "users" else table, source, kind)


@contextmanager
def _collector_paused(pause: bool) -> Iterator[None]:
    """A large map has no cycles, and searching it for them doubles the time."""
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
    if form in _MAPS:
        layer = LayerChoice(source.sheet, f"{kind}.sheet", "Point")
        return nullcontext(feature_table(read_features(path, layer, source.encoding), source.crs))
    if form == "GPX":
        return gpx_table(path, source.encoding, kind)
    if form == "XML":
        if kind != "users":
            raise InputError(f"{path} is XML; {kind} need a table or a map of points.")
        return sumo_table(path, source.encoding)
    return delimited_table(path, wanted, source.encoding)


@lru_cache(maxsize=32)
def _latencies(file: Stamp) -> Latencies:
    path, form = identified(file.path)
    if form != "xlsx":
        if form not in _BINARY and is_ping_log(path):
            return ping_latencies(path)
        if form not in ("text", "BonnMotion"):
            raise InputError(
                f"{path} is {form}, but latencies need a table with a column latency_ms or "
                "rtt_ms, or a log of ping."
            )
        if bare := bare_numbers(path):
            return table_latencies(bare)

    def opening(wanted: Wanted) -> AbstractContextManager[Table]:
        if form == "xlsx":
            return workbook_table(path, wanted, None, "keep one")
        return delimited_table(path, wanted, None)

    with ExitStack() as stack:
        try:  # first, since a title such as "Ping" would pass for a header of round trips
            table = stack.enter_context(opening(ONE_WAY_HEADER))
        except NoHeader:
            table = stack.enter_context(opening(ROUND_TRIP_HEADER))
        return table_latencies(table)


@lru_cache(maxsize=2)
def _zones(files: tuple[Stamp, ...], where: str, layer: str | None) -> ZoneFile:
    features = read_features(files[0].path, LayerChoice(layer, "area.no_fly_layer", "Polygon"))
    select_features(features, json.loads(where), "area.no_fly_where")
    return zones_of(features)


@lru_cache(maxsize=2)
def _buildings(
    files: tuple[Stamp, ...], where: str, layer: str | None, crs: str | None
) -> BuildingFile:
    with _collector_paused(True):
        choice = LayerChoice(layer, "area.buildings_layer", "Polygon")
        features = read_features(files[0].path, choice)
        select_features(features, json.loads(where), "area.buildings_where")
        return buildings_of(features, crs)

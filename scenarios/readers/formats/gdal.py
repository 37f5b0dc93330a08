"""Shapefiles and GeoPackages, through pyogrio.

GDAL takes some names for addresses, and some contents for links to other files. So it only ever
opens a copy under a fixed name in an empty folder, whose first bytes have been checked.
"""

import json
import math
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError, check_limit, listed, shown, suggestion
from ...limits import MAX_DOCUMENT_BYTES, MAX_ROWS
from ..features import Feature, Features
from ..text import read_bytes


class LayerChoice(NamedTuple):
    name: str | None
    key: str
    """The setting that gives the name."""
    kind: str
    """Without a name, the one layer with this geometry is read."""


def shapefile_features(path: Path, side_files: Sequence[Path], encoding: str | None) -> Features:
    require_pyogrio(path, "a shapefile")
    parts, size = {}, 0
    for each in (path, *side_files):
        parts[each.suffix.lower()] = content = read_bytes(each, MAX_DOCUMENT_BYTES)
        size += len(content)
        check_limit(size, MAX_DOCUMENT_BYTES, f"{path} and its side files have {{}} bytes")
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise InputError(f"{path} needs {path.stem}{suffix} beside it; copy all its files.")
    # GDAL reads what is missing from a file that was cut short as features with no geometry.
    if 2 * int.from_bytes(parts[".shp"][24:28]) > len(parts[".shp"]):
        raise InputError(f"{path} is cut short; copy or export it again.")
    if (len(parts[".shx"]) - 100) // 8 != int.from_bytes(parts[".dbf"][4:8], "little"):
        raise InputError(f"The .shx and .dbf of {path} differ in their rows; export it again.")
    with private_copy(parts, path, "shapefile") as copy:
        features = layer_features(copy, path, "shapefile", encoding=encoding)
    if features.lacks_crs:
        features.notes.append(f"{path.name} has no .prj that names its coordinate system.")
    return features


def geopackage_features(path: Path, choice: LayerChoice) -> Features:
    pyogrio = require_pyogrio(path, "a GeoPackage")
    with private_copy({".gpkg": read_bytes(path, MAX_DOCUMENT_BYTES)}, path, "GeoPackage") as copy:
        _refuse_virtual_tables(copy, path)
        layers = {name: kind for name, kind in pyogrio.list_layers(copy) if kind}
        if not layers:
            raise InputError(f"{path} has no layer of points or polygons.")
        if choice.name is not None and choice.name not in layers:
            raise InputError(
                f"{path} has no layer {shown(choice.name)}; {suggestion(choice.name, layers)}"
            )
        fitting = [name for name, kind in layers.items() if re.search(choice.kind, kind)]
        # A layer of no stated geometry may hold the wanted one too.
        fitting += [name for name, kind in layers.items() if fitting and kind == "Unknown"]
        name, *others = [choice.name] if choice.name else fitting or layers
        if others:
            raise InputError(
                f"{path} has several layers ({listed(layers)}); name one, as in "
                f'{choice.key} = "{listed([name])}".'
            )
        features = layer_features(copy, path, "GeoPackage", layer=name)
    if len(layers) > 1 and choice.name is None:
        features.notes.append(f"Read the layer {shown(name)} of {path.name} ({choice.key}).")
    if features.lacks_crs:
        features.notes.append(f"{path.name} does not name its coordinate system.")
    return features


def require_pyogrio(path: Path, what: str) -> Any:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{path} is {what}, which needs the extra gis; install it with pip install "
            "'padd-sim[gis]', or convert the file to GeoJSON."
        ) from None
    return pyogrio


@contextmanager
def private_copy(parts: Mapping[str, bytes], path: Path, form: str) -> Iterator[Path]:
    """`parts` are by suffix, with the file to open first. GDAL's errors become refusals."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about measures, open rings and the file's version
        for suffix, content in parts.items():
            Path(folder, f"input{suffix}").write_bytes(content)
        copy = Path(folder, f"input{next(iter(parts))}")
        try:
            yield copy
        except InputError:
            raise
        except (UnicodeError, LookupError):
            raise InputError(f"{path} has text in another encoding; export it as UTF-8.") from None
        except Exception as error:  # GDAL, SQLite and GEOS each have errors of their own
            cause = str(error).replace(str(copy), path.name).partition(";")[0].rstrip(". \n")
            raise InputError(
                f"{path} is not a readable {form} ({shown(cause)}); export it again."
            ) from error


def layer_features(copy: Path, path: Path, form: str, **options: str | None) -> Features:
    import shapely
    from pyogrio.raw import read

    how: dict[str, Any] = {"force_2d": True, "datetime_as_string": True, **options}
    meta, _, wkb, columns = read(copy, max_features=MAX_ROWS + 1, **how)
    check_limit(len(wkb), MAX_ROWS, f"{path} has at least {{}} features")
    geometries = shapely.to_geojson(shapely.from_wkb(wkb, on_invalid="fix"))
    values = {name: column.tolist() for name, column in zip(meta["fields"], columns, strict=True)}
    features = [
        Feature(at + 1, text and json.loads(text), {n: _known(v[at]) for n, v in values.items()})
        for at, text in enumerate(geometries)
    ]
    crs = meta["crs"]
    lacks_crs = not crs or "undefined" in crs[:50].lower()
    crs = None if lacks_crs or crs in ("EPSG:4326", "EPSG:4979", "OGC:CRS84") else crs
    return Features(path, form, features, crs, lacks_crs)


def _known(value: Any) -> Any:
    """pyogrio gives NaN for a number that is missing."""
    return None if isinstance(value, float) and math.isnan(value) else value


def _refuse_virtual_tables(copy: Path, path: Path) -> None:
    """Apart from the spatial index, such a table stands for another file."""
    with closing(sqlite3.connect(copy)) as database:
        tables = database.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND NOT ifnull(rootpage, 0)"
        ).fetchall()
    for name, sql in tables:
        if not re.fullmatch(
            r'(?i)CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w\s,"]*\)', sql
        ):
            raise InputError(
                f"{path} has the virtual table {shown(name)}, which may point to other files; "
                "export the layer to a new GeoPackage."
            )

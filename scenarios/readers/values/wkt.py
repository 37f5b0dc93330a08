"""Points in well-known text, also with the SRID that PostGIS puts in front."""

import re
from collections.abc import Sequence

import numpy as np

from ..rows import Table
from .numerals import tidy

_GEOMETRY = re.compile(
    r"\s*(SRID=\d+\s*;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*(Z|M|ZM)?\s*\(", re.IGNORECASE
)
_SRID = re.compile(r"\s*SRID=(\d{1,9})\s*;", re.IGNORECASE)


def is_wkt(cell: str) -> bool:
    return _GEOMETRY.match(cell[:100]) is not None and cell.rstrip().endswith(")")


def declared_crs(cell: str) -> str | None:
    srid = _SRID.match(cell)
    return f"EPSG:{srid[1]}" if srid and int(srid[1]) else None


def wkt_points(table: Table, column: int, lines: Sequence[int], cells: Sequence[str]) -> np.ndarray:
    """x and y [n, 2]. A third or fourth coordinate is ignored, and a polygon gives its centre."""
    import shapely

    texts = []
    for line, cell in zip(lines, cells, strict=True):
        if declared_crs(cell) not in (None, table.crs):
            raise table.bad_cell(line, column, cell, "has another SRID than the first row")
        text = (cell if cell.isascii() else tidy(cell)).rpartition(";")[2]
        # The parser recurses into collections, however deep.
        texts.append(text if is_wkt(text) else None)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
        is_area = shapely.area(shapes) > 0
    table.has_areas |= bool(np.any(is_area))
    shapes = np.where(is_area, shapely.centroid(shapes), shapes)
    if (wrong := shapely.get_num_coordinates(shapes) != 1).any():
        row = int(np.argmax(wrong))
        raise table.bad_cell(lines[row], column, cells[row], "is not a point such as POINT(3 40.5)")
    return shapely.get_coordinates(shapes)

"""The numeric columns of a table of positions: their units and their ranges."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....radio.user_values import DEMAND, FROM_FILES
from ...limits import MAX_COORDINATE_M
from ...settings.positions import Sites, Source
from ..positions import Kind
from ..rows import Merged, Row, Table
from ..values.coordinates import LOCAL
from ..values.numerals import Numerals
from ..values.units import UNITS, Unit, stated_units, unit_in
from ..values.wkt import wkt_points
from .columns import OF_SECTORS, POSITION
from .site_values import SITE_VALUES

_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_OPTIONAL = (*SITE_VALUES, *OF_SECTORS, *FROM_FILES, "weight")
_NO_DATA = -99
"""Rasters mark a cell without data by a count such as -200 or -9999."""


def _range_of(setting: str) -> tuple[float, float]:
    bounds = Sites.model_fields[setting].metadata
    return bounds[0].ge, bounds[1].le


_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    **dict.fromkeys(("x", "y", "altitude_m"), (-MAX_COORDINATE_M, MAX_COORDINATE_M)),
    **{setting: _range_of(setting) for setting in SITE_VALUES},
    "azimuth_deg": (-360, 360),
    "tilt_deg": _range_of("tilt_deg"),
    "weight": (0, 1e11),
    **{name: (value.least, value.most) for name, value in FROM_FILES.items()},
}


def units_of(table: Table, roles: Mapping[str, int], source: Source, kind: Kind) -> dict[str, Unit]:
    """Those that the scenario or the header names."""
    units = {}
    for role in UNITS.keys() & roles.keys():
        unit = unit_in(table.header[roles[role]], role)
        # A coordinate system has its own feet.
        if unit and not (
            role in POSITION and source.crs not in (None, LOCAL) and unit.symbol == "ft"
        ):
            units[role] = unit
    return units | stated_units(source.units, roles, kind)


def quantities(
    table: Table,
    roles: Mapping[str, int],
    units: Mapping[str, Unit],
    numerals: Numerals,
    lines: list[int],
    rows: Sequence[Row],
) -> Iterator[tuple[str, np.ndarray]]:
    """Each numeric column of a batch, in padd's own unit."""
    for role in ("point", *_RANGES):
        if role not in roles:
            continue
        column = roles[role]
        cells = [cells[column] for _, cells in rows]
        if role == "point":
            for axis, values in zip("xy", wkt_points(table, column, lines, cells).T, strict=True):
                _check_range(table, axis, column, lines, cells, np.nan_to_num(values, nan=np.inf))
                yield axis, values
            continue
        if role == "weight":  # the people in a merged cell are there once
            cells = ["" if isinstance(cell, Merged) else cell for cell in cells]
        unit = units.get(role) or (UNITS[role][0] if role in UNITS else None)
        suffix = unit.symbol if unit else _HEMISPHERES.get(role, "")
        values = numerals.column(lines, column, cells, suffix, optional=role in _OPTIONAL)
        values = unit.convert(values) if unit else values
        if role == "weight":
            values[values <= _NO_DATA] = np.nan
        _check_range(table, role, column, lines, cells, values)
        yield role, values


def _check_range(
    table: Table, role: str, column: int, lines: list[int], cells: list[str], values: np.ndarray
) -> None:
    lowest, highest = _RANGES[role]
    if not (wrong := (values < lowest) | (values > highest)).any():
        return
    row = int(wrong.argmax())
    problem = f"is not between {lowest:,.12g} and {highest:,.12g}"
    if row > 1 and np.isclose(values[row], values[:row].sum(), rtol=1e-4):
        problem = "is the sum of the rows above it; remove the row"
    elif role in _HEMISPHERES:
        problem += (
            "; latitude and longitude may be swapped"
            if role == "latitude" and abs(values[row]) <= 180
            else "; projected coordinates need the columns x and y, and a crs"
        )
    elif role == "weight":
        problem += "; leave the cell empty where there is no data"
    elif role == DEMAND:
        problem = (
            f"is below the least demand, {lowest:.6f} Mbit/s; leave the cell empty for no limit, "
            "or remove a user who wants nothing"
        )
    elif role in SITE_VALUES:
        problem += f" as {role}; sites.units.{role} states the column's unit"
    raise table.bad_cell(lines[row], column, cells[row], problem)

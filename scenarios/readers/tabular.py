"""From the rows of a table to positions."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..errors import InputError, counted
from ..limits import MAX_COORDINATE_M
from ..places import Sites, Source
from .cells import CellExport
from .columns import assign_roles, plain
from .coordinates import LOCAL, look_like_degrees, to_degrees
from .numerals import Numerals
from .positions import Kind, Positions
from .selection import selected_batches
from .table import Row, Table, one_line
from .traces import Trace

_UNITS = {
    "latitude": "NS",
    "longitude": "EW",
    "x": "m",
    "y": "m",
    "altitude_m": "m",
    "height_m": "m",
    "power_dbm": "dbm",
    "backbone_mbps": "mbps",
}
_TOTALS = ("total", "totals", "grand_total", "sum", "suma", "summe", "mean", "average")
_SITE_VALUES = ("height_m", "power_dbm", "backbone_mbps")


def _range_of(setting: str) -> tuple[float, float]:
    bounds = Sites.model_fields[setting].metadata
    return bounds[0].ge, bounds[1].le


_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    **dict.fromkeys(("x", "y", "altitude_m"), (-MAX_COORDINATE_M, MAX_COORDINATE_M)),
    **{setting: _range_of(setting) for setting in _SITE_VALUES},
}


def table_positions(table: Table, source: Source, kind: Kind) -> Positions:
    crs = source.crs or table.crs
    roles = assign_roles(table, kind, source.columns, crs is not None)
    if kind == "drones" and "altitude_m" not in roles:
        raise InputError(
            f"{table.file} has no column altitude_m; add it, or name yours in "
            "drones.columns.altitude_m."
        )
    numerals = Numerals(table, source.decimal, f'set {kind}.decimal to "." or ","')
    trace = Trace.of(table, roles, numerals)
    export = CellExport.of(table) if kind == "sites" else None
    batches: dict[str, list[np.ndarray]] = defaultdict(list)
    names: list[str] = []
    rows: list[Row] = []
    for rows in selected_batches(table, source.where, f"{kind}.where"):
        lines = [line for line, _ in rows]
        batches["lines"].append(np.array(lines))
        for role in _UNITS:
            if role in roles:
                column = [cells[roles[role]] for _, cells in rows]
                batches[role].append(_numbers(table, numerals, role, roles[role], lines, column))
        if export is not None:
            export.add(lines, rows)
        if trace is not None:
            trace.add(lines, rows)
        elif "name" in roles:
            names += [one_line(cells[roles["name"]]) for _, cells in rows]
    numerals.finish()
    line, last = rows[-1]
    for column in (0, roles.get("name", 0)):
        if plain(last[column]) in _TOTALS:
            raise table.bad_cell(line, column, last[column], "looks like a summary; remove the row")

    values = {role: np.concatenate(parts) for role, parts in batches.items()}
    for role in _SITE_VALUES:
        if role in values and (gaps := int(np.isnan(values[role]).sum())):
            table.notes.append(
                f"sites.{role} stands in for {counted(gaps, 'empty cell')} of {table.file.name}."
            )
    positions = Positions(
        table.file,
        np.column_stack([values.pop(role) for role in list(_UNITS)[:4] if role in values]),
        "latitude" in roles,
        values.pop("lines"),
        table.line_word,
        tuple(names) if any(names) else None,
        values,
        None if export is None else export.masts(),
    )
    says_metres = "x" in roles and plain(table.header[roles["x"]]).endswith(("_m", "res", "ers"))
    positions = located(positions, crs or (LOCAL if says_metres else None), kind)
    positions = replace(positions, notes=tuple(table.notes))
    return positions if trace is None else trace.ordered(positions)


def located(positions: Positions, crs: str | None, kind: Kind) -> Positions:
    """The positions in plain metres or in WGS 84 degrees."""
    file, points = positions.file, positions.points
    if crs is None:
        if not positions.geographic and look_like_degrees(points):
            raise InputError(
                f"{file}: x, y such as {points[0, 0]:.10g}, {points[0, 1]:.10g} look like degrees; "
                f'set {kind}.crs to "EPSG:4326" if x is the longitude and y the latitude, or to '
                f'"{LOCAL}" if they are metres.'
            )
        return positions
    if crs.lower() == LOCAL:
        if positions.geographic:
            raise InputError(f'{file} is in degrees, so {kind}.crs cannot be "{LOCAL}".')
        return positions
    xy = points[:, ::-1] if positions.geographic else points
    degrees = to_degrees(xy, crs, str(file), f"{kind}.crs")
    if not (sound := (np.abs(degrees) <= (90, 180)).all(axis=1)).all():
        row = int(sound.argmin())
        raise InputError(
            f"{positions.place(row)}: {xy[row, 0]:.10g}, {xy[row, 1]:.10g} is no position in {crs}."
        )
    return replace(positions, points=degrees, geographic=True)


def _numbers(
    table: Table, numerals: Numerals, role: str, column: int, lines: list[int], cells: list[str]
) -> np.ndarray:
    values = numerals.column(lines, column, cells, _UNITS[role], optional=role in _SITE_VALUES)
    lowest, highest = _RANGES[role]
    if (wrong := (values < lowest) | (values > highest)).any():
        row = int(wrong.argmax())
        problem = f"is not between {lowest:,.12g} and {highest:,.12g}"
        if role in ("latitude", "longitude"):
            swapped = abs(values[row]) <= 180
            problem += (
                "; latitude and longitude may be swapped"
                if swapped
                else "; projected coordinates need the columns x and y, and a crs"
            )
        raise table.bad_cell(lines[row], column, cells[row], problem)
    return values

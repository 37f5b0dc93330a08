"""From the rows of a table to positions."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ...errors import InputError, counted
from ...settings.positions import Source
from ..positions import Kind, Positions, Reading
from ..rows import BadCell, Row, Table, one_line, plain
from ..values.coordinates import LOCAL, axis_order, located, look_like_degrees
from ..values.numerals import Numerals
from ..values.units import UNITS
from ..values.wkt import declared_crs
from .cell_exports import CellExport
from .columns import POSITION, SITE_ID, assign_roles
from .counts import counted_positions, note_on_grid
from .demand_column import notes_on_changing_demands, notes_on_demand_column
from .headers import position_header
from .qualifiers import notes_on_qualifiers
from .quantities import quantities, units_of
from .selection import selected_batches
from .site_values import SITE_VALUES, notes_on_site_values, notes_on_tilts
from .traces import Trace
from .user_roles import UserRoles

_SAMPLE_ROWS = 5_000


def table_positions(table: Table, source: Source, kind: Kind) -> Positions:
    """Reads the columns, and then asks whether the table is what it was read as."""
    sample, batches = _sampled(selected_batches(table, source.where, f"{kind}.where"))
    roles = _roles(table, source, kind, sample)
    columns = _Columns(table, roles, source, kind)
    for rows in batches:
        columns.add(rows)
    positions = columns.positions()
    crs = positions.reading.crs
    if "tilt_deg" in roles:
        tilt_deg = positions.values["tilt_deg"]
        table.notes += notes_on_tilts(table, tilt_deg, "tilt_deg" in source.units)
    table.notes += notes_on_qualifiers(table, roles, source, kind, sample)
    if "weight" in roles:
        positions = counted_positions(positions, crs, table)
    elif table.has_areas:
        raise InputError(
            f"{table.file} holds polygons, but {kind} must be points"
            + ("; for a grid, name its counts in users.columns.weight." if kind == "users" else ".")
        )
    else:
        if kind == "users" and columns.trace is None:
            UserRoles(table, roles, source.columns, sample).doubt_standing(positions.names or ())
            if "weight" not in source.columns:
                note_on_grid(positions, table, roles, sample[0][1])
        if kind != "sites" and columns.trace is None:
            table.notes += _notes_on_repeats(positions, kind)
        positions = located(positions, crs, kind)
    positions = replace(positions, notes=tuple(table.notes))
    if columns.trace is None:
        return positions
    trace = columns.trace.ordered(positions)
    return replace(trace, notes=(*trace.notes, *notes_on_changing_demands(trace)))


def _sampled(batches: Iterator[list[Row]]) -> tuple[list[Row], Iterator[list[Row]]]:
    """The first rows, and all the batches."""
    first: list[list[Row]] = []
    while sum(map(len, first)) < _SAMPLE_ROWS and (batch := next(batches, None)):
        first.append(batch)
    return list(chain(*first)), chain(first, batches)


def _roles(table: Table, source: Source, kind: Kind, sample: Sequence[Row]) -> dict[str, int]:
    roles = assign_roles(table, kind, source.columns, bool(source.crs or table.crs), sample)
    if roles is None:
        raise position_header(kind, source.columns).missing(table.file, [table.header])
    table.refuse_uncalculated(roles.values())
    if "point" in roles:
        table.crs = declared_crs(sample[0][1][roles["point"]])
    if kind == "users":
        UserRoles(table, roles, source.columns, sample).settle()
        table.notes += notes_on_demand_column(table, roles, source.columns, source.units)
    elif kind == "sites":
        table.notes += notes_on_site_values(table, roles, source.columns, sample)
    elif "altitude_m" not in roles:
        raise InputError(
            f"{table.file} has no column altitude_m; add it, or name yours in "
            "drones.columns.altitude_m."
        )
    return roles


def _notes_on_repeats(rows: Positions, kind: Kind) -> Iterator[str]:
    names = [name for name in rows.names or () if name]
    for what, repeats in (("name", len(names) - len(set(names))), ("position", rows.repeats)):
        if repeats:
            trace = ", and users.columns.time makes it a trace" * (
                kind == "users" and what == "name"
            )
            yield (
                f"Each row of {rows.file.name} is one of the {kind}, although the {what} repeats "
                f"in {counted(repeats, 'row')}; {kind}.where picks rows{trace}."
            )


class _Columns:
    """Collects the columns that have a role, a batch of rows at a time."""

    def __init__(self, table: Table, roles: dict[str, int], source: Source, kind: Kind) -> None:
        self._table, self._roles, self._source = table, roles, source
        self._kind: Kind = kind
        self._units = units_of(table, roles, source, kind)
        self._numerals = Numerals(table, source.decimal, f'set {kind}.decimal to "." or ","')
        self.trace = None
        if "time" in roles or "time_ms" in roles:
            is_one_track = source.columns.get("name") == ""
            self.trace = Trace(table, roles, self._numerals, self._units, is_one_track)
        self._export = CellExport.of(table) if kind == "sites" else None
        self._other_roles = {} if self._export is None else self._export.columns
        if kind == "sites" and self._export is None:
            ids = [
                at for at in table.unused(roles) if re.fullmatch(SITE_ID, plain(table.header[at]))
            ]
            self._other_roles = {"site": ids[0]} if ids else {}
        table.refuse_uncalculated((roles | self._other_roles).values())
        self._numbers: dict[str, list[np.ndarray]] = defaultdict(list)
        self._texts: dict[str, list[str]] = {"name": [], "site": [], "host": []}
        self._last: Row = (0, [])
        self._labels = (0, roles.get("name", 0))

    def add(self, rows: Sequence[Row]) -> None:
        lines, self._last = [line for line, _ in rows], rows[-1]
        self._numbers["lines"].append(np.array(lines))
        try:
            for role, values in quantities(
                self._table, self._roles, self._units, self._numerals, lines, rows
            ):
                self._numbers[role].append(values)
        except BadCell as error:
            self._table.refuse_summary(rows[lines.index(error.line)], self._labels, r"(_\w+)?")
            raise
        if self._export is not None:
            self._export.add(lines, rows)
        if self.trace is not None:
            self.trace.add(lines, rows)
            return
        for role, at in (self._roles | self._other_roles).items():
            if role in self._texts:
                self._texts[role] += [one_line(cells[at]) for _, cells in rows]

    def positions(self) -> Positions:
        """In the file's own coordinate system, which the reading names."""
        table, roles, export, names = self._table, self._roles, self._export, self._texts["name"]
        self._numerals.finish()
        table.refuse_summary(self._last, self._labels)
        values = {role: np.concatenate(arrays) for role, arrays in self._numbers.items()}
        for role in SITE_VALUES:
            if role in values and (gaps := int(np.isnan(values[role]).sum())):
                table.notes.append(
                    f"sites.{role} stands in for {counted(gaps, 'empty cell')} of "
                    f"{table.file.name}."
                )
        points = np.column_stack([values.pop(role) for role in POSITION if role in values])
        crs = self._source.crs or table.crs or self._implied_crs(points)
        if crs and "x" in roles and "x" not in table.roles:
            points = axis_order(points, crs, table, roles, "x" in self._source.columns, self._kind)
        return Positions(
            table.file,
            points,
            "latitude" in roles,
            values.pop("lines"),
            table.line_word,
            tuple(names) if any(names) else None,
            values,
            hosts=tuple(self._texts["host"]) or None,
            masts=self._masts() if export is None else export.masts(),
            samples=None if export is None else export.samples(),
            reading=self._reading(crs),
        )

    def _implied_crs(self, xy: np.ndarray) -> str | None:
        if "point" in self._roles and look_like_degrees(xy):
            self._table.notes.append(
                f"The points of {self._table.file.name} are read as longitude, latitude "
                f"({self._kind}.crs)."
            )
            return "EPSG:4326"
        return LOCAL if "x" in self._units else None

    def _masts(self) -> np.ndarray | None:
        """A number for each site id. A row without one has its own."""
        ids = self._texts["site"] or self._texts["name"]
        if self._kind != "sites" or not ids:
            return None
        numbers: dict[str | int, int] = {}
        return np.array(
            [numbers.setdefault(id_ or row, len(numbers)) for row, id_ in enumerate(ids)]
        )

    def _reading(self, crs: str | None) -> Reading:
        table, roles, used = self._table, self._roles | self._other_roles, {}
        for role, at in roles.items():
            if role not in ("step", "tag"):
                used[role] = one_line(table.made_from.get(at, table.header[at]))
                if self._units.get(role) not in (None, *UNITS.get(role, ())[:1]):
                    used[role] += f" in {self._source.units.get(role, self._units[role].symbol)}"
        filters = set(map(plain, self._source.where))
        unused = [one_line(table.header[at]) for at in table.unused(roles)]
        if picked := [name for name in unused if plain(name) in filters]:
            used["where"] = " and ".join(picked)
        unused = [name for name in unused if name not in picked]
        return Reading(table.form, table.rows_read, used, tuple(unused), crs)

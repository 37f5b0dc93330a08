"""SUMO's floating car data (--fcd-output), as a table with a row for each vehicle or person."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError, counted, shown
from ...limits import MAX_COLUMNS
from ..rows import NamedCells, Row, Table, Wanted, plain
from ..text import opened_text
from ..values.coordinates import LOCAL
from .xml_rows import BLOCK_CHARACTERS, XmlRows

_HEADER = ["time", "step", "tag", "id", "x", "y", "type", "lane", "edge", "vehicle"]
_ROLES = {"time": 0, "step": 1, "tag": 2, "name": 3, "x": 4, "y": 5}
_TAGS = ("vehicle", "person")
_IN_DEGREES = re.compile(r"""<fcd-output\.geo\s+value=["'](true|1|yes|on|x)["']""", re.IGNORECASE)
_WITHOUT_TAGS = {"time", "id", "x", "y", "angle", "type", "speed", "pos", "slope"}
"""The columns under --output.column-header plain or auto."""


@contextmanager
def sumo_table(path: Path, encoding: str | None) -> Iterator[Table]:
    with opened_text(path, encoding) as text:
        head = text.read(BLOCK_CHARACTERS).lstrip()
        # SUMO lists its options above the data: in a comment, or with --write-metadata in elements.
        options = head.partition("<timestep")[0]
        crs = "EPSG:4326" if _IN_DEGREES.search(options) else None
        crs = crs or (LOCAL if "fcd-output " in options else None)
        samples, notes = _Samples(path), []

        def rows() -> Iterator[Row]:
            yield from samples.read(head, text)
            notes.extend(_left_out(samples.containers, path))

        yield Table(
            path,
            _HEADER,
            rows(),
            roles=_ROLES,
            crs=crs,
            notes=notes,
            form="SUMO's XML",
            added={1},
            counts_from_zero=True,
        )


def with_sumo_header(wanted: Wanted) -> Wanted:
    def fits(cells: Sequence[str]) -> bool:
        names = set(map(_short, cells[:MAX_COLUMNS]))
        is_sumo = "timestep_time" in names and any(f"{tag}_x" in names for tag in _TAGS)
        return is_sumo or wanted.fits(cells)

    return replace(wanted, fits=fits)


def _short(name: str) -> str:
    """Under --output.column-header full, each name begins with those of the tags around it."""
    return re.sub("^(fcd_export_)?(timestep_(?!time$))?", "", plain(name))


def as_sumo_table(table: Table) -> Table:
    """SUMO's own CSV, or that of its xml2csv, with the columns of the XML. Others are unchanged."""
    at = {_short(name): column for column, name in enumerate(table.header)}
    if at.keys() >= _WITHOUT_TAGS:
        time, prefixes = at["time"], {"vehicle": ""}
    else:
        time, prefixes = at.get("timestep_time"), {t: f"{t}_" for t in _TAGS if f"{t}_x" in at}
    if time is None or not prefixes:
        return table
    columns = {
        tag: [at.get(prefix + name) for name in _HEADER[3:]] for tag, prefix in prefixes.items()
    }
    own = [column for name, column in at.items() if name not in _HEADER]
    container = at.get("container_id")

    def rows() -> Iterator[Row]:
        containers, namesakes = set(), _Namesakes()
        for line, cells in table.rows:
            rest, place = [cells[column] for column in own], ["", ""]
            if container is not None and cells[container].strip():
                containers.add(cells[container])
            for tag, of_tag in columns.items():
                name, x, y, *more = ("" if each is None else cells[each] for each in of_tag)
                place = [x, y] if (x + y).strip() else place  # a passenger is where the vehicle is
                if (name + x + y).strip():  # a step with no one in it has only its time
                    who = tag if len(columns) > 1 else namesakes.number(name, cells[time], *more)
                    yield line, [cells[time], who, tag, name, *place, *more, *rest]
        table.notes.extend(_left_out(containers, table.file))

    header = [*_HEADER, *(table.header[column] for column in own)]
    sources = {0: [time]} | {
        3 + n: [of_tag[n] for of_tag in columns.values() if of_tag[n] is not None] for n in range(3)
    }
    used = {column for each in sources.values() for column in each}
    return replace(
        table,
        header=header,
        rows=rows(),
        # The times are the steps here, so the column of steps is free to tell namesakes apart.
        roles=_ROLES | {"step": _ROLES["time"], "tag": _ROLES["step"]},
        form="SUMO's CSV",
        added={
            *(n for n, name in enumerate(_HEADER) if name not in at),
            *(len(_HEADER) + n for n, column in enumerate(own) if column in used),
        },
        made_from={
            n: " and ".join(table.header[c or 0] for c in each) for n, each in sources.items()
        },
        counts_from_zero=True,
    )


def _left_out(containers: set[Any], path: Path) -> list[str]:
    return [f"Left out {counted(len(containers), 'container')} of {path.name}."] * bool(containers)


class _Namesakes:
    """A person may have the id of a vehicle, and SUMO's own CSV puts both in the same columns.

    A vehicle is on a lane and a person on an edge, and their types differ. One of the two may
    change on the way, so rows are of two users if both differ, or if one does at the same time.
    """

    def __init__(self) -> None:
        self._last: dict[str, list[tuple[str, bool, str]]] = {}

    def number(self, name: str, time: str, sort: str, lane: str, edge: str, *_: str) -> str:
        known, now = self._last.setdefault(name, []), (sort, bool(edge and not lane), time)
        fitting = [at for at, last in enumerate(known) if last[:2] == now[:2]] or [
            at
            for at, last in enumerate(known)
            if last[2] != time and (last[0] == now[0] or last[1] == now[1])
        ]
        # An id is unique among vehicles, and among persons.
        at = fitting[0] if fitting else min(len(known), 1)
        known[at : at + 1] = [now]
        return str(at)


class _Samples(XmlRows):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.containers: set[str | None] = set()
        self._step = 0
        self._time: str | None = None
        self._carrier: Any = {}

    def opened(self, name: str, attrs: Any) -> None:
        if self.depth == 1 and name != "fcd-export":
            raise InputError(
                f"{self.path} is not SUMO's --fcd-output, GPX or KML: it starts with "
                f"{shown(name)}, not 'fcd-export', 'gpx' or 'kml'; save its positions as CSV."
            )
        if name == "timestep":
            self._time, self._step = attrs.get("time"), self._step + 1
        elif name == "container":
            self.containers.add(attrs.get("id"))
        elif name in _TAGS:
            if self.depth == 3:
                self._carrier = attrs
            at = attrs if "x" in attrs else self._carrier  # a passenger is where the vehicle is
            first = (self._time, self._step, name, attrs.get("id"), at.get("x"), at.get("y"))
            self.rows.append((self.line, NamedCells(first, attrs, _HEADER)))

    def closed(self, name: str) -> None:
        if name == "timestep":
            self._time = None

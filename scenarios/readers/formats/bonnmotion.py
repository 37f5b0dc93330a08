"""BonnMotion's own format: a line for each node, with the time, x and y of each waypoint."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ...errors import InputError, check_limit
from ...limits import MAX_COORDINATE_M, MAX_ROWS
from ..positions import Motion, Positions, Reading
from ..rows import Table
from ..text import lines_of, opened_text
from ..values.numerals import Numerals

_IN_3D = "#3D"
_ON, _OFF = 1, 2

Lines = Iterator[tuple[int, list[str], int]]
"""Each line, its numbers, and how many of them make a waypoint."""


def is_bonnmotion(path: Path, head: str, is_whole: bool) -> bool:
    """By its name, or by lines of waypoints that each begin at 0 s. `head` may be cut short."""
    if path.name.lower().removesuffix(".gz").endswith(".movements") or head.startswith(_IN_3D):
        return True
    lines = head.splitlines()
    lines = lines if is_whole else lines[:-1]
    nodes = [cells for line in lines if (cells := _cells(line.partition("#")[0]))]
    if not any(len(cells) >= 6 for cells in nodes) or any(len(cells) % 3 for cells in nodes):
        return False
    try:
        times_s = [np.array([c.replace(",", ".") for c in cells[::3]], float) for cells in nodes]
    except ValueError:
        return False
    # A table has rows of one width too, but they do not all end at one time.
    is_no_table = len(set(map(len, nodes))) > 1 or len({each[-1] for each in times_s}) == 1
    return is_no_table and all(each[0] == 0 and (np.diff(each) > 0).all() for each in times_s)


def bonnmotion_positions(path: Path, encoding: str | None, decimal: str | None) -> Positions:
    """A node is present from its first waypoint on, unless switched off, and stays at its last."""
    table = Table(path, ["the value"], iter(()))
    numerals = Numerals(table, decimal, 'set users.decimal to "." or ","')
    rows = _nodes(path, encoding)
    head = list(islice(rows, 4))
    has_states = len(head) == 4 and all(len(cells) == 1 for _, cells, _ in head)
    nodes = (_in_one_column if has_states else _in_lines)(chain(head, rows), numerals, path)
    tracks, lines, presence, count = [], [], [], 0
    for line, track in nodes:
        if np.abs(track[:, :3]).max() > MAX_COORDINATE_M:
            raise InputError(f"{path}, line {line}: a number is out of range.")
        count += len(track)
        check_limit(count, MAX_ROWS, f"{path} has at least {{}} waypoints")
        is_on = _is_on(track[:, 3]) if has_states else np.ones(len(track), bool)
        is_seen = is_on | np.r_[not is_on.any(), is_on[:-1]]
        tracks.append(track[is_seen, :3])
        presence.append(is_on[is_seen])
        lines.append(line)
    numerals.finish()
    if not tracks:
        raise InputError(f"{path} has no nodes.")
    knots, sizes, nodes = np.vstack(tracks), [len(track) for track in tracks], range(len(tracks))
    stays = np.concatenate(presence)
    motion = Motion(np.repeat(nodes, sizes), knots[:, 0], stays, tuple(map(str, nodes)))
    notes = () if stays.all() else (f"Users are absent while {path.name} switches them off.",)
    return Positions(
        path,
        knots[:, 1:],
        False,
        np.repeat(lines, sizes),
        motion=motion,
        notes=notes,
        reading=Reading("BonnMotion", count),
    )


def _in_lines(rows: Lines, numerals: Numerals, path: Path) -> Iterator[tuple[int, np.ndarray]]:
    """The line and the waypoints of each node."""
    for line, cells, width in rows:
        if len(cells) % width:
            raise InputError(
                f"{path}, line {line}: the count of numbers is {len(cells):,}, but each of "
                f"BonnMotion's waypoints has {width}: time, x, y{', z' * (width == 4)}."
            )
        track = numerals.column([line] * len(cells), 0, cells).reshape(-1, width)[:, :3]
        steps = np.diff(track, axis=0)
        if ((steps[:, 0] <= 0) & steps.any(axis=1)).any():
            raise InputError(
                f"{path}, line {line}: the times of the waypoints do not rise; if each has a z, "
                f"begin the file with the line {_IN_3D}."
            )
        yield line, track


def _in_one_column(rows: Lines, numerals: Numerals, path: Path) -> Iterator[tuple[int, np.ndarray]]:
    """DisasterArea writes time, x, y and state on a line each. A node ends where time restarts."""
    batches, count = [], 0
    while batch := [(line, cell) for line, cells, _ in islice(rows, 20_000) for cell in cells]:
        lines, cells = zip(*batch, strict=True)
        batches.append(np.column_stack([lines, numerals.column(lines, 0, cells)]))
        count += len(batch)
        check_limit(count // 4, MAX_ROWS, f"{path} has at least {{}} waypoints")
    lines, numbers = np.vstack(batches).T
    if count % 4 or not np.isin(numbers[3::4], (0, _ON, _OFF)).all():
        raise InputError(
            f"{path} has one number on each line, but they are not the time, x, y and state (0, 1 "
            "or 2) that BonnMotion's DisasterArea writes; it may be cut short."
        )
    waypoints = numbers.reshape(-1, 4)
    steps = np.diff(waypoints[:, :3], axis=0)
    starts_anew = (steps[:, 0] < 0) | ((waypoints[1:, 0] == 0) & steps.any(axis=1))
    starts = np.flatnonzero(starts_anew) + 1
    first_lines = lines[4 * np.r_[0, starts]].astype(int).tolist()
    yield from zip(first_lines, np.split(waypoints, starts), strict=True)


def _is_on(states: np.ndarray) -> np.ndarray:
    """From each waypoint on. A state of 0 changes nothing."""
    last_switch = np.maximum.accumulate(np.where(states != 0, np.arange(len(states)), 0))
    return states[last_switch] != _OFF


def _nodes(path: Path, encoding: str | None) -> Lines:
    width = 3
    with opened_text(path, encoding) as text:
        for line, content in enumerate(lines_of(text, path), 1):
            content = content.strip("\ufeff\x1a \t\n")
            width = 4 if content.startswith(_IN_3D) else width
            if cells := _cells(content.partition("#")[0]):
                yield line, cells, width


def _cells(line: str) -> list[str]:
    """A comma is a decimal mark if something else separates the numbers."""
    cells = re.sub(r'[;|"]|,(?=\s)', " ", line).split()
    is_one_number = len(cells) == 1 and cells[0].count(",") == 1 and "." not in cells[0]
    return (
        cells
        if len(cells) != 1 or is_one_number
        else [cell for cell in cells[0].split(",") if cell]
    )

"""BonnMotion's own format: a line for each node, with the time, x and y of each waypoint."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...errors import InputError, check_limit
from ...limits import MAX_COORDINATE_M, MAX_ROWS
from ..positions import Motion, Positions, Reading
from ..rows import Table
from ..text import lines_of, opened_text
from ..values.numerals import Numerals

_IN_3D = "#3D"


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
    """Every node is present from its first waypoint on, and stays at its last."""
    table = Table(path, ["the value"], iter(()))
    numerals = Numerals(table, decimal, 'set users.decimal to "." or ","')
    tracks, lines, count = [], [], 0
    for line, cells, width in _nodes(path, encoding):
        if len(cells) % width:
            raise InputError(
                f"{path}, line {line}: the count of numbers is {len(cells):,}, but each of "
                f"BonnMotion's waypoints has {width}: time, x, y{', z' * (width == 4)}."
            )
        track = numerals.column([line] * len(cells), 0, cells).reshape(-1, width)[:, :3]
        if np.abs(track).max() > MAX_COORDINATE_M:
            raise InputError(f"{path}, line {line}: a number is out of range.")
        steps = np.diff(track, axis=0)
        if ((steps[:, 0] <= 0) & steps.any(axis=1)).any():
            raise InputError(
                f"{path}, line {line}: the times of the waypoints do not rise; if each has a z, "
                f"begin the file with the line {_IN_3D}."
            )
        count += len(track)
        check_limit(count, MAX_ROWS, f"{path} has at least {{}} waypoints")
        tracks.append(track)
        lines.append(line)
    numerals.finish()
    if not tracks:
        raise InputError(f"{path} has no nodes.")
    knots, sizes, nodes = np.vstack(tracks), [len(track) for track in tracks], range(len(tracks))
    motion = Motion(
        np.repeat(nodes, sizes), knots[:, 0], np.ones(count, bool), tuple(map(str, nodes))
    )
    reading = Reading("BonnMotion", count)
    return Positions(
        path, knots[:, 1:], False, np.repeat(lines, sizes), motion=motion, reading=reading
    )


def _nodes(path: Path, encoding: str | None) -> Iterator[tuple[int, list[str], int]]:
    """The line, its numbers, and how many of them make a waypoint."""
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
    return cells if len(cells) != 1 else [cell for cell in cells[0].split(",") if cell]

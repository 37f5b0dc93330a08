"""ns-2 movement files, as BonnMotion and setdest write them. Every node is present throughout."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...errors import InputError, shown
from ...limits import MAX_COORDINATE_M, MAX_ROWS
from ..positions import Motion, Positions, Reading
from ..text import lines_of, opened_text

_NUMBER = r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)"
_STATEMENT = re.compile(
    rf'(?:\$ns_? at {_NUMBER} "? ?)?\\?\$node_\((\d{{1,9}})\) '
    rf"(?:set ([XYZ])_ {_NUMBER}|setdest {_NUMBER} {_NUMBER} {_NUMBER}(?: {_NUMBER})?)"
    r' ?"? ?;?'
)
_ABOUT_ROUTING = re.compile(r'(\$ns_? at \S+ "? ?)?(\$god_|\$RoutingAgent|set RoutingAgent) ')
_AT_START = -1.0
_STANDING_MPS = 1e-12
_SET_X, _SET_Y, _SET_Z, _HEAD_FOR = range(4)
_FIELDS = 7
"""Of an order: time, line, kind, x, y, z, speed. A move on the level has a z of NaN."""

Knot = tuple[float, float, float, float, float]
"""Time, x, y, z, and the line that it comes from. The z only sets how long a move takes."""


def ns2_positions(path: Path, encoding: str | None) -> Positions:
    orders, has_states = _orders(path, encoding)
    if not orders:
        raise InputError(f"{path} has no nodes.")
    nodes = sorted(orders)
    reading = Reading("ns-2", sum(map(len, orders.values())) // _FIELDS)
    tracks = [np.array(_track(orders.pop(node), node, path)) for node in nodes]
    knots = np.vstack(tracks)
    user = np.repeat(np.arange(len(nodes)), [len(track) for track in tracks])
    motion = Motion(user, knots[:, 0], np.ones(len(knots), bool), tuple(map(str, nodes)))
    lines = knots[:, 4].astype(int)
    notes = (
        f"{path.name} gives each move a state, as BonnMotion's DisasterArea does. It is not used, "
        "so no node is ever switched off; the .movements file of the scenario is read in full.",
    ) * has_states
    return Positions(path, knots[:, 1:3], False, lines, motion=motion, notes=notes, reading=reading)


def _orders(path: Path, encoding: str | None) -> tuple[dict[int, array], bool]:
    """By node, and whether any move has a state."""
    orders: dict[int, array] = defaultdict(lambda: array("d"))
    with_z, has_states = set(), False
    for line, text in _statements(path, encoding):
        match = _STATEMENT.fullmatch(text)
        if match is None or (match[1] is None and match[5] is not None):
            raise InputError(f"{path}, line {line}: {shown(text)} is no ns-2 movement statement.")
        at, node, axis, *texts = match.groups()
        value, x, y, speed, fourth = numbers = [float(each or 0) for each in texts]
        at_s, z = float(at or 0), math.nan
        # BonnMotion writes x, y, z and speed after a Z_, and x, y, speed and state without one.
        if texts[-1] is not None and int(node) in with_z:
            z, speed = speed, fourth
        elif texts[-1] is not None:
            has_states = True
            if fourth not in (0, 1, 2):
                raise InputError(
                    f"{path}, line {line}: setdest has four numbers, but node {node} has no "
                    "starting Z_; set one above this line."
                )
        if min(at_s, speed) < 0 or max(at_s, *map(abs, numbers)) > MAX_COORDINATE_M:
            raise InputError(f"{path}, line {line}: {shown(text)} has a number out of range.")
        at_s = _AT_START if at is None else at_s
        if axis is None:
            orders[int(node)].extend((at_s, line, _HEAD_FOR, x, y, z, speed))
        else:
            orders[int(node)].extend((at_s, line, "XYZ".index(axis), value, value, value, 0))
            with_z.update([int(node)] * (axis == "Z"))
    return orders, has_states


def _statements(path: Path, encoding: str | None) -> Iterator[tuple[int, str]]:
    with opened_text(path, encoding) as file:
        for line, raw in enumerate(lines_of(file, path), 1):
            if line > MAX_ROWS:
                raise InputError(f"{path} has more rows than the limit of {MAX_ROWS:,}.")
            text = " ".join(raw.partition("#")[0].replace("\x1a", "").split())
            if text and not _ABOUT_ROUTING.match(text):
                yield line, text


def _track(orders: array, node: int, path: Path) -> list[Knot]:
    """A new order ends the move under way, wherever the node has got to."""
    rows = sorted(np.reshape(orders, (-1, _FIELDS)).tolist())
    start = {kind: x for at_s, _, kind, x, *_ in rows if at_s <= 0 and kind != _HEAD_FOR}
    if not start.keys() >= {_SET_X, _SET_Y}:
        raise InputError(f"{path}, line {rows[0][1]:.0f}: node {node} has no starting X_ and Y_.")
    knots: list[Knot] = [(0.0, start[_SET_X], start[_SET_Y], start.get(_SET_Z, 0.0), rows[0][1])]
    for at_s, line, kind, to_x, to_y, to_z, speed_mps in rows:
        if kind == _SET_Z or (at_s <= 0 and kind != _HEAD_FOR):
            continue
        end_s, x, y, z, _ = knots[-1]
        if end_s > at_s:
            knots.pop()
            from_s, *before, _ = knots[-1]
            part = (at_s - from_s) / (end_s - from_s)
            x, y, z = (a + part * (b - a) for a, b in zip(before, (x, y, z), strict=True))
        if knots[-1][0] < at_s:
            knots.append((at_s, x, y, z, line))
        if kind != _HEAD_FOR:
            if knots[-1][0] == at_s and len(knots) > 1 and knots[-2][0] == at_s:
                knots.pop()  # X_ and Y_ set together are one jump
            knots.append((at_s, to_x, y, z, line) if kind == _SET_X else (at_s, x, to_y, z, line))
        elif speed_mps > _STANDING_MPS:
            to_z = z if math.isnan(to_z) else to_z
            way_m = math.hypot(math.hypot(to_x - x, to_y - y), to_z - z)
            knots.append((at_s + way_m / speed_mps, to_x, to_y, to_z, line))
    return knots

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
    rf'(?:set ([XYZ])_ {_NUMBER}|setdest {_NUMBER} {_NUMBER} {_NUMBER}) ?"? ?;?'
)
_ABOUT_ROUTING = re.compile(r'(\$ns_? at \S+ "? ?)?\$god_ ')
_AT_START = -1.0
_STANDING_MPS = 1e-12
_SET_X, _SET_Y, _HEAD_FOR = range(3)
_FIELDS = 6
"""Of an order: time, line, kind, x, y, speed."""

Knot = tuple[float, float, float, float]
"""Time, x, y, and the line that it comes from."""


def ns2_positions(path: Path, encoding: str | None) -> Positions:
    orders = _orders(path, encoding)
    if not orders:
        raise InputError(f"{path} has no nodes.")
    nodes = sorted(orders)
    reading = Reading("ns-2", sum(map(len, orders.values())) // _FIELDS)
    tracks = [np.array(_track(orders.pop(node), node, path)) for node in nodes]
    knots = np.vstack(tracks)
    user = np.repeat(np.arange(len(nodes)), [len(track) for track in tracks])
    motion = Motion(user, knots[:, 0], np.ones(len(knots), bool), tuple(map(str, nodes)))
    lines = knots[:, 3].astype(int)
    return Positions(path, knots[:, 1:3], False, lines, motion=motion, reading=reading)


def _orders(path: Path, encoding: str | None) -> dict[int, array]:
    orders: dict[int, array] = defaultdict(lambda: array("d"))
    for line, text in _statements(path, encoding):
        match = _STATEMENT.fullmatch(text)
        if match is None or (match[1] is None and match[5] is not None):
            raise InputError(f"{path}, line {line}: {shown(text)} is no ns-2 movement statement.")
        at, node, axis, *texts = match.groups()
        value, x, y, speed = (float(each or 0) for each in texts)
        at_s = float(at or 0)
        if min(at_s, speed) < 0 or max(map(abs, (at_s, value, x, y, speed))) > MAX_COORDINATE_M:
            raise InputError(f"{path}, line {line}: {shown(text)} has a number out of range.")
        at_s = _AT_START if at is None else at_s
        if axis is None:
            orders[int(node)].extend((at_s, line, _HEAD_FOR, x, y, speed))
        elif axis != "Z":  # users have users.height_m
            orders[int(node)].extend((at_s, line, "XY".index(axis), value, value, 0))
    return orders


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
    start = {kind: x for at_s, _, kind, x, _, _ in rows if at_s <= 0 and kind != _HEAD_FOR}
    if len(start) < 2:
        raise InputError(f"{path}, line {rows[0][1]:.0f}: node {node} has no starting X_ and Y_.")
    knots: list[Knot] = [(0.0, start[_SET_X], start[_SET_Y], rows[0][1])]
    for at_s, line, kind, to_x, to_y, speed_mps in rows:
        if at_s <= 0 and kind != _HEAD_FOR:
            continue
        end_s, x, y, _ = knots[-1]
        if end_s > at_s:
            knots.pop()
            from_s, from_x, from_y, _ = knots[-1]
            part = (at_s - from_s) / (end_s - from_s)
            x, y = from_x + part * (x - from_x), from_y + part * (y - from_y)
        if knots[-1][0] < at_s:
            knots.append((at_s, x, y, line))
        if kind != _HEAD_FOR:
            if knots[-1][0] == at_s and len(knots) > 1 and knots[-2][0] == at_s:
                knots.pop()  # X_ and Y_ set together are one jump
            knots.append((at_s, to_x, y, line) if kind == _SET_X else (at_s, x, to_y, line))
        elif speed_mps > _STANDING_MPS:
            knots.append((at_s + math.hypot(to_x - x, to_y - y) / speed_mps, to_x, to_y, line))
    return knots

"""From what a policy answers to a velocity, in shares of the top speed."""

from collections.abc import Callable
from math import hypot, isfinite
from typing import Any

import numpy as np

from ..scenarios.errors import InputError, shown

Velocity = tuple[float, float, float]
STILL: Velocity = (0.0, 0.0, 0.0)
MOVES: tuple[Velocity, ...] = (
    STILL,
    (1.0, 0.0, 0.0),
    (-1.0, 0.0, 0.0),
    (0.0, 1.0, 0.0),
    (0.0, -1.0, 0.0),
    (0.0, 0.0, 1.0),
    (0.0, 0.0, -1.0),
)
"""Stay, east, west, north, south, up and down."""


def velocity_reader(actions: str) -> Callable[[Any], Velocity]:
    """The reader raises `ValueError` with what an action must be."""
    if actions not in ("continuous", "discrete"):
        raise InputError(f'actions must be "continuous" or "discrete", not {shown(actions)}.')
    return _of_move if actions == "discrete" else _of_numbers


def _of_numbers(action: Any) -> Velocity:
    values = _array(action)
    numbers = values.tolist() if values.shape == (3,) and values.dtype.kind in "iuf" else None
    if numbers is None or not all(map(isfinite, numbers)):
        raise ValueError(f"an action must be three finite numbers, not {shown(action)}")
    east, north, up = (min(max(value, -1.0), 1.0) for value in numbers)
    length = max(hypot(east, north, up), 1.0)
    return east / length, north / length, up / length


def _of_move(action: Any) -> Velocity:
    value = _array(action)
    if not (value.size == 1 and value.dtype.kind in "iu" and 0 <= value.item() < len(MOVES)):
        raise ValueError(f"a discrete action must be a whole number, 0 to 6, not {shown(action)}")
    return MOVES[value.item()]


def _array(action: Any) -> np.ndarray:
    try:
        return np.asarray(action)
    except ValueError:  # rows of several lengths
        return np.empty(0)

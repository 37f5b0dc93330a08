"""The standard observation: what a drone knows, as one flat array of numbers from -1 to 1."""

from collections.abc import Callable
from functools import cache
from math import inf, log10
from typing import Any, NamedTuple

import numpy as np

from ..protocols import Reports
from ..radio.jit import kernel
from ..scenarios.errors import InputError, shown
from .knowledge import Knowledge, newest_rows
from .user_table import DEMAND_MBPS, MEASURED_S, STATION, X_M, Y_M, table_of

SIDE, LAYERS, NEIGHBOURS = 6, 4, 4
_OWN, _VIEW, _OF_NEIGHBOUR = 17, 4, 9
_MAP_AT = _OWN + _VIEW
_NEIGHBOURS_AT = _MAP_AT + LAYERS * SIDE * SIDE
SIZE = _NEIGHBOURS_AT + NEIGHBOURS * _OF_NEIGHBOUR
_OWN_AGE, _OWN_MIDDLE, _REPORT_AGE = 14, 15, _OWN + 3
_HALF_AGE_S = 10.0
_OFFSET_SQUARES = 8


class Parts(NamedTuple):
    """The parts of a standard observation. docs/learning.md lists the numbers in each."""

    own: np.ndarray
    """[17]: the drone's own state."""
    view: np.ndarray
    """[4]: the mask of the map, how complete it is, and its two ages."""
    map: np.ndarray
    """[4, 6, 6]: the users around it, by layer, row to the north and column to the east."""
    neighbours: np.ndarray
    """[4, 9]: the nearest drones that it has heard from."""


def parts_of(observation: np.ndarray) -> Parts:
    """Cut a standard observation, or a batch of them along the last axis, into its parts."""
    batch = observation.shape[:-1]
    if observation.shape[-1:] != (SIZE,):
        raise InputError(f"A standard observation has {SIZE} numbers, not {observation.shape}.")
    return Parts(
        observation[..., :_OWN],
        observation[..., _OWN:_MAP_AT],
        observation[..., _MAP_AT:_NEIGHBOURS_AT].reshape(*batch, LAYERS, SIDE, SIDE),
        observation[..., _NEIGHBOURS_AT:].reshape(*batch, NEIGHBOURS, _OF_NEIGHBOUR),
    )


def observe(knowledge: Knowledge) -> np.ndarray:
    """The standard observation. An observation function of your own may call it, and add to it."""
    public, square_m, host_m = knowledge.public, knowledge._square_m, knowledge._host_m
    low_m, high_m = public.airspace.low_m.tolist(), public.airspace.high_m.tolist()
    x_m, y_m, altitude_m = position_m = knowledge.position_m.tolist()
    far_m, speed_mps = _OFFSET_SQUARES * square_m, public.speed_mps
    height_m = (high_m[2] - low_m[2]) or inf
    ages_s, watched = knowledge.site_ages_s, knowledge.watched_sites
    values = [1.0]
    for at_m, low, high in zip(position_m, low_m, high_m, strict=True):
        values.append((2 * at_m - low - high) / ((high - low) or inf))
    values += [mps / speed_mps for mps in knowledge.velocity_mps]
    values.append(knowledge.battery_wh / public._full_wh if knowledge.battery_wh < inf else 1.0)
    values += (1.0, (host_m[0] - x_m) / far_m, (host_m[1] - y_m) / far_m) if host_m else (0, 0, 0)
    own = len(knowledge._own)
    values += (own > 0, _amount(own), own / public.radio.max_users, 0.0, 0.0, 0.0)
    if ages_s:
        heard = sum(site in ages_s for site in watched) / max(len(watched), 1)
        values += (1.0, heard, _age(sum(ages_s.values()) / len(ages_s)), 0.0)
    else:
        values += (0.0, 0.0, 0.0, 0.0)
    for _, age_s, (x, y, altitude), (east, north, up), users in knowledge.neighbours[:NEIGHBOURS]:
        values += (1.0, _age(age_s), (x - x_m) / far_m, (y - y_m) / far_m)
        values += ((altitude - altitude_m) / height_m, east / speed_mps, north / speed_mps)
        values += (up / speed_mps, _amount(users))
    place = (x_m, y_m, square_m, float(knowledge.t_s))
    return _with_users(np.array(values, float), knowledge._table(), knowledge._station, *place)


def observer(function: Any) -> Callable[[Knowledge], np.ndarray]:
    """The user's observation function, with its answers as the same arrays wherever it runs."""
    if function is None:
        return observe
    if not callable(function):
        raise InputError(
            f"observation must be a function of what a drone knows, not {shown(function)}."
        )

    def checked(knowledge: Knowledge) -> np.ndarray:
        answer = function(knowledge)
        try:
            values = np.array(answer, np.float32, ndmin=1)
        except (TypeError, ValueError):
            values = np.empty(0)
        if not (values.size and np.isfinite(values).all()):
            raise InputError(
                f"The observation function must give an array of finite numbers, but for "
                f"{knowledge.name} at {knowledge.t_s:g} s it gave {shown(answer)}."
            )
        return values

    return checked


@cache
def load_kernels() -> None:
    """Before a run starts, since on `live` an agent that compiles would be taken for dead."""
    nobody = newest_rows(table_of(Reports.join([]), np.arange(0)), 0, 0)
    _with_users(np.zeros(_MAP_AT), nobody, 0, 0.0, 0.0, 1.0, 0.0)


def _amount(count: float) -> float:
    return log10(1 + count) / 3


def _age(age_s: float) -> float:
    age_s = max(age_s, 0.0)  # the clocks of live processes differ a little
    return age_s / (age_s + _HALF_AGE_S)


@kernel
def _with_users(
    values: np.ndarray,
    users: np.ndarray,
    station: int,
    x_m: float,
    y_m: float,
    square_m: float,
    t_s: float,
) -> np.ndarray:
    """The whole observation, from the `values` before and after the map."""
    whole = np.zeros(SIZE)
    whole[:_MAP_AT] = values[:_MAP_AT]
    whole[_NEIGHBOURS_AT : _NEIGHBOURS_AT + len(values) - _MAP_AT] = values[_MAP_AT:]
    layers = whole[_MAP_AT:_NEIGHBOURS_AT].reshape(LAYERS, SIDE, SIDE)
    own, own_age_s, told_age_s = 0, 0.0, 0.0
    for user in users:
        east, north = (user[X_M] - x_m) / square_m, (user[Y_M] - y_m) / square_m
        age_s, layer = max(t_s - user[MEASURED_S], 0.0), 1 if user[STATION] >= 0 else 2
        if user[STATION] == station:
            own, own_age_s, layer = own + 1, own_age_s + age_s, 0
            whole[_OWN_MIDDLE] += east / _OFFSET_SQUARES
            whole[_OWN_MIDDLE + 1] += north / _OFFSET_SQUARES
        else:
            told_age_s += age_s
        column, row = np.floor(east) + SIDE // 2, np.floor(north) + SIDE // 2
        if 0 <= column < SIDE and 0 <= row < SIDE:
            layers[layer, int(row), int(column)] += 1
            if user[DEMAND_MBPS] < np.inf:
                layers[3, int(row), int(column)] += user[DEMAND_MBPS]
    whole[_OWN_MIDDLE : _OWN_MIDDLE + 2] /= max(own, 1)
    own_age_s, told_age_s = own_age_s / max(own, 1), told_age_s / max(len(users) - own, 1)
    whole[_OWN_AGE] = own_age_s / (own_age_s + _HALF_AGE_S)
    whole[_REPORT_AGE] = told_age_s / (told_age_s + _HALF_AGE_S)
    observation = np.empty(SIZE, np.float32)
    for at in range(SIZE):
        value = whole[at]
        if value > 0 and _MAP_AT <= at < _NEIGHBOURS_AT:
            value = np.log10(1 + value) / 3
        observation[at] = min(max(value, -1.0), 1.0)
    return observation

"""Stable counting sorts, which put links in the one order that every engine sums them in."""

import numpy as np

from ..jit import kernel


def group(keys: np.ndarray, key_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Order of `keys` and where each key starts in it. Negative keys are left out."""
    start = np.zeros(key_count + 1, np.int64)
    return _group(keys, start, np.empty_like(start)), start


@kernel
def _group(keys: np.ndarray, start: np.ndarray, free: np.ndarray) -> np.ndarray:
    for key in keys:
        if key >= 0:
            start[np.uint32(key + 1)] += 1
    for key in range(len(start) - 1):
        free[key] = start[key]
        start[key + 1] += start[key]
    order = np.empty(start[-1], np.int32)
    for index in range(len(keys)):
        if keys[index] >= 0:
            key = np.uint32(keys[index])
            order[np.uint32(free[key])] = index
            free[key] += 1
    return order


def group_by_cell(station: np.ndarray, stations: int) -> tuple[np.ndarray, np.ndarray]:
    """`group` for station[probe, user]: flat indices of the served, by cell and then by user."""
    return group(_cells(station, stations).reshape(-1), len(station) * stations)


@kernel
def _cells(station: np.ndarray, stations: int) -> np.ndarray:
    cells = np.empty(station.shape, np.int32)
    for probe in range(len(station)):
        row, served_by = cells[probe], station[probe]
        for user in range(len(row)):
            row[user] = probe * stations + served_by[user] if served_by[user] >= 0 else -1
    return cells


@kernel
def by_link(by_user: np.ndarray, links: np.ndarray) -> np.ndarray:
    """The value of the user of each of `links`, flat indices into [probe, user], probe by probe."""
    values, first = np.empty(len(links)), 0
    for at in range(len(links)):
        while links[at] >= first + len(by_user):  # several times as quick as a remainder
            first += len(by_user)
        values[at] = by_user[np.uint64(links[at] - first)]
    return values

"""Slow fading, which follows either a user's walk or the place.

There is an independent normal draw at every `decorrelation_m` of the walk, or of a square lattice,
and those around the user are blended at constant variance. The draws are hashes, so the value at a
moment does not depend on which other moments an engine looked at.
"""

import numpy as np
from scipy.special import ndtri

from ..jit import kernel

_MOST_KEPT_LINKS = 1 << 22
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def _mix(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel
def _uniform(state: np.uint64) -> float:
    return (np.int64(_mix(state) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def _hashed_uniforms(
    key: np.uint64, users: np.ndarray, knots: np.ndarray, columns: int
) -> np.ndarray:
    uniforms = np.empty((len(users), columns))
    for row in range(len(users)):
        state = _mix(_mix(key + _GOLDEN * np.uint64(users[row])) + _GOLDEN * np.uint64(knots[row]))
        for column in range(columns):
            uniforms[row, column] = _uniform(state + _GOLDEN * np.uint64(column + 1))
    return uniforms


def hashed_uniforms(key: int, users: np.ndarray, knots: np.ndarray, columns: int) -> np.ndarray:
    """[user, column], between 0 and 1. They depend on nothing but their key and indices."""
    # One type for each argument, so that a live run's warm-up compiles all that it will need.
    indices = (users.astype(np.int64), knots.astype(np.int64))
    return _hashed_uniforms(np.uint64(key), *indices, columns)


def hashed_normals(key: int, users: np.ndarray, knots: np.ndarray, columns: int) -> np.ndarray:
    uniforms = hashed_uniforms(key, users, knots, columns)
    return ndtri(uniforms, out=uniforms)


class Shadowing:
    """Keeps the two draws around each walker, who needs new ones only now and then."""

    def __init__(self, key: int, users: int, sites: int) -> None:
        self._key, self._sites = key, sites
        slots = min(users, max(_MOST_KEPT_LINKS // sites, 1))
        self._kept_for = np.full((slots, 2), -1.0)  # user and knot
        self._draws = np.zeros((slots, 2, sites))

    def at(self, users: np.ndarray, walked: np.ndarray) -> np.ndarray:
        """Standard normals [user, site], after `walked` decorrelation distances."""
        knots = np.floor(walked)
        if not walked.any():
            return hashed_normals(self._key, users, knots, self._sites)
        slots = users % len(self._draws)
        fading = np.empty((len(users), self._sites))
        missing = _blend(self._kept_for, self._draws, slots, users, walked, fading)
        if len(missing):
            names, knots = users[missing], knots[missing]
            both = (np.repeat(names, 2), (knots[:, None] + [0, 1]).reshape(-1))
            draws = hashed_normals(self._key, *both, self._sites).reshape(-1, 2, self._sites)
            kept_for, fresh = np.column_stack([names, knots]), np.empty((len(names), self._sites))
            _blend(kept_for, draws, np.arange(len(names)), names, walked[missing], fresh)
            fading[missing] = fresh
            self._kept_for[slots[missing]], self._draws[slots[missing]] = kept_for, draws
        return fading


@kernel
def _blend(
    kept_for: np.ndarray,
    draws: np.ndarray,
    slots: np.ndarray,
    users: np.ndarray,
    walked: np.ndarray,
    fading: np.ndarray,
) -> np.ndarray:
    """Fill the rows of `fading` whose draws are in their slots; return the others."""
    missing, count = np.empty(len(users), np.int64), 0
    for row in range(len(users)):
        slot, knot = slots[row], np.floor(walked[row])
        if kept_for[slot, 0] != users[row] or kept_for[slot, 1] != knot:
            missing[count] = row
            count += 1
            continue
        ahead = np.sin((walked[row] - knot) * (np.pi / 2))
        behind = np.sqrt(1 - ahead * ahead)
        for site in range(fading.shape[1]):
            fading[row, site] = behind * draws[slot, 0, site] + ahead * draws[slot, 1, site]
    return missing[:count]


class SpatialShadowing:
    """Each mast has a lattice of its own, which lies where it does whatever else is on the map."""

    def __init__(
        self, key: int, mast_keys: np.ndarray, mast_xy_m: np.ndarray, decorrelation_m: float
    ) -> None:
        self._key, self._mast_keys, self._step_m = np.uint64(key), mast_keys, decorrelation_m
        shift = hashed_uniforms(key, mast_keys, np.zeros(len(mast_keys)), 2)
        self._origin_m = mast_xy_m + decorrelation_m * shift

    def at(self, xy_m: np.ndarray) -> np.ndarray:
        """Standard normals [user, mast]."""
        steps = np.ascontiguousarray((xy_m[:, None] - self._origin_m) / self._step_m)
        uniforms, weights = _lattice_corners(self._key, self._mast_keys, steps)
        terms = ndtri(uniforms, out=uniforms) * weights
        return (terms[0] + terms[1]) + (terms[2] + terms[3])


@kernel
def _lattice_corners(
    key: np.uint64, mast_keys: np.ndarray, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The draws around steps[user, mast, axis] and their weights, as [corner, user, mast]."""
    users, masts, _ = steps.shape
    uniforms, weights = np.empty((4, users, masts)), np.empty((4, users, masts))
    for user in range(users):
        for mast in range(masts):
            state = _mix(_mix(key) + _GOLDEN * np.uint64(mast_keys[mast]))
            x, y = steps[user, mast, 0], steps[user, mast, 1]
            west, south = np.int64(np.floor(x)), np.int64(np.floor(y))
            for corner in range(4):
                column, row = west + corner // 2, south + corner % 2
                of_column = _mix(state + _GOLDEN * np.uint64(column))
                uniforms[corner, user, mast] = _uniform(of_column + _GOLDEN * np.uint64(row))
                weights[corner, user, mast] = np.cos((x - column) * (np.pi / 2)) * np.cos(
                    (y - row) * (np.pi / 2)
                )
    return uniforms, weights

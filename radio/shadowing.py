"""Slow fading that follows a walking user.

Each link has an independent normal draw at every `decorrelation_m` of the user's walk, and blends
the two around it at constant variance. The draws are hashes, so the value at a moment does not
depend on which other moments an engine looked at.
"""

import numpy as np
from scipy.special import ndtri

from .jit import kernel

_MOST_KEPT_LINKS = 1 << 22
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def _mix(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel
def _hashed_uniforms(
    key: np.uint64, users: np.ndarray, knots: np.ndarray, columns: int
) -> np.ndarray:
    uniforms = np.empty((len(users), columns))
    for row in range(len(users)):
        state = _mix(_mix(key + _GOLDEN * np.uint64(users[row])) + _GOLDEN * np.uint64(knots[row]))
        for column in range(columns):
            bits = _mix(state + _GOLDEN * np.uint64(column + 1))
            uniforms[row, column] = (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52
    return uniforms


def hashed_normals(key: int, users: np.ndarray, knots: np.ndarray, columns: int) -> np.ndarray:
    """Standard normals [user, column] that depend on nothing but their key and indices."""
    # One type for each argument, so that a live run's warm-up compiles all that it will need.
    indices = (users.astype(np.int64), knots.astype(np.int64))
    uniforms = _hashed_uniforms(np.uint64(key), *indices, columns)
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

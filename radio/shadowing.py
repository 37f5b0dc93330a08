"""Slow fading that follows a walking user.

Each link has an independent normal draw at every `decorrelation_m` of the user's walk, and blends
the two around it at constant variance. The draws are hashes, so the value at a moment does not
depend on which other moments an engine looked at.
"""

import numpy as np
from scipy.special import ndtri

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _mix(state: np.ndarray) -> np.ndarray:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def hashed_normals(key: int, users: np.ndarray, knots: np.ndarray, columns: int) -> np.ndarray:
    """Standard normals [user, column] that depend on nothing but their key and indices."""
    state = _mix(np.uint64(key) + _GOLDEN * users.astype(np.uint64))
    state = _mix(state + _GOLDEN * knots.astype(np.uint64))
    bits = _mix(state[:, None] + _GOLDEN * np.arange(1, columns + 1, dtype=np.uint64))
    return ndtri(((bits >> np.uint64(12)) + 0.5) * 2.0**-52)


def shadowing(key: int, users: np.ndarray, walked: np.ndarray, sites: int) -> np.ndarray:
    """Standard normals [user, site], after `walked` decorrelation distances."""
    knots, past = np.divmod(walked, 1.0)
    fading = hashed_normals(key, users, knots, sites)
    between = np.flatnonzero(past)
    if len(between):
        angle = past[between, None] * (np.pi / 2)
        ahead = hashed_normals(key, users[between], knots[between] + 1, sites)
        fading[between] = np.cos(angle) * fading[between] + np.sin(angle) * ahead
    return fading

"""How one cell's band is filled when its users want no more than their demands.

A user's *need* is the bandwidth that carries its demand, or its guarantee if that is more. It is
infinite for a user with no limit. The arrays are by user, and the cell is first..last-1 of them.
"""

import numpy as np

from ..jit import inner, summing_kernel

ROUNDING = 1e-12


@inner
@summing_kernel
def needs_fit(need_mhz: np.ndarray, first: int, last: int, band: float) -> bool:
    total = 0.0
    for user in range(np.uint64(first), np.uint64(last)):
        total += need_mhz[user]
    return total <= band * (1 + ROUNDING)


@inner
@summing_kernel
def fill_to_needs(
    share: np.ndarray, need_mhz: np.ndarray, first: int, last: int, band: float, least: float
) -> float:
    """The least scale at which Σ min(need, max(least, scale · share)) fills the band.

    The needs must not fit. Whoever has its need at one scale keeps it, and what it leaves over
    raises the scale for the rest.
    """
    users, met_at = range(np.uint64(first), np.uint64(last)), 1e-300
    while True:
        scale, above = np.inf, last - first + 1
        while True:
            held, weight, count = 0.0, 0.0, 0
            for user in users:
                own, need = share[user], need_mhz[user]
                met = met_at * own >= need
                over = (scale * own > least) & ~met
                held += need if met else 0.0 if over else least
                weight += own if over else 0.0
                count += over
            if count == 0 or count >= above:
                break
            scale, above = (band - held) / weight, count
        if not met_at < scale < np.inf:
            return met_at
        left_over = 0.0
        for user in users:
            own, need = share[user], need_mhz[user]
            excess = scale * own - need
            left_over += excess if (met_at * own < need) & (excess > 0) else 0.0
        if left_over <= ROUNDING * band:
            return scale
        met_at = scale


@inner
@summing_kernel
def marginal_efficiency(
    efficiency: np.ndarray, need_mhz: np.ndarray, first: int, last: int, spare: float, least: float
) -> float:
    """That of the user at whom the `spare` band runs out, if the best have their needs first.

    It is a selection without a sort: each pass halves the candidates, on average.
    """
    low, high, at = 0.0, np.inf, first
    while at >= 0:
        pivot, taken, better, worse = efficiency[at], 0.0, -1, -1
        for user in range(np.uint64(first), np.uint64(last)):
            own, extra_mhz = efficiency[user], need_mhz[user] - least
            taken += extra_mhz if own >= pivot else 0.0
            better = max(better, np.int64(user) if (pivot < own) & (own < high) else -1)
            worse = max(worse, np.int64(user) if (low < own) & (own < pivot) else -1)
        if taken >= spare * (1 - ROUNDING):
            low, at = pivot, better
        else:
            high, at = pivot, worse
    return low

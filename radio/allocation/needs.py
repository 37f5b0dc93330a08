"""How one cell's band is filled when its users want no more than their demands.

A user's *need* is the bandwidth that carries its demand, or its guarantee if that is more. It is
infinite for a user with no limit. The arrays are by user, and the cell is first..last-1 of them.
"""

import numpy as np

from ..jit import inner, kernel, summing_kernel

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
                met = met_at * share[user] >= need_mhz[user]
                over = (scale * share[user] > least) & (not met)
                held += need_mhz[user] if met else 0.0 if over else least
                weight += share[user] if over else 0.0
                count += over
            if count == 0 or count >= above:
                break
            scale, above = (band - held) / weight, count
        if not met_at < scale < np.inf:
            return met_at
        left_over = 0.0
        for user in users:
            met = met_at * share[user] >= need_mhz[user]
            left_over += 0.0 if met else max(scale * share[user] - need_mhz[user], 0.0)
        if left_over <= ROUNDING * band:
            return scale
        met_at = scale


@inner
@kernel
def marginal_efficiency(
    efficiency: np.ndarray, need_mhz: np.ndarray, first: int, last: int, spare: float, least: float
) -> float:
    """That of the user at whom the `spare` band runs out, if the best have their needs first.

    It is a selection without a sort: each pass halves the candidates, on average.
    """
    low, high, pivot = 0.0, np.inf, efficiency[first]
    while True:
        taken, better, worse = 0.0, np.nan, np.nan
        for user in range(np.uint64(first), np.uint64(last)):
            own = efficiency[user]
            taken += need_mhz[user] - least if own >= pivot else 0.0
            better = own if pivot < own < high else better
            worse = own if low < own < pivot else worse
        if taken >= spare * (1 - ROUNDING):
            low, pivot = pivot, better
        else:
            high, pivot = pivot, worse
        if np.isnan(pivot):
            return low

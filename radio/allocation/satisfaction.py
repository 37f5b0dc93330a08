"""Who gets the rate that they want, and what each cell adds up about that for a score."""

import numpy as np

from ..jit import kernel

SATISFYING_SHARE = 0.99
"""Of its demand."""
_NEARLY_ALL = 1 - 1e-9  # rounding must decide nothing

SUMS = 3
SATISFIED, FULLY_MET, HELD_MHZ = range(SUMS)
"""A cell's sums: its satisfied users, those with all of a finite demand, and the band in use."""


def are_satisfied(rate_mbps: np.ndarray, demand_mbps: np.ndarray | None) -> np.ndarray:
    """A user with no limit, whose demand is infinite or not given, is satisfied if it is served."""
    served = rate_mbps > 0
    if demand_mbps is None:
        return served
    enough = rate_mbps >= SATISFYING_SHARE * _NEARLY_ALL * demand_mbps
    return enough | (served & (demand_mbps == np.inf))


def demand_sums(
    rate_mbps: np.ndarray,
    demand_mbps: np.ndarray | None,
    efficiency: np.ndarray,
    start: np.ndarray,
    least_mhz: float,
) -> np.ndarray:
    """[sum, cell], from links grouped by cell."""
    satisfied = are_satisfied(rate_mbps, demand_mbps)
    demand_mbps = np.full(len(rate_mbps), np.inf) if demand_mbps is None else demand_mbps
    return _sums(satisfied, rate_mbps, demand_mbps, efficiency, start, least_mhz)


@kernel
def _sums(
    satisfied: np.ndarray,
    rate_mbps: np.ndarray,
    demand_mbps: np.ndarray,
    efficiency: np.ndarray,
    start: np.ndarray,
    least_mhz: float,
) -> np.ndarray:
    sums = np.empty((SUMS, len(start) - 1))
    for cell in range(len(start) - 1):
        content, met, held_mhz = 0, 0, 0.0
        for link in range(np.uint64(start[cell]), np.uint64(start[cell + 1])):
            rate = rate_mbps[link]
            content += satisfied[link]
            met += rate >= _NEARLY_ALL * demand_mbps[link]
            held_mhz += max(least_mhz, rate / efficiency[link]) if rate > 0 else 0.0
        sums[SATISFIED, cell], sums[FULLY_MET, cell], sums[HELD_MHZ, cell] = content, met, held_mhz
    return sums

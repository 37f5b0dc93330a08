"""Who gets the rate that they want, and what each cell adds up about that for a score."""

import numpy as np

from ..jit import kernel, summing_kernel

SATISFYING_SHARE = 0.99
"""Of its demand."""
_NEARLY_ALL = 1 - 1e-9  # rounding must decide nothing

SUMS = 3
SATISFIED, FULLY_MET, HELD_MHZ = range(SUMS)
"""A cell's sums: its satisfied users, those with all of a finite demand, and the band in use if
all of its users have that."""


def are_satisfied(rate_mbps: np.ndarray, demand_mbps: np.ndarray | float) -> np.ndarray:
    """A user with no limit, whose demand is infinite, is satisfied if it is served."""
    enough = rate_mbps >= SATISFYING_SHARE * _NEARLY_ALL * demand_mbps
    return enough | ((rate_mbps > 0) & (demand_mbps == np.inf))


_is_satisfied = kernel(are_satisfied)


@summing_kernel
def demand_sums(
    rate_mbps: np.ndarray,
    demand_mbps: np.ndarray,
    efficiency: np.ndarray,
    start: np.ndarray,
    least_mhz: float,
) -> np.ndarray:
    """[sum, cell], from links grouped by cell."""
    sums = np.empty((SUMS, len(start) - 1))
    for cell in range(len(start) - 1):
        links = range(np.uint64(start[cell]), np.uint64(start[cell + 1]))
        satisfied, met, held_mhz = 0, 0, 0.0
        for link in links:
            satisfied += _is_satisfied(rate_mbps[link], demand_mbps[link])
            met += rate_mbps[link] >= _NEARLY_ALL * demand_mbps[link]
        for link in links if met == len(links) else range(np.uint64(0)):
            held_mhz += max(least_mhz, rate_mbps[link] / efficiency[link])
        sums[SATISFIED, cell], sums[FULLY_MET, cell], sums[HELD_MHZ, cell] = (
            satisfied,
            met,
            held_mhz,
        )
    return sums

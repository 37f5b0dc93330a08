"""The score that a search goes by, put together from what each cell gives.

Without a least SINR, no move changes how many users are served, and the score is their fair rate.
With one, a move could raise that by shedding users, so the score is the fair rate of all users.

Where every user gets all of a finite demand, that rate is the same for all fleets. It is then
divided by the share of the bands that is in use. To seek satisfied users, such a score s becomes
their number + s / (1 + s).
"""

from typing import NamedTuple

import numpy as np

from ..jit import kernel
from ..system import RadioSystem
from .fairness import cell_fair_rates, network_fair_rates, relative_gain
from .satisfaction import FULLY_MET, HELD_MHZ, SATISFIED

_GAIN_PER_USER = 0.01
"""What one more satisfied user counts for. No gain in the fair rate counts for as much."""
_LEAST_SCORE = 1e-300


class Cells(NamedTuple):
    """Arrays [probe, station]."""

    fair_mbps: np.ndarray
    """Of the users who are not at the floor."""
    at_floor: np.ndarray | None
    """How many have a seat and no more than the floor. None without a least SINR."""
    demand_sums: np.ndarray | None = None
    """[sum, probe, station], as `satisfaction.py` has them. None if scores are fair rates."""


def cells_of(
    rates_mbps: np.ndarray, start: np.ndarray, probes: int, alpha: float, floor_mbps: float | None
) -> Cells:
    """From the rates of links grouped by cell."""
    if floor_mbps is None:
        return Cells(cell_fair_rates(rates_mbps, start, alpha).reshape(probes, -1), None)
    above, above_start = kept_links(rates_mbps, start, np.full(len(start) - 1, floor_mbps))
    fair_mbps = cell_fair_rates(rates_mbps[above], above_start, alpha)
    return Cells(fair_mbps.reshape(probes, -1), np.diff(start - above_start).reshape(probes, -1))


def network_scores(system: RadioSystem, cells: Cells, load: np.ndarray, users: int) -> np.ndarray:
    """For each probe, given the seats that are taken, load[probe, station], among all `users`."""
    scores = fair_scores(system, cells, load, users)
    if cells.demand_sums is None:
        return scores
    sums, bands, sites = cells.demand_sums.sum(axis=2), system.bands, system.site_count
    all_mhz = sites * bands.ground_mhz + (load.shape[1] - sites) * bands.drone_mhz
    all_met = (sums[FULLY_MET] == users) & (users > 0)
    scores[all_met] *= all_mhz / sums[HELD_MHZ, all_met]
    if not system.seeks_satisfied:
        return scores
    return np.maximum(sums[SATISFIED] + scores / (1 + scores), _LEAST_SCORE)


def fair_scores(system: RadioSystem, cells: Cells, load: np.ndarray, users: int) -> np.ndarray:
    """The scores by the fair rate alone."""
    alpha, floor_mbps = system.alpha, system.floor_mbps
    if cells.at_floor is None:
        return network_fair_rates(cells.fair_mbps, load, alpha)
    above = load - cells.at_floor
    at_floor = users - above.sum(axis=1)
    if alpha == np.inf:
        return _max_min_scores(
            network_fair_rates(cells.fair_mbps, above, alpha), at_floor, floor_mbps
        )
    fair_mbps = np.column_stack([cells.fair_mbps, np.full(len(load), floor_mbps)])
    return network_fair_rates(fair_mbps, np.column_stack([above, at_floor]), alpha)


def _max_min_scores(least_mbps: np.ndarray, at_floor: np.ndarray, floor_mbps: float) -> np.ndarray:
    """One user at the floor would make all fleets tie, so such fleets score below it.

    With k users there, the score lies between floor / (k + 1) and floor / k, and rises with the
    least rate of the others.
    """
    lead = np.log(np.maximum(least_mbps / floor_mbps, 1))
    return np.where(at_floor > 0, floor_mbps / (at_floor + 1 / (1 + lead)), least_mbps)


def gains(
    system: RadioSystem, scores: np.ndarray, old_score: float, of_utility: bool
) -> np.ndarray:
    """Each score's relative gain over the old one. It rises with the score.

    A tie-break is a tiny part of a count of users. So where as many are satisfied as before, the
    gain is that of the scores which break the tie.
    """

    def plain(new: np.ndarray, old: float) -> np.ndarray:
        return relative_gain(*comparable_rates(system, new, old), system.alpha, of_utility)

    if not system.seeks_satisfied:
        return plain(scores, old_score)
    (count, part), (old_count, old_part) = np.divmod(scores, 1), divmod(old_score, 1)
    in_tie = np.tanh(plain(part / (1 - part), old_part / (1 - old_part)) / _GAIN_PER_USER)
    in_users = scores - old_count - (count < old_count)
    return _GAIN_PER_USER * np.where(count == old_count, in_tie, in_users)


def comparable_rates(
    system: RadioSystem, scores: np.ndarray, old_score: float
) -> tuple[np.ndarray, np.ndarray]:
    """The rates whose ratio is the gain of each score over the old one.

    Max-min scores below the floor squeeze the least rate of the others. So where as many users
    are at the floor as before, those least rates are compared.
    """
    floor_mbps = system.floor_mbps
    if not (system.truncation and system.alpha == np.inf and 0 < old_score < floor_mbps):
        return scores, np.asarray(old_score)
    ratios = floor_mbps / np.append(scores, old_score)
    at_floor = np.ceil(ratios) - 1
    with np.errstate(over="ignore"):
        least_mbps = floor_mbps * np.exp(1 / (ratios - at_floor) - 1)
    alike = at_floor[:-1] == at_floor[-1]
    return np.where(alike, least_mbps[:-1], scores), np.where(alike, least_mbps[-1], old_score)


@kernel
def kept_links(
    values: np.ndarray, start: np.ndarray, bounds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The links whose values exceed their cell's bound, and where each cell starts among them."""
    kept, kept_start, count = np.empty(len(values) + 1, np.int64), np.zeros_like(start), 0
    for cell in range(len(bounds)):
        for link in range(start[cell], start[cell + 1]):
            kept[count] = link
            count += values[link] > bounds[cell]
        kept_start[cell + 1] = count
    return kept[:count], kept_start

"""The seats of the stations that one site keeps, in each probe of a batch."""

import numpy as np

from ...radio.attachment import admit, open_cutoffs
from ...radio.system import RadioSystem
from .messages import OFFER
from .offers import columns, joined, turn_back


class Seats:
    def __init__(self, system: RadioSystem, probes: int, stations: int, kept: np.ndarray) -> None:
        self._system, self._kept = system, kept
        self._cut_rank, self._cut_user = open_cutoffs(probes, stations)
        self.held = np.empty(0, OFFER)
        self.load = np.zeros((probes, len(kept)), np.int32)

    def take(self, lists: list[np.ndarray]) -> list[int]:
        """Seat the strongest of those held and those offered; return the homes of the others."""
        system, shape = self._system, self._cut_rank.shape
        cells, sites = self._cut_rank.size, system.site_count
        offers = joined([self.held, *lists])
        cell, user, rank = columns(offers, cells, sites)
        if system.rule is not None:
            rank = system.rank(rank, cell % shape[1] >= sites)
        cut_rank, cut_user = self._cut_rank.reshape(-1), self._cut_user.reshape(-1)
        refused = admit(cell, rank, user, system.max_users, cut_rank, cut_user)
        count, homes, load = turn_back(offers, refused, cells, sites)
        self.held, self.load = offers[:count], load.reshape(shape).take(self._kept, axis=1)
        return homes.tolist()

    def cutoffs(self) -> tuple[np.ndarray, np.ndarray]:
        return self._cut_rank.take(self._kept, axis=1), self._cut_user.take(self._kept, axis=1)


def kept_stations(site: int, keepers: list[int], sites: int) -> np.ndarray:
    """A site keeps its own seats, and those of the drones that name it as their keeper."""
    return np.array([site, *(sites + d for d, keeper in enumerate(keepers) if keeper == site)])

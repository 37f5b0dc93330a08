"""One moment of a run, live or replayed, with what it takes to explain it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..coordinator.strategies.paper import least_fit
from ..messaging.traffic import Record
from ..results.snapshot import Snapshot
from .history import History
from .run_facts import RunFacts

RECENT_MESSAGES = 2500
"""Enough to see past the reports of 1,000 users and their acknowledgements."""


@dataclass(frozen=True, eq=False)
class View:
    run_facts: RunFacts
    snapshot: Snapshot
    history: History
    moments: int
    """How much of the history had happened by then."""
    messages: list[Record]

    @cached_property
    def least_fit(self) -> int | None:
        """By the latest survey, while a search is probing on the strength of it."""
        indicators = self.snapshot.indicators
        guided = self.run_facts.strategy in ("padd", "padd-plus", "padd-joint")
        if not guided or self.snapshot.phase != "probing" or np.isnan(indicators).all():
            return None
        return least_fit(np.nan_to_num(indicators, nan=-np.inf))

    @property
    def of_all(self) -> bool:
        """Whether the fair rate to show is that of all users."""
        return self.history.had_unserved(self.moments)

    @property
    def anticipates(self) -> bool:
        """When no time runs, users hand over at the end; until then, rates are as if they had."""
        searching = self.snapshot.runs_strategy and self.snapshot.phase not in ("done", "failed")
        return searching and not self.run_facts.timed

    @property
    def tried_m(self) -> np.ndarray:
        """[point, 2]: the probes that are out."""
        return self.snapshot.probes_m.reshape(-1, 3)[:, :2]

    @property
    def taken_m(self) -> np.ndarray:
        """[point, 2]: where the probe that was taken last puts its drones."""
        snapshot = self.snapshot
        return snapshot.answered_m[-1, :, :2] if snapshot.taken else np.empty((0, 2))

    @cached_property
    def station_users(self) -> np.ndarray:
        return self._by_station(None)

    @cached_property
    def station_mbps(self) -> np.ndarray:
        return self._by_station(self.snapshot.user_rate_mbps)

    @cached_property
    def station_mhz(self) -> np.ndarray:
        return self._by_station(self.snapshot.user_bandwidth_mhz)

    def _by_station(self, weights: np.ndarray | None) -> np.ndarray:
        snapshot = self.snapshot
        return np.bincount(snapshot.user_station + 1, weights, len(snapshot.on_air) + 1)[1:]

"""One moment of a run, live or replayed, with what it takes to explain it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...coordinator.strategies.paper import least_fit
from ...messaging.names import COORDINATOR
from ...messaging.traffic import PacketRow
from ...results.comparison import compares_all_users
from ...results.snapshot import Snapshot
from ...scenarios import Scenario
from .earlier_runs import EarlierRun, Traits, traits_of
from .events import Event, events_of
from .history import History
from .run_facts import RunFacts

_NUMBERED = re.compile(r"([gdu])(0|[1-9][0-9]{0,8})")
RECENT_MESSAGES = 2500
"""Enough to see past the reports of 1,000 users and their acknowledgements."""


class Supposition(NamedTuple):
    """The view's snapshot is not the run's, but what would follow from the viewer's touches."""

    baseline: Snapshot
    """With no drone touched, and users attached at once all the same."""
    moved: list[int]
    text: str


@dataclass(frozen=True, eq=False)
class View:
    run_facts: RunFacts
    settings: Scenario
    """With what had been done by hand by then."""
    snapshot: Snapshot
    history: History
    moments: int
    """How much of the history had happened by then."""
    messages: list[PacketRow]
    earlier: tuple[EarlierRun, ...] = ()
    supposition: Supposition | None = None

    def has(self, name: str) -> bool:
        """Whether the run has an agent of this name."""
        if not (match := _NUMBERED.fullmatch(name)):
            return name == COORDINATOR and self.snapshot.has_coordinator
        users, drones = self.run_facts.layout.users.count, len(self.snapshot.drone_host)
        return int(match[2]) < {"g": self.run_facts.site_count, "d": drones, "u": users}[match[1]]

    @cached_property
    def events(self) -> list[Event]:
        return events_of(self.settings, self.snapshot.t_s, with_links=self.run_facts.has_links)

    @property
    def traits(self) -> Traits:
        own = traits_of(self.settings, self.snapshot.runs_strategy, self.events)
        return self.run_facts.origin | own

    @property
    def number(self) -> int:
        """Among the runs that are compared."""
        return self.earlier[-1].number + 1 if self.earlier else 1

    def as_earlier_run(self) -> EarlierRun:
        run_facts, snapshot = self.run_facts, self.snapshot
        return EarlierRun(
            self.number,
            self.traits,
            self.history,
            self.moments,
            snapshot.t_s,
            timed=run_facts.timed,
            settled=snapshot.phase == "done" and not run_facts.timed,
            anticipating=self._hands_over_last,
        )

    @cached_property
    def least_fit(self) -> int | None:
        """By the latest survey, while a search is probing on the strength of it."""
        indicators = self.snapshot.indicators
        guided = self.settings.placement.traits.guided
        if not guided or self.snapshot.phase != "probing" or np.isnan(indicators).all():
            return None
        return least_fit(np.nan_to_num(indicators, nan=-np.inf))

    @property
    def of_all(self) -> bool:
        """Whether the fair rate to show is that of all users: wherever one compared is unserved."""
        supposed = (self.snapshot, self.supposition.baseline) if self.supposition else ()
        return compares_all_users(
            self.history.had_unserved(self.moments),
            *(run.history.had_unserved(run.moments) for run in self.earlier),
            *(snapshot.figures.unserved for snapshot in supposed),
        )

    @property
    def anticipates(self) -> bool:
        """Whether the rates are as if users had handed over, which they have yet to."""
        return self._hands_over_last and self.snapshot.phase not in ("done", "failed")

    @property
    def _hands_over_last(self) -> bool:
        """When no time runs, a leader that does the handovers does them after its search."""
        run_facts = self.run_facts
        return self.snapshot.runs_strategy and not (run_facts.timed or run_facts.local_handovers)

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

"""What agents write into a run's record. They can read none of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..messaging.names import number
from .metrics import Metrics, checked_row

_MOST_NOTES = 20


class Iteration(NamedTuple):
    """Iteration 0 of a plan is its start. A last one without a move found nothing better."""

    t_s: float
    plan: int
    iteration: int
    drone: int
    """The one drone that was probed or moved, else -1."""
    backhaul_indicator: float
    interference_indicator: float
    probes: int
    speculative_probes: int
    moved: bool
    x_m: float
    y_m: float
    altitude_m: float
    fair_rate_mbps: float
    information_age_s: float
    """Mean age of the reports behind the plan."""
    users: int
    """How many users the plan knows of."""
    coordinator: str


class Plan(NamedTuple):
    started_s: float
    ended_s: float
    wall_s: float
    finished: bool
    """False if a failure cut it short."""


class Coverage(NamedTuple):
    """What a leader's last plan and handover covered."""

    sites: int
    drones: int
    users: int
    complete: bool
    """False if it ran out of patience before every user was heard and handed over."""


class Completion(NamedTuple):
    """An agent has nothing left to do, by what it has learnt since `since_s`."""

    since_s: float
    coverage: Coverage | None


class Effort(NamedTuple):
    probes: int
    speculative_probes: int
    rounds: int
    fresh_starts: int


@dataclass
class Journal:
    iterations: list[Iteration] = field(default_factory=list)
    plans: list[Plan] = field(default_factory=list)
    probes: int = 0
    """The rows add up to less only while an iteration is under way."""
    speculative_probes: int = 0
    rounds: int = 0
    fresh_starts: int = 0
    """How often a coordinator took over, or dropped a plan for a failure."""
    completions: dict[str, Completion | None] = field(default_factory=dict)
    """By whoever leads now; None while it is at work."""
    searches: dict[str, Any] = field(default_factory=dict)
    """Each leader's latest `Search`, for the page."""
    shown: dict[str, dict[str, Any]] = field(default_factory=dict)
    settings_read: set[str] = field(default_factory=set)
    """The keys that have reached a behaviour, where a protocol is free to ignore them."""
    notes: list[str] = field(default_factory=list)
    metrics: Metrics = field(default_factory=Metrics)
    longest_compute_s: float = 0.0
    """The longest that one callback has kept its agent busy."""
    plans_begun: int = 0

    def iteration_count(self) -> int:
        """A plan's start has a row, but is no iteration."""
        return sum(row.iteration > 0 for row in self.iterations)

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < _MOST_NOTES:
            self.notes.append(text)

    def take_effort(self) -> Effort:
        """For another process to add to its own. The counts restart at 0."""
        effort = Effort(self.probes, self.speculative_probes, self.rounds, self.fresh_starts)
        self.probes = self.speculative_probes = self.rounds = self.fresh_starts = 0
        return effort

    def add_effort(self, effort: Effort) -> None:
        self.probes += effort.probes
        self.speculative_probes += effort.speculative_probes
        self.rounds += effort.rounds
        self.fresh_starts += effort.fresh_starts


class JournalWriter:
    """One agent's way to write in the journal, under its own name and clock."""

    def __init__(self, journal: Journal, name: str, clock: Callable[[], float]) -> None:
        self._journal, self.name, self.clock_s = journal, name, clock
        self._moves = self._unlisted_probes = 0

    def probes(self, count: int, speculative: int = 0) -> None:
        """Count probes that were evaluated without `what_if`."""
        self._journal.probes += int(count)
        self._journal.speculative_probes += int(speculative)
        self._unlisted_probes += int(count)

    def round(self) -> None:
        """A batch has been answered. The page steps by these, and they show that work goes on."""
        self._journal.rounds += 1

    def move(
        self,
        drone: str,
        xyz_m: Any,
        *,
        fair_rate_mbps: float = np.nan,
        users: int = 0,
        measured_s: float = np.nan,
    ) -> None:
        """A row of search.csv for a move that rests on `users` reports of that mean time."""
        now_s, (x_m, y_m, altitude_m) = self.clock_s(), map(float, xyz_m)
        self._moves += 1
        row = Iteration(
            t_s=now_s,
            plan=-1,
            iteration=self._moves,
            drone=number(drone),
            backhaul_indicator=np.nan,
            interference_indicator=np.nan,
            probes=self._unlisted_probes,
            speculative_probes=0,
            moved=True,
            x_m=x_m,
            y_m=y_m,
            altitude_m=altitude_m,
            fair_rate_mbps=float(fair_rate_mbps),
            information_age_s=now_s - float(measured_s),
            users=int(users),
            coordinator=self.name,
        )
        self.iteration(row)

    def metric(self, name: str, value: float, reduce: str = "mean") -> None:
        """A row of metrics.csv. The summary has all agents' values, reduced to one."""
        self._journal.metrics.add(checked_row(self.clock_s(), self.name, name, value, reduce))

    def working(self) -> None:
        """This agent leads, and has work to do."""
        self._journal.completions[self.name] = None

    def done(self, since_s: float | None = None, coverage: Coverage | None = None) -> None:
        """This agent's plan is done, by what it has learnt since `since_s`: by default, now."""
        since_s = self.clock_s() if since_s is None else float(since_s)
        self._journal.completions[self.name] = Completion(since_s, coverage)

    def resign(self) -> None:
        """This agent leads no longer. A crash says so too."""
        self._journal.completions.pop(self.name, None)
        self._journal.searches.pop(self.name, None)

    def note(self, text: str) -> None:
        """A sentence for the summary's notes. It stands there once, however often it is said."""
        self._journal.note(str(text))

    def fresh_start(self) -> None:
        """Work was dropped because somebody failed."""
        self._journal.fresh_starts += 1

    # A `Search` writes the rest.

    def begin_plan(self, search: Any) -> int:
        self._journal.searches[self.name] = search
        self._journal.plans_begun += 1
        return self._journal.plans_begun - 1

    def iteration(self, row: Iteration) -> None:
        self._journal.iterations.append(row)
        self._unlisted_probes = 0

    def end_plan(self, started_s: float, wall_s: float, finished: bool) -> None:
        self._journal.plans.append(Plan(started_s, self.clock_s(), wall_s, finished))

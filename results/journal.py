"""What coordinators write down as they search: a row for each iteration."""

from dataclasses import dataclass, field
from typing import NamedTuple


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


class Completion(NamedTuple):
    """A coordinator has nothing left to do, by reports that are no older than `since_s`."""

    since_s: float
    complete: bool
    """False if it ran out of patience before every user was heard and handed over."""
    sites: int
    drones: int
    users: int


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

    _plans_begun: int = 0

    def iteration_count(self) -> int:
        """A plan's start has a row, but is no iteration."""
        return sum(row.iteration > 0 for row in self.iterations)

    def next_plan(self) -> int:
        self._plans_begun += 1
        return self._plans_begun - 1

    def take_counts(self) -> tuple[int, int, int, int]:
        """For another process to add to its own. They restart at 0."""
        counts = (self.probes, self.speculative_probes, self.rounds, self.fresh_starts)
        self.probes = self.speculative_probes = self.rounds = self.fresh_starts = 0
        return counts

    def add_counts(
        self, probes: int, speculative_probes: int, rounds: int, fresh_starts: int
    ) -> None:
        self.probes += probes
        self.speculative_probes += speculative_probes
        self.rounds += rounds
        self.fresh_starts += fresh_starts

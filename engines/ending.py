"""When a run with messages is over, and whether it failed. No agent is told any of this."""

from dataclasses import dataclass

from ..agents.timeouts import Timeouts
from ..results.journal import Completion, Journal
from .physical_layer import PhysicalLayer

# With no batch answered for this many spells of patience, none ever will be.
_STALL_PATIENCES = 10
# Beyond what real failures can explain, silence is being mistaken for death again and again.
_SPARE_FRESH_STARTS = 50


@dataclass(frozen=True)
class Ending:
    failure: str | None


class EndDetector:
    def __init__(self, physical: PhysicalLayer, journal: Journal, timeouts: Timeouts) -> None:
        self._physical, self._journal, self.timeouts = physical, journal, timeouts
        self._world = world = physical.world
        self._everyone = (world.site_count, world.drone_count, len(world.population(0.0).ids))
        self._changed_s = self._progress_s = 0.0
        self._rounds = self._fresh_starts = 0

    def note_change(self, t_s: float) -> None:
        """What coordinators concluded before a fault began or healed no longer counts."""
        self._changed_s = self._progress_s = t_s
        self._fresh_starts = self._journal.fresh_starts

    def ending(self, t_s: float, faults_pending: bool) -> Ending | None:
        world = self._world
        if not faults_pending and self._physical.crashed and len(world.participants().sites) == 0:
            return Ending("Every site is down.")
        if world.timed:
            return self._after_duration() if t_s >= world.scenario.time.duration_s else None
        return None if faults_pending else self._once_settled(t_s)

    def _after_duration(self) -> Ending:
        if self._journal.iterations:
            return Ending(None)
        return Ending(
            "No plan began: no coordinator finished a round with sites, users and drones."
        )

    def _once_settled(self, t_s: float) -> Ending | None:
        journal = self._journal
        if journal.rounds != self._rounds:
            self._rounds, self._progress_s = journal.rounds, t_s
        completions = [completion for completion in journal.completions.values() if completion]
        if completions and len(completions) == len(journal.completions):
            since_s = min(completion.since_s for completion in completions)
            whole = len(completions) == 1 and completions[0][1:] == (True, *self._expected())
            # If someone is missing who is not down, give every silence time to be noticed.
            if since_s >= self._changed_s + (0 if whole else self.timeouts.patience_s):
                return Ending(self._shortfall(completions))
        scenario, timeouts = self._world.scenario, self.timeouts
        batch_s = timeouts.compute_s * scenario.placement.batch * self._world.site_count
        if t_s > self._progress_s + _STALL_PATIENCES * timeouts.patience_s + batch_s:
            return Ending(
                f"No round finished in {t_s - self._progress_s:.0f} s: the links are too poor."
            )
        fresh_starts = journal.fresh_starts - self._fresh_starts
        if fresh_starts > _SPARE_FRESH_STARTS + 3 * sum(self._everyone[:2]) * (
            1 + len(self._physical.islands)
        ):
            return Ending(
                f"Coordinators had to start afresh {fresh_starts} times: the links are too poor."
            )
        return None

    def _expected(self) -> tuple[int, int, int]:
        down = [name[0] for name in self._physical.crashed]
        sites, drones, users = self._everyone
        return sites - down.count("g"), drones - down.count("d"), users

    def _shortfall(self, completions: list[Completion]) -> str | None:
        """Missing agents are a failure, unless the scenario's own faults explain them."""
        if not any(completion.users for completion in completions):
            return "No coordinator heard from any user: the links lose too much."
        if self._physical.islands:
            return None
        best = max(completions, key=lambda completion: completion[2:])
        for noun, heard, there in zip(
            ("sites", "drones", "users"), best[2:], self._expected(), strict=True
        ):
            if heard < there:
                return f"Only {heard} of {there} {noun} were reached: the links lose too much."
        return None if best.complete else "Handovers never came to an end: the links lose too much."

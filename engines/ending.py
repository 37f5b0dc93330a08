"""When a run with messages is over, and whether it failed. No agent is told any of this."""

from collections import Counter
from math import floor

from ..agents.behaviour.context import Context
from ..agents.journal import Coverage
from ..messaging.names import DRONE, SITE, kind_of
from .recording.recorder import Ending
from .world.physical_layer import PhysicalLayer

# With no batch answered for this many spells of patience, none ever will be.
_STALL_PATIENCES = 10
# Beyond what real failures can explain, silence is being mistaken for death again and again.
_SPARE_FRESH_STARTS = 50
_QUIET_ROUND_TRIPS = 10
# An agent that is still computing may be about to move a drone.
_QUIET_COMPUTATIONS = 2


class EndDetector:
    def __init__(self, physical: PhysicalLayer, context: Context) -> None:
        self._physical, self._context, self._journal = physical, context, context.journal
        self._world = physical.world
        self._changed_s = self._progress_s = 0.0
        self._disturbed = False
        self._rounds = self._fresh_starts = 0
        self._done_s: float | None = None

    def note_change(self, t_s: float) -> None:
        """What agents concluded before a fault began or healed no longer counts."""
        self._changed_s = self._progress_s = t_s
        self._disturbed, self._done_s = True, None
        self._fresh_starts = self._journal.fresh_starts

    def ending(self, t_s: float, faults_pending: bool) -> Ending | None:
        world = self._world
        if not faults_pending and self._physical.crashed and len(world.participants().sites) == 0:
            return Ending("Every site is down.")
        if world.timed:
            return self._after_duration() if t_s >= world.scenario.time.duration_s else None
        if faults_pending:
            return None
        ending = self._once_said_done(t_s) if world.protocol.says_done else self._once_quiet(t_s)
        return ending or (self._stall(t_s) if self._has_rounds() else self._unsettled(t_s))

    def _after_duration(self) -> Ending:
        # A fault can leave nothing to plan for, while the ground network goes on serving.
        excused = self._disturbed or self._is_nobody_heard()
        if self._journal.iterations or excused or not self._world.protocol.runs_strategy:
            return Ending(None)
        return Ending(
            "No plan began: no coordinator finished a round with sites, users and drones."
        )

    def _once_quiet(self, t_s: float) -> Ending | None:
        """It goes by whole seconds, so that the size of a step cannot move the end."""
        context, moved_s = self._context, self._physical.drones_changed_s()
        slowest_trip_s = context.links.slowest_round_trip_s(*context.links.by_class)
        quiet_s = max(self._world.scenario.network.quiet_s, _QUIET_ROUND_TRIPS * slowest_trip_s)
        quiet_s += _QUIET_COMPUTATIONS * self._journal.longest_compute_s
        if floor(t_s) < max(moved_s, self._noticed_s()) + quiet_s:
            return None
        return self._once_handed_over(t_s, moved_s)

    def _once_handed_over(self, t_s: float, converged_s: float) -> Ending | None:
        physical, timeouts = self._physical, self._context.timeouts
        changed_s = max(physical.drones_changed_s(), physical.users_changed_s(), self._noticed_s())
        quiet_s = 2 * timeouts.report_s + _QUIET_ROUND_TRIPS * timeouts.slowest_trip_s + 1
        quiet_s += timeouts.forget_s if timeouts.over_radio else 0.0  # the unheard hold seats
        if floor(t_s) < changed_s + quiet_s:
            return None
        unseated = self._world.unseated(t_s, physical.delivered(t_s))
        if unseated and self._context.local_handovers and not physical.islands:
            return Ending(f"{unseated} users never got a seat: the links lose too much.")
        return Ending(None, converged_s)

    def _noticed_s(self) -> float:
        """By when every silence from the last fault has been noticed."""
        return self._changed_s + self._context.timeouts.patience_s if self._disturbed else 0.0

    def _once_said_done(self, t_s: float) -> Ending | None:
        completions = [each for each in self._journal.completions.values() if each]
        if not completions or len(completions) < len(self._journal.completions):
            self._done_s = None
            return None
        since_s = min(completion.since_s for completion in completions)
        coverages = [completion.coverage for completion in completions if completion.coverage]
        if len(coverages) < len(completions):
            self._done_s = max(completion.since_s for completion in completions)
            return self._once_handed_over(t_s, self._done_s)
        # If someone is missing who is not down, give every silence time to be noticed.
        wait_s = 0 if coverages == [self._expected(t_s)] else self._context.timeouts.patience_s
        changed_s = self._changed_s
        if wait_s and self._context.timeouts.over_radio:  # a move changes who is heard
            changed_s = max(changed_s, self._physical.drones_changed_s())
        return Ending(self._shortfall(t_s, coverages)) if since_s >= changed_s + wait_s else None

    def _has_rounds(self) -> bool:
        protocol = self._world.protocol
        return protocol.says_done and protocol.runs_strategy and self._done_s is None

    def _stall(self, t_s: float) -> Ending | None:
        journal, public = self._journal, self._context.public
        if journal.rounds != self._rounds:
            self._rounds, self._progress_s = journal.rounds, t_s
        batch_s = public._compute_s * public.placement.batch * public.sizes.sites
        if t_s > self._progress_s + _STALL_PATIENCES * self._context.timeouts.patience_s + batch_s:
            return Ending(
                f"No round finished in {t_s - self._progress_s:.0f} s: the links are too poor."
            )
        fresh_starts = journal.fresh_starts - self._fresh_starts
        sides = 1 + len(self._physical.islands)
        if fresh_starts > _SPARE_FRESH_STARTS + 3 * public.sizes.stations * sides:
            return Ending(
                f"Coordinators had to start afresh {fresh_starts} times: the links are too poor."
            )
        return None

    def _unsettled(self, t_s: float) -> Ending | None:
        network, physical = self._world.scenario.network, self._physical
        limit_s = self._noticed_s() + network.settle_s + self._context.timeouts.patience_s
        limit_s += 2 * _QUIET_COMPUTATIONS * self._journal.longest_compute_s
        if floor(t_s) < limit_s + network.quiet_s:
            return None
        cause = "users were still being handed over"
        if self._world.protocol.says_done and self._done_s is None:
            cause = "it did not say that it was done"
        elif physical.drones_changed_s() > t_s - network.quiet_s:
            cause = "drones were still moving or changing hosts"
        return Ending(
            f"The protocol did not settle within network.settle_s ({network.settle_s:g} s): "
            f"{cause}. Set time.duration_s to run it for a fixed time.",
            unsettled=True,
        )

    def _expected(self, t_s: float) -> Coverage:
        down, public = Counter(map(kind_of, self._physical.crashed)), self._context.public
        sites, drones = public.sizes.sites - down[SITE], public.sizes.drones - down[DRONE]
        return Coverage(sites, drones, int((~self._world.unheard(t_s)).sum()), complete=True)

    def _is_nobody_heard(self) -> bool:
        return self._context.timeouts.over_radio and not self._context.public.users_at_start

    def _shortfall(self, t_s: float, coverages: list[Coverage]) -> str | None:
        """Missing agents are a failure, unless the scenario's own faults explain them."""
        best, expected = max(coverages), self._expected(t_s)
        if expected.users and not any(coverage.users for coverage in coverages):
            return "No coordinator heard from any user: the links lose too much."
        if self._physical.islands:
            return None
        for noun in ("sites", "drones", "users"):
            heard, there = getattr(best, noun), getattr(expected, noun)
            if heard < there:
                return f"Only {heard} of {there} {noun} were reached: the links lose too much."
        return None if best.complete else "Handovers never came to an end: the links lose too much."

"""The `direct` engine: no messages, plans that take no time, and failures known at once."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from math import nextafter
from pathlib import Path

import numpy as np

from ..agents.handover_count import HandoverCount
from ..agents.journal import JournalWriter
from ..coordinator.planning.search import PlanStart, Search
from ..coordinator.seam.requests import Move, Survey
from ..messaging.names import COORDINATOR, station_names
from ..radio.evaluator import Evaluator
from ..radio.service import Service
from ..radio.system import Batch
from ..results.run import Run
from ..results.tables import short_name
from ..results.trace import TraceWriter
from ..scenarios.errors import InputError
from .interrupts import keeping_work
from .recording.recorder import Ending, Progress, Recorder, stopped_at, ticks_s
from .recording.snapshots import AgentsState, take_snapshot
from .recording.time_average import TimeAverage
from .world.faults import Faults
from .world.world import DIRECT_HANDOVER_S, World


def run_direct(world: World, trace: Path | None, report: Callable[[Progress], None]) -> Run:
    if not world.protocol.runs_strategy:
        raise InputError(
            f"The direct engine has no agents, so it cannot run the protocol "
            f"{short_name(world.scenario.network.protocol)}; use simulated or live."
        )
    with ExitStack() as stack:
        writer = stack.enter_context(closing(TraceWriter(trace))) if trace else None
        direct = _Direct(world, writer, report)
        with keeping_work(direct.stopped_run), stack:  # closing the trace can fail too
            return direct.run()


class _Direct:
    def __init__(
        self, world: World, trace: TraceWriter | None, report: Callable[[Progress], None]
    ) -> None:
        self._world, self._trace, self._report = world, trace, report
        self._recorder = Recorder(world, "direct")
        self._t_s, self._crashed = 0.0, set[str]()
        self._search: Search | None = None
        self._seats = np.full(world.user_count, -1)
        self._count = HandoverCount(world.scenario.radio.ping_pong_s)
        self._recorder.time_average = TimeAverage(
            world, lambda t: world.ideal(t, None, self._seats)
        )
        self._before_change = self._recorder.time_average.before_change

    def run(self) -> Run:
        world, recorder, time = self._world, self._recorder, self._world.scenario.time
        faults = Faults(world.scenario.faults, world.layout)
        changes_s = {t_s for t_s in faults.changes_s() if not world.timed or t_s <= time.duration_s}
        last_change_s = max(changes_s, default=0.0)
        samples_s = set(recorder.sample_times_s())
        plans_s = set(ticks_s(time.replan_s, time.duration_s)) - {time.duration_s} | {0.0}
        every_s = min(DIRECT_HANDOVER_S, world.scenario.users.report_s)
        handovers_s = (
            {*ticks_s(every_s, time.duration_s), time.duration_s} if world.timed else set()
        )
        times_s = self._with_reliefs(sorted(plans_s | samples_s | changes_s | handovers_s))
        for self._t_s in times_s:
            if self._crash(faults.crashed(self._t_s)) or self._t_s in plans_s:
                self._plan()
            service = self._service() if self._t_s in samples_s else None
            if self._t_s in handovers_s:
                self._hand_over(service.seat if service else world.seats(self._t_s, self._seats))
            if service:
                self._sample(service)
                self._report(recorder.progress(self._t_s))
            if len(world.participants().sites) == 0 and self._t_s >= last_change_s:
                break
        failure = None if len(world.participants().sites) else "Every site is down."
        if not recorder.journal.plans:
            failure = failure or "No plan was made, since no user was there at a planning time."
        self._write_snapshot("failed" if failure else "done")
        return recorder.finish(self._t_s, self._service(), sorted(self._crashed), Ending(failure))

    def stopped_run(self) -> Run:
        t_s, down = self._t_s, sorted(self._crashed)
        return self._recorder.finish(t_s, self._service(), down, stopped_at(t_s))

    def _service(self) -> Service:
        return self._world.ideal(self._t_s, seats=self._seats)

    def _with_reliefs(self, times_s: list[float]) -> Iterator[float]:
        """These times, and between them those at which an airframe's state changes."""
        reliefs = self._world.reliefs
        for t_s in times_s:
            while reliefs and reliefs.next_change_s < t_s:
                # A plan can make a change due at once, and no instant may come twice.
                yield max(reliefs.next_change_s, nextafter(self._t_s, t_s))
            yield t_s

    def _crash(self, crashed: set[str]) -> bool:
        """True if anything changed. There is no coordinator to fail, and no link to cut."""
        world = self._world
        if world.reliefs:
            world.reliefs.hold(crashed, self._t_s)
            crashed = crashed | world.reliefs.empty
        names = station_names(world.site_count, world.drone_count)
        before, self._crashed = self._crashed, crashed & set(names)
        if before != self._crashed:
            self._recorder.time_average.before_outage(self._t_s)
        world.on_air[:] = [name not in crashed for name in names]
        for drone in np.flatnonzero(~world.on_air[world.site_count :]).tolist():
            world.flights[drone].stop(self._t_s)
        return before != self._crashed

    def _plan(self) -> None:
        world, t_s, journal = self._world, self._t_s, self._recorder.journal
        participants, users = world.participants(), len(world.population(t_s).ids)
        if len(participants.sites) == 0 or users == 0:
            return
        if world.drone_count:
            self._before_change(t_s)
        evaluator = Evaluator(world.signals(t_s, participants, reported=True))
        flights = [world.flights[drone] for drone in participants.drones]
        plan_start = PlanStart(
            started_s=t_s,
            participants=participants,
            position_m=world.fleet_m(t_s)[participants.drones],
            target_m=world.targets_m()[participants.drones],
            chosen_hosts=world.chosen_hosts[participants.drones],
            placed=world.public.drones_placed or bool(journal.plans),
            measured_s=t_s,
            users=users,
        )
        record, batch = (
            JournalWriter(journal, COORDINATOR, lambda: t_s),
            world.scenario.placement.batch,
        )
        self._search = Search(world.public, record, plan_start, batch)

        def on_request(request: Batch | Survey | Move) -> None:
            self._report(self._recorder.progress(t_s))
            if isinstance(request, Move):
                assert request.hosts is not None
                world.chosen_hosts[participants.drones] = request.hosts
                for flight, target_m in zip(flights, request.fleet_m, strict=True):
                    flight.head_for(target_m, t_s)
            elif not world.timed:
                self._write_snapshot("probing" if isinstance(request, Batch) else "surveying")

        self._search.run_alone(evaluator, on_request)

    def _hand_over(self, seat: np.ndarray) -> None:
        seats = self._world.by_user(self._t_s, seat)
        for user in np.flatnonzero(seats != self._seats).tolist():
            if self._world.system.hysteresis > 1:  # or the service does not depend on them
                self._before_change(self._t_s)
            self._count.note(user, int(self._seats[user]), int(seats[user]), self._t_s)
        self._seats = seats
        self._recorder.count_handovers([self._count])

    def _sample(self, service: Service) -> None:
        self._recorder.sample(self._t_s, service)
        self._write_snapshot("waiting")

    def _write_snapshot(self, phase: str) -> None:
        if self._trace:
            world, t_s = self._world, self._t_s
            agents_state = AgentsState(phase, self._crashed, search=self._search)
            self._trace.snapshot(
                take_snapshot(world, self._recorder, t_s, self._service(), agents_state)
            )

"""The run's own process: the world with its users and drones, and the record of everything."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

import mesa
import numpy as np
import pandas as pd
import zmq

from ...agents.errors import Misuse, ProtocolFailed
from ...agents.fresh_reports import FreshReports
from ...messaging.links import link_class
from ...messaging.names import COORDINATOR, USER, kind_of
from ...messaging.tcp import TcpWire
from ...results.note import Note
from ...results.run import Run
from ...scenarios.loading.export import export_scenario
from ...scenarios.settings.scenario import Fault
from ..agent_engine import AgentEngine
from ..interrupts import keeping_work
from ..mesa_model.mesa_versions import forget_model
from ..recording.recorder import Ending, Progress, Recorder
from ..setup.agents import ground_names
from ..world.world import World
from . import control
from .options import Live
from .processes import Member, Processes, trouble
from .told_uplinks import ToldUplinks
from .wall_clock import WallExchange, peak_memory_mb
from .warmup import warm_up

_CHECK_EVERY_S = 0.1
_FAREWELL_S = 5.0


def run_live(
    world: World, options: Live, trace: Path | None, report: Callable[[Progress], None]
) -> Run:
    world.check_handovers()
    recorder, model = Recorder(world, "live"), mesa.Model(rng=world.scenario.seed)

    def say(note: str) -> None:
        report(replace(recorder.progress(0.0), note=note))

    processes = Processes(options, ground_names(world), recorder.traffic, say)
    try:
        # Before the workers, so that only one compiles.
        features = (bool(world.layout.buildings), world.system.scores_demand)
        warm_up(world.scenario.network.protocol, *features)
        engine = _LiveEngine(world, model, recorder, processes, options.speed)
        with keeping_work(lambda: engine.result(world.scenario)), closing(engine):
            return engine.play(trace, report)
    finally:
        processes.close()
        forget_model(model)


class _LiveEngine(AgentEngine):
    def __init__(
        self,
        world: World,
        model: mesa.Model,
        recorder: Recorder,
        processes: Processes,
        speed: float,
    ) -> None:
        self._processes, self._speed, self._wire = (
            processes,
            speed,
            TcpWire(processes.sockets, processes.host),
        )
        self._wall = WallExchange(
            world, self._wire, recorder.journal, recorder.traffic, speed, process=0
        )
        super().__init__(world, model, self._wall.context, recorder, self._wall)
        if instant := self.instant:  # or a drone's timer could find the last interval's reports
            self._wall.before_timers = instant.follow
        self._absent: dict[Member, Fault] = {}
        self._farewells: dict[Member, control.Farewell] = {}
        self._trouble: str | None = None
        self._told_uplinks = ToldUplinks()

    def play(self, trace: Path | None, report: Callable[[Progress], None]) -> Run:
        scenario = self.world.scenario
        self.begin(trace)
        failure = self._processes.assemble(
            export_scenario(scenario),
            trace is not None,
            lambda: report(self.recorder.progress(0.0)),
        )
        if failure:
            self.ending = Ending(failure)
        else:
            self._start()
            try:
                self._keep_time(report)
            except ProtocolFailed as error:
                self.stop_for(error)
            self._take_leave()
            self.ending = Ending(self._trouble) if self._trouble else self.ending
        self.recorder.journal.iterations.sort(key=lambda row: row.t_s)
        figures = self._figures(trips := self._round_trips())
        late = (
            f"The run could not keep up, and fell {figures['lag_s']:.3g} s behind; lower --speed."
        )
        run = self.result(scenario, [] if figures["kept_up"] else [Note("caveat", late)])
        run.summary["live"] = figures
        return replace(run, round_trips=trips)

    def _start(self) -> None:
        start, host = self._processes.start(self._wire.port), self._processes.own_host
        self._wire.route(*start.seen_from(host))
        if self.instant and self.context.fresh_reports:
            self.instant.on_reports = self._pass_on_reports
            self._pass_on_reports(self.context.fresh_reports)
        self._pass_on_uplinks()
        self._wall.wait_for_zero(start.zero_s)

    def _pass_on_reports(self, fresh: FreshReports) -> None:
        self._processes.tell_all(control.NewReports.of(fresh, self.world.public.sizes))

    def _pass_on_uplinks(self) -> None:
        if not (uplinks := self.physical.uplinks):
            return
        public, told = self.world.public, self._told_uplinks
        now = (
            (name, uplinks.uplink(name, self._clock_s())) for name in public.users + public.drones
        )
        changed = {name: one for name, one in now if one and one != told.by_agent.get(name)}
        if changed or told.down != sorted(uplinks.down):
            told.take(news := control.NewUplinks(changed=changed, down=sorted(uplinks.down)))
            self._processes.tell_all(news)

    def _keep_time(self, report: Callable[[Progress], None]) -> None:
        wall, poller, check_s = self._wall, zmq.Poller(), 0.0
        poller.register(self._wire.inbox, zmq.POLLIN)
        while self.ending is None:
            wall.turn(poller, min(check_s, self._next_appointment_s()))
            self._follow_schedule()
            if wall.now_s >= check_s:
                check_s = wall.now_s + _CHECK_EVERY_S * self._speed
                self._read_news()
                self._note_absences()
                self._pass_on_uplinks()
                self.sampler.trace_frame(wall.now_s)
                self._judge()
                self.ending = Ending(self._trouble) if self._trouble else self.ending
                report(self.recorder.progress(self._clock_s()))

    def _read_news(self) -> None:
        journal, wall = self.recorder.journal, self._wall
        for member, message in self._processes.news():
            if isinstance(message, control.Status):
                journal.iterations += message.iterations
                journal.plans += message.plans
                journal.add_effort(message.effort)
                journal.settings_read.update(message.settings_read)
                journal.longest_compute_s = max(
                    journal.longest_compute_s, message.longest_compute_s
                )
                for note in message.notes:
                    journal.note(note)
                try:
                    for row in message.metrics:
                        journal.metrics.add(row)
                except Misuse as error:  # each process knows only its own agents' values
                    self._trouble = f"The protocol failed in {member}: {error}."
                self._forget_states(member)
                journal.completions |= message.completions
                journal.shown |= message.shown
                self.recorder.traffic.add(message.traffic)
                wall.lag_s = max(wall.lag_s, message.lag_s)
                for record in message.records if wall.on_record else ():
                    wall.on_record(list(record))  # pyright: ignore[reportOptionalCall]
            elif isinstance(message, control.Farewell):
                self._farewells[member] = message
            elif isinstance(message, control.Trouble):
                self._trouble = trouble(member, message)

    def _note_absences(self) -> None:
        """A process that is gone is a crash of its agents: their radios fall silent.

        No agent is told. A node that was only cut off is back when it is heard again.
        """
        absent = {}
        for member in self._processes.members:
            if member.gone():
                self._forget_states(member)
                crash = Fault(kind="crash", targets=tuple(member.agents), at_s=0.0, until_s=None)
                absent[member] = crash
        if absent != self._absent:
            self._absent = absent
            self.set_faults([*self.world.scenario.faults, *absent.values()])
            self.outages.apply()

    def _forget_states(self, member: Member) -> None:
        for name in member.agents:
            self.recorder.journal.completions.pop(name, None)
            self.recorder.journal.shown.pop(name, None)

    def _take_leave(self) -> None:
        processes, deadline_s = self._processes, monotonic() + _FAREWELL_S
        processes.tell_all(control.Signal(kind="stop"))
        while monotonic() < deadline_s:
            awaited = [
                one for one in processes.members if one not in self._farewells and not one.gone()
            ]
            processes.socket.poll(20)
            self._read_news()
            if not awaited:
                return

    def _round_trips(self) -> pd.DataFrame:
        """By pair of agents, with all users as one."""
        measured = self._wall.round_trips()
        measured += [row for farewell in self._farewells.values() for row in farewell.round_trips]
        sums = defaultdict(lambda: [0, 0.0])
        for sender, receiver, trips, total_s in measured:
            ends = ("users" if kind_of(name) == USER else name for name in (sender, receiver))
            entry = sums[(*ends, link_class(sender, receiver))]
            entry[:] = entry[0] + trips, entry[1] + total_s
        rows = [(*key, n, 1e3 * total_s / n) for key, (n, total_s) in sorted(sums.items())]
        return pd.DataFrame(rows, columns=["sender", "receiver", "link", "round_trips", "mean_ms"])

    def _figures(self, trips: pd.DataFrame) -> dict[str, Any]:
        journal, wall, farewells = self.recorder.journal, self._wall, self._farewells
        solves = (journal.probes + journal.speculative_probes) * self.world.site_count
        sites_busy_s = sum(
            one.busy_s for member, one in farewells.items() if member.agents != [COORDINATOR]
        )
        memories_mb = [peak_memory_mb(), *(one.memory_mb for one in farewells.values())]
        return {
            "processes": 1 + len(self._processes.members),
            "speed": self._speed,
            "lag_s": wall.lag_s,
            "kept_up": wall.lag_s <= wall.context.public.report_s / 2,
            "compute_ms": 1e3 * sites_busy_s / solves if solves else None,
            "peak_memory_mb": max(filter(None, memories_mb), default=None),
            "round_trip_ms": {
                link: float(np.average(rows["mean_ms"], weights=rows["round_trips"]))
                for link, rows in trips.groupby("link")
            },
        }

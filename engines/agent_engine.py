"""What `simulated` and `live` share: users and drones, the faults and samples, and the result."""

from collections import deque
from dataclasses import replace
from functools import partial
from pathlib import Path

import mesa
import numpy as np

from ..agents.agent import Agent
from ..agents.behaviour.context import Context
from ..agents.errors import ProtocolFailed
from ..coordinator.planning.search import Search
from ..messaging.exchange import Exchange
from ..radio.service import Service
from ..results.run import Run
from ..results.snapshot import Snapshot
from ..results.trace import TraceWriter
from ..scenarios.settings.scenario import Fault, Network, Scenario
from .ending import EndDetector, Ending
from .recording.recorder import Recorder, stopped_at
from .recording.snapshots import AgentsState, take_snapshot
from .setup.agents import follow_links
from .world.faults import Faults
from .world.instant_handovers import InstantHandovers
from .world.physical_layer import PhysicalLayer
from .world.reliefs import Reliefs
from .world.world import World


class AgentEngine:
    """An engine adds the sites and the coordinator, and moves the exchange's clock."""

    _is_live = False

    def __init__(
        self,
        world: World,
        model: mesa.Model,
        context: Context,
        recorder: Recorder,
        exchange: Exchange,
    ) -> None:
        self.world, self.recorder, self.exchange = world, recorder, exchange
        self.physical = PhysicalLayer(world, model, context)
        self.context = context
        self.instant = context.fresh_reports and InstantHandovers(self.physical, context, exchange)
        if world.scenario.network.drone_drone.range_m is not None:
            exchange.out_of_range = self.physical.out_of_range
        self.fallible: dict[str, Agent] = {drone.name: drone for drone in self.physical.drones}
        """The agents in this process that can crash."""
        self.faults = Faults(world.scenario.faults, world.layout)
        self.ending: Ending | None = None
        self._end_detector = EndDetector(self.physical, context)
        self._changes_s = deque(self.faults.changes_s())
        self.set_network(world.scenario.network)
        self._averaged_s = deque(recorder.time_average.times_s)
        self._samples_s = deque(recorder.sample_times_s())
        self._traced_round = -1
        self._trace: TraceWriter | None = None
        self._empty_slots, self._relief_s = set[str](), float("inf")

    def begin(self, trace: Path | None) -> None:
        if trace:
            self._trace = TraceWriter(trace)
            self.exchange.on_record = self._trace.message
        # Reports leave before the coordinator asks for them.
        for agent in (*self.physical.users, *self.fallible.values()):
            self.exchange.start(agent)
        if reliefs := self.world.reliefs:
            reliefs.on_replan = partial(self._await_reliefs, reliefs)
            reliefs.on_replan()
        self._follow_schedule()

    def set_network(self, network: Network) -> None:
        """Its changes that lie ahead are made when their time comes."""
        self._network, now_s = network, self.exchange.now_s
        self._link_changes_s = deque(sorted(c.at_s for c in network.changes if c.at_s > now_s))
        if now_s == 0:
            follow_links(network, self.world, self.context, self.exchange)

    def set_faults(self, faults: list[Fault]) -> None:
        """Likewise. They wake a placement that has ended."""
        self.faults = Faults(faults, self.world.layout)
        self._changes_s = deque(t_s for t_s in self.faults.changes_s() if t_s > self.exchange.now_s)
        if not (self._over_time() or (self.ending and self.ending.stopped)):
            self.ending = None

    def service(self, t_s: float | None = None) -> Service:
        """With no duration, a leader hands over after its search; until then, as if it had."""
        t_s = self._clock_s() if t_s is None else t_s
        protocol = self.world.protocol
        waits = protocol.runs_strategy and not (protocol.local_handovers or self.world.timed)
        physical = self.physical
        return physical.ideal(t_s) if waits and not self.ending else physical.delivered(t_s)

    def snapshot(self) -> Snapshot:
        physical, search = self.physical, self._leading_search()
        state = AgentsState(
            self._phase(search),
            physical.crashed,
            physical.islands,
            search,
            self._reported_s(),
            {name: agent.known_facts() for name, agent in self.fallible.items()},
        )
        return take_snapshot(self.world, self.recorder, self._clock_s(), self.service(), state)

    def result(self, scenario: Scenario) -> Run:
        self.recorder.count_handovers(self.physical.handover_counts())
        ending = self.ending or Ending(stopped_at(self._clock_s()), stopped=True)
        down = sorted(self.physical.crashed)
        run = self.recorder.finish(
            self._clock_s(),
            self.service(),
            down,
            ending.failure,
            ending.converged_s,
            ending.stopped,
        )
        if any(change.at_s > self._clock_s() for change in self._network.changes) and self.ending:
            run.summary["notes"].append("A link change comes after the end, so it never happened.")
        return replace(run, scenario=scenario)

    def close(self) -> None:
        if self._trace:
            self._trace.snapshot(self.snapshot())
            for record in self.exchange.in_flight():
                self._trace.message(record)
            self._trace.close()
            self._trace = None

    def stop_for(self, error: ProtocolFailed) -> None:
        self.ending = Ending(str(error), stopped=True)

    def _reported_s(self) -> list[float]:
        if fresh := self.context.fresh_reports:
            times_s = np.full(self.world.user_count, np.nan)
            times_s[fresh.reports.ids] = fresh.reports.measured_s
            return times_s.tolist()
        return [user.known_facts().get("reported_s", np.nan) for user in self.physical.users]

    def _leading_search(self) -> Search | None:
        """In a partition, that of the side with the most drones."""
        searches = self.recorder.journal.searches.values()
        return max(searches, key=lambda search: len(search.fleet_m), default=None)

    def _phase(self, search: Search | None) -> str:
        completions = self.recorder.journal.completions
        if self.ending:
            return "failed" if self.ending.failure else "done"
        if search and search.running:
            return "probing" if search.batch else "surveying"
        if not self.world.protocol.runs_strategy:
            return "running"
        if self.world.protocol.says_done and not completions and self.exchange.now_s:
            return "leaderless"
        if search is None:  # or it runs in another process
            return "probing" if self.recorder.journal.iterations and self._is_live else "gathering"
        return "waiting" if self.world.timed or any(completions.values()) else "handing over"

    def _judge(self) -> None:
        pending = bool(self._changes_s) and self._changes_s[0] <= self._horizon_s()
        self.ending = self._end_detector.ending(self.exchange.now_s, pending)

    def _clock_s(self) -> float:
        return min(self.exchange.now_s, self._horizon_s())

    def _horizon_s(self) -> float:
        return self.world.scenario.time.duration_s or float("inf")

    def _over_time(self) -> bool:
        return self.exchange.now_s >= self._horizon_s()

    def _next_appointment_s(self) -> float:
        schedules = (self._changes_s, self._link_changes_s, self._samples_s, self._averaged_s)
        firsts_s = (times_s[0] for times_s in schedules if times_s)
        return min((*firsts_s, self.instant.next_s if self.instant else float("inf")))

    def _follow_schedule(self) -> None:
        while self._link_changes_s and self._link_changes_s[0] <= self._clock_s():
            self._link_changes_s.popleft()
            follow_links(self._network, self.world, self.context, self.exchange)
        if self.instant:
            self.instant.follow(self._clock_s())
        while self._averaged_s and self._averaged_s[0] <= self._clock_s():
            service = self.service(self._averaged_s.popleft())
            self.recorder.time_average.add(self.recorder.figures(service))
        while self._changes_s and self._changes_s[0] <= self._clock_s():
            self._changes_s.popleft()
            self._apply_faults()
        while self._samples_s and self._samples_s[0] <= self._clock_s():
            t_s = self._samples_s.popleft()
            self.recorder.count_handovers(self.physical.handover_counts())
            self.recorder.sample(t_s, self.service(t_s))
            if self._trace:
                self._trace.snapshot(self.snapshot())

    def _apply_faults(self) -> None:
        now_s = self.exchange.now_s
        crashed = self.faults.crashed(now_s) & self.context.names
        if reliefs := self.world.reliefs:
            reliefs.hold(crashed, now_s)
            self._empty_slots = reliefs.empty
        self.faults.apply(self.exchange, self.fallible, self._empty_slots)
        self.physical.set_faults(crashed | self._empty_slots, self.exchange.islands)
        if self.instant:
            self.instant.hand_over(now_s)
        self._end_detector.note_change(now_s)
        self._traced_round = -1

    def _await_reliefs(self, reliefs: Reliefs) -> None:
        """As an event of the exchange, since any order to a drone can bring the time forward."""
        if reliefs.next_change_s < min(self._relief_s, self._horizon_s()):
            self._relief_s = t_s = reliefs.next_change_s
            self.exchange.schedule(t_s, partial(self._follow_reliefs, reliefs), t_s)

    def _follow_reliefs(self, reliefs: Reliefs, t_s: float) -> None:
        if t_s != self._relief_s:  # an earlier event took its place
            return
        reliefs.advance(t_s)
        if reliefs.empty != self._empty_slots:
            self._apply_faults()
        self._relief_s = float("inf")
        self._await_reliefs(reliefs)

    def _trace_round(self) -> None:
        """With no duration, a replay has a frame for each round or, without rounds, each sample."""
        if self._trace and not self.world.timed:
            frame = self.recorder.journal.rounds
            if not self.world.protocol.runs_strategy:
                frame = int(self.exchange.now_s / self.world.scenario.time.sample_s)
            if frame != self._traced_round:
                self._traced_round = frame
                self._trace.snapshot(self.snapshot())

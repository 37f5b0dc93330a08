"""What `simulated` and `live` share: users and drones, the faults and samples, and the result."""

from collections import deque
from dataclasses import replace
from pathlib import Path

import mesa

from ..agents.timeouts import Timeouts
from ..messaging.exchange import Exchange
from ..radio.service import Service
from ..results.run import Run
from ..results.snapshot import Snapshot
from ..results.trace import TraceWriter
from ..scenarios.settings import Fault, Scenario
from .ending import EndDetector, Ending
from .faults import Fallible, Faults
from .knowledge import drone_knowledge
from .physical_layer import PhysicalLayer
from .recorder import Recorder
from .snapshots import AgentsState, take_snapshot
from .world import World


class AgentEngine:
    """An engine adds the sites and the coordinator, and moves the exchange's clock."""

    def __init__(
        self,
        world: World,
        model: mesa.Model,
        timeouts: Timeouts,
        recorder: Recorder,
        exchange: Exchange,
    ) -> None:
        self.world, self.recorder, self.exchange = world, recorder, exchange
        self.physical = PhysicalLayer(world, model, timeouts)
        self.fallible: dict[str, Fallible] = {drone.name: drone for drone in self.physical.drones}
        """The agents in this process that can crash."""
        self.faults = Faults(world.scenario.faults)
        self.ending: Ending | None = None
        self._end_detector = EndDetector(self.physical, recorder.journal, timeouts)
        self._changes_s = deque(self.faults.changes_s())
        self._samples_s = deque(recorder.sample_times_s())
        self._traced_round = -1
        self._trace: TraceWriter | None = None

    def begin(self, trace: Path | None) -> None:
        if trace:
            self._trace = TraceWriter(trace)
            self.exchange.on_record = self._trace.message
        # Reports leave before the coordinator asks for them.
        for agent in (*self.physical.users, *self.fallible.values()):
            self.exchange.start(agent)
        self._follow_schedule()

    def set_faults(self, faults: list[Fault]) -> None:
        self.faults = Faults(faults)
        self._changes_s = deque(t_s for t_s in self.faults.changes_s() if t_s > self.exchange.now_s)
        self._apply_faults()
        if not self._over_time():
            self.ending = None

    def service(self, t_s: float | None = None) -> Service:
        """When no time runs, users hand over only at the end; until then, as if they had."""
        t_s = self._clock_s() if t_s is None else t_s
        settled = self.world.timed or self.ending is not None
        return self.physical.delivered(t_s) if settled else self.world.ideal(t_s)

    def snapshot(self) -> Snapshot:
        physical, agents_state = self.physical, self._agents_state()
        if self.ending:
            agents_state.phase = "failed" if self.ending.failure else "done"
        agents_state.crashed, agents_state.islands = physical.crashed, physical.islands
        agents_state.reported_s = [user.reported_s for user in physical.users]
        agents_state.knowledge |= {drone.name: drone_knowledge(drone) for drone in physical.drones}
        return take_snapshot(
            self.world, self.recorder, self._clock_s(), self.service(), agents_state
        )

    def result(self, scenario: Scenario) -> Run:
        self.recorder.handovers = self.physical.handovers()
        failure = self.ending.failure if self.ending else "It was stopped before its end."
        down = sorted(self.physical.crashed)
        run = self.recorder.finish(self._clock_s(), self.service(), down, failure)
        return replace(run, scenario=scenario)

    def close(self) -> None:
        if self._trace:
            self._trace.snapshot(self.snapshot())
            for record in self.exchange.in_flight():
                self._trace.message(record)
            self._trace.close()
            self._trace = None

    def _agents_state(self) -> AgentsState:
        """What can be seen of the search, and of the agents on the ground."""
        return AgentsState("probing" if self.recorder.journal.iterations else "gathering")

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
        firsts_s = (times_s[0] for times_s in (self._changes_s, self._samples_s) if times_s)
        return min(firsts_s, default=float("inf"))

    def _follow_schedule(self) -> None:
        while self._changes_s and self._changes_s[0] <= self._clock_s():
            self._changes_s.popleft()
            self._apply_faults()
        while self._samples_s and self._samples_s[0] <= self._clock_s():
            t_s, self.recorder.handovers = self._samples_s.popleft(), self.physical.handovers()
            self.recorder.sample(t_s, self.service(t_s))
            if self._trace:
                self._trace.snapshot(self.snapshot())

    def _apply_faults(self) -> None:
        now_s = self.exchange.now_s
        self.faults.apply(self.exchange, self.fallible)
        crashed = {
            name for name in self.faults.crashed(now_s) if name[0] != "d" or name in self.fallible
        }
        self.physical.set_faults(crashed, self.exchange.islands)
        self._end_detector.note_change(now_s)
        self._traced_round = -1

    def _trace_round(self) -> None:
        """When time runs, the samples are the frames instead."""
        rounds = self.recorder.journal.rounds
        if self._trace and not self.world.timed and rounds != self._traced_round:
            self._traced_round = rounds
            self._trace.snapshot(self.snapshot())

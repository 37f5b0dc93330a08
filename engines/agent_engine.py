"""What `simulated` and `live` share: users and drones, the order of an instant, and the result."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import mesa
import numpy as np

from ..agents.behaviour.context import Context
from ..agents.errors import ProtocolFailed
from ..messaging.exchange import Exchange
from ..messaging.on_radio.relay import Relay
from ..radio.service import Service
from ..results.note import Note
from ..results.run import Run
from ..results.snapshot import Snapshot
from ..scenarios.settings.network import Network
from ..scenarios.settings.scenario import Fault, Scenario
from .ending import EndDetector
from .recording.recorder import Ending, Recorder, stopped_at
from .recording.sampler import Sampler
from .recording.snapshots import AgentsState, phase_of, take_snapshot
from .recording.time_average import TimeAverage
from .setup.agents import follow_links
from .setup.links import radio_leg_model
from .world.instant_handovers import InstantHandovers
from .world.outages import Outages
from .world.physical_layer import PhysicalLayer
from .world.world import World


class AgentEngine:
    """An engine adds the sites and the coordinator, and moves the exchange's clock."""

    def __init__(
        self,
        world: World,
        model: mesa.Model,
        context: Context,
        recorder: Recorder,
        exchange: Exchange,
    ) -> None:
        self.world, self.recorder, self.exchange, self.context = world, recorder, exchange, context
        self.physical = physical = PhysicalLayer(world, model, context)
        recorder.time_average = average = TimeAverage(world, physical.delivered)
        physical.before_change = average.before_change
        self.instant = context.fresh_reports and InstantHandovers(physical, context, exchange)
        if physical.uplinks:
            exchange.relay = Relay(exchange, physical.uplinks, radio_leg_model(world.scenario))
        elif world.scenario.network.drone_drone.range_m is not None:
            exchange.out_of_range = physical.out_of_range
        self.outages = Outages(physical, exchange, average.before_outage, self._follow_outage)
        self.sampler = Sampler(physical, recorder, self.snapshot)
        self.ending: Ending | None = None
        self._end_detector = EndDetector(physical, context)
        self._horizon_s = world.scenario.time.duration_s or float("inf")
        self.set_network(world.scenario.network)

    def begin(self, trace: Path | None) -> None:
        if trace:
            self.sampler.open_trace(trace, self.exchange)
        # Reports leave before the coordinator asks for them.
        for agent in (*self.physical.users, *self.outages.fallible.values()):
            self.exchange.start(agent)
        self.outages.begin()
        self._follow_schedule()

    def set_network(self, network: Network) -> None:
        """Its changes that lie ahead are made when their time comes."""
        self._network, now_s = network, self.exchange.now_s
        self._link_changes_s = deque(sorted(c.at_s for c in network.changes if c.at_s > now_s))
        if now_s == 0:
            follow_links(network, self.world, self.context, self.exchange)

    def set_faults(self, faults: list[Fault]) -> None:
        """Likewise. They wake a placement that has ended."""
        self.outages.set_faults(faults)
        if not (self._over_time() or (self.ending and self.ending.stopped)):
            self.ending = None

    def service(self) -> Service:
        """With no duration, a leader hands over after its search; until then, as if it had."""
        protocol, physical, t_s = self.world.protocol, self.physical, self._clock_s()
        waits = protocol.runs_strategy and not (protocol.local_handovers or self.world.timed)
        return physical.ideal(t_s) if waits and not self.ending else physical.delivered(t_s)

    def snapshot(self) -> Snapshot:
        physical, journal = self.physical, self.recorder.journal
        # In a partition, that of the side with the most drones.
        search = max(journal.searches.values(), key=lambda each: len(each.fleet_m), default=None)
        phase = phase_of(self.world, journal, search, self.exchange.now_s)
        if self.ending:
            phase = "failed" if self.ending.failure else "done"
        facts = {name: agent.known_facts() for name, agent in self.outages.fallible.items()}
        faults = (physical.crashed, physical.islands)
        state = AgentsState(phase, *faults, search, self._reported_s(), facts)
        return take_snapshot(self.world, self.recorder, self._clock_s(), self.service(), state)

    def result(self, scenario: Scenario, notes: Sequence[Note] = ()) -> Run:
        self.recorder.count_handovers(self.physical.handover_counts())
        t_s, down = self._clock_s(), sorted(self.physical.crashed)
        if any(change.at_s > t_s for change in self._network.changes) and self.ending:
            late = "A link change comes after the end, so it never happened."
            notes = [Note("unread", late, ("network.changes",)), *notes]
        run = self.recorder.finish(t_s, self.service(), down, self.ending or stopped_at(t_s), notes)
        return replace(run, scenario=scenario)

    def close(self) -> None:
        self.sampler.close_trace(self.exchange)

    def stop_for(self, error: ProtocolFailed) -> None:
        self.ending = Ending(str(error), stopped=True)

    def _reported_s(self) -> list[float]:
        if fresh := self.context.fresh_reports:
            times_s = np.full(self.world.user_count, np.nan)
            times_s[fresh.reports.ids] = fresh.reports.measured_s
            return times_s.tolist()
        return [user.known_facts().get("reported_s", np.nan) for user in self.physical.users]

    def _judge(self) -> None:
        changes_s = self.outages.changes_s
        pending = bool(changes_s) and changes_s[0] <= self._horizon_s
        self.ending = self._end_detector.ending(self.exchange.now_s, pending)

    def _clock_s(self) -> float:
        return min(self.exchange.now_s, self._horizon_s)

    def _over_time(self) -> bool:
        return self.exchange.now_s >= self._horizon_s

    def _next_appointment_s(self) -> float:
        schedules = (self.outages.changes_s, self._link_changes_s, self.sampler.samples_s)
        firsts_s = (times_s[0] for times_s in schedules if times_s)
        return min((*firsts_s, self.instant.next_s if self.instant else float("inf")))

    def _follow_schedule(self) -> None:
        now_s = self._clock_s()
        while self._link_changes_s and self._link_changes_s[0] <= now_s:
            self._link_changes_s.popleft()
            follow_links(self._network, self.world, self.context, self.exchange)
        if self.instant:
            self.instant.follow(now_s)
        self.outages.follow(now_s)
        self.sampler.sample(now_s)

    def _follow_outage(self, now_s: float) -> None:
        if self.instant:
            self.instant.hand_over(now_s)
        self._end_detector.note_change(now_s)
        self.sampler.traced_frame = -1

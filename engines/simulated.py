"""The `simulated` engine: all agents in one process, on a virtual clock."""

from collections import deque
from collections.abc import Callable
from math import floor
from pathlib import Path
from weakref import finalize

import mesa

from ..agents.errors import ProtocolFailed
from ..messaging.exchange import Exchange
from ..messaging.inproc import InprocWire
from ..messaging.traffic import PacketRow
from .agent_engine import AgentEngine
from .garbage import rare_collections
from .recording.recorder import Recorder
from .setup.agents import build_context, ground_agent, ground_names
from .setup.links import link_chance
from .world.world import World


class SimulatedEngine(AgentEngine):
    judged_every_s = 1.0

    def __init__(self, world: World, model: mesa.Model, trace: Path | None) -> None:
        world.check_handovers()
        scenario, recorder = world.scenario, Recorder(world, "simulated")
        context, names = build_context(world, recorder.journal), ground_names(world)
        self._wire = InprocWire(names)
        self._free_sockets = finalize(self, self._wire.close)
        chance = link_chance(scenario)
        exchange = Exchange(context.codec, context.links, chance, self._wire, recorder.traffic)
        super().__init__(world, model, context, recorder, exchange)
        self.ground_agents = {name: ground_agent(name, model, world, context) for name in names}
        self.outages.fallible |= self.ground_agents
        self.recent: deque[PacketRow] | None = None
        self.begin(trace)

    def advance(self, enough: Callable[[], bool], until_s: float = float("inf")) -> None:
        """Run instant by instant until `enough()`, the time `until_s`, or the end."""
        try:
            with rare_collections():
                self._advance(enough, until_s)
        except ProtocolFailed as error:
            self.stop_for(error)
            raise

    def _advance(self, enough: Callable[[], bool], until_s: float) -> None:
        exchange, journal = self.exchange, self.recorder.journal
        while self.ending is None:
            # The end is judged at each whole second, even if no agent has anything to do.
            stop_s = min(
                until_s, floor(exchange.now_s) + self.judged_every_s, self._next_appointment_s()
            )
            completions, due = dict(journal.completions), False
            while not due and exchange.next_event_s() < stop_s:
                exchange.run_instant()
                self.sampler.trace_frame(exchange.now_s)
                due = enough() or journal.completions != completions
            if not due:
                exchange.now_s = stop_s
                self._follow_schedule()
                if exchange.next_event_s() <= stop_s and not self._over_time():
                    exchange.run_instant()
            self._judge()
            if enough() or exchange.now_s >= until_s:
                return

    def keep_recent_messages(self, count: int) -> None:
        recent = self.recent = deque[PacketRow](maxlen=count)
        trace = self.sampler.trace
        self.exchange.on_record = (
            (lambda record: trace.message(record) or recent.append(record))
            if trace
            else recent.append
        )

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._free_sockets()

"""The `simulated` engine: all agents in one process, on a virtual clock."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

import mesa

from ..coordinator.leader import Leader
from ..messaging.exchange import Exchange
from ..messaging.inproc import InprocWire
from ..messaging.traffic import Record
from ..scenarios.settings import Network
from .agent_engine import AgentEngine
from .agent_setup import ground_agent, ground_names, office_of
from .knowledge import agent_knowledge
from .link_setup import link_chance, link_plan, timeouts_of
from .recorder import Recorder
from .snapshots import AgentsState
from .world import World

# The end detector is asked at least this often, even if no agent has anything to do.
_LONGEST_QUIET_S = 1.0


class SimulatedEngine(AgentEngine):
    def __init__(self, world: World, model: mesa.Model, trace: Path | None) -> None:
        scenario, recorder = world.scenario, Recorder(world, "simulated")
        plan, names = link_plan(scenario.network, world.layout), ground_names(world)
        office = office_of(world, timeouts_of(scenario, plan), recorder.journal)
        self._wire = InprocWire(names)
        exchange = Exchange(plan, link_chance(scenario), self._wire, recorder.traffic)
        super().__init__(world, model, office.timeouts, recorder, exchange)
        self.ground_agents = {name: ground_agent(name, model, office) for name in names}
        self.fallible |= self.ground_agents
        self.recent: deque[Record] | None = None
        self.begin(trace)

    def advance(self, enough: Callable[[], bool], until_s: float = float("inf")) -> None:
        """Run instant by instant until `enough()`, the time `until_s`, or the end."""
        exchange, journal = self.exchange, self.recorder.journal
        while self.ending is None:
            stop_s = min(until_s, exchange.now_s + _LONGEST_QUIET_S, self._next_appointment_s())
            completions, due = dict(journal.completions), False
            while not due and exchange.next_event_s() < stop_s:
                exchange.run_instant()
                self._trace_round()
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
        recent = self.recent = deque[Record](maxlen=count)
        trace = self._trace
        self.exchange.on_record = (
            (lambda record: trace.message(record) or recent.append(record))
            if trace
            else recent.append
        )

    def set_network(self, network: Network) -> None:
        plan = link_plan(network, self.world.layout)
        self.exchange.replan_links(plan)
        timeouts = timeouts_of(self.world.scenario, plan)
        self._end_detector.timeouts = max(
            self._end_detector.timeouts, timeouts, key=lambda timeouts: timeouts.patience_s
        )

    def leaders(self) -> dict[str, Leader]:
        held = {name: agent.election.leadership for name, agent in self.ground_agents.items()}
        return {name: leader for name, leader in held.items() if isinstance(leader, Leader)}

    def close(self) -> None:
        super().close()
        self._wire.close()

    def _agents_state(self) -> AgentsState:
        chief = max(self.leaders().values(), key=lambda one: len(one.fleet.alive()), default=None)
        return AgentsState(
            self._phase(chief),
            search=chief.work.search if chief else None,
            searching=chief is not None and chief.work.searching,
            knowledge={name: agent_knowledge(agent) for name, agent in self.ground_agents.items()},
        )

    def _phase(self, chief: Leader | None) -> str:
        if chief is None:
            return "leaderless" if self.exchange.now_s else "gathering"
        search = chief.work.search
        if search and chief.work.searching:
            return "probing" if search.batch else "surveying"
        if search is None:
            return "gathering"
        settled = any(self.recorder.journal.completions.values())
        return "waiting" if self.world.timed or settled else "handing over"

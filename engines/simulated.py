"""The `simulated` engine: all agents in one process, on a virtual clock."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from random import Random

import mesa

from ..coordinator.duties import Office
from ..coordinator.leader import Leader
from ..messaging.exchange import Exchange
from ..messaging.inproc import InprocWire
from ..messaging.names import COORDINATOR, site_name
from ..messaging.traffic import Record
from ..radio.service import Service
from ..results.run import Run
from ..results.snapshot import Snapshot
from ..results.trace import TraceWriter
from ..scenarios.settings import Fault, Network, Scenario
from ..scenarios.streams import stream
from .camera import Backstage, take_snapshot
from .cast import ground_agent
from .ending import Ending, Referee
from .faults import Faults
from .knowledge import agent_knowledge, drone_knowledge
from .link_setup import link_plan, pace_of
from .recorder import Recorder
from .scene import Scene
from .world import World

# The referee is asked at least this often, even if no agent has anything to do.
_LONGEST_QUIET_S = 1.0


class Simulation:
    def __init__(self, world: World, model: mesa.Model, trace: Path | None) -> None:
        self.world, scenario = world, world.scenario
        self.recorder = recorder = Recorder(world, "simulated")
        plan = link_plan(scenario.network, world.layout)
        pace = pace_of(scenario, plan)
        office = Office(world.brief, pace, len(world.population(0.0).ids), recorder.journal)
        self.scene = scene = Scene(world, model, pace)
        names = [*map(site_name, range(world.site_count)), COORDINATOR]
        self.ground_agents = {name: ground_agent(name, model, office) for name in names}
        self.fallible = {drone.name: drone for drone in scene.drones} | self.ground_agents
        self.faults = Faults(scenario.faults)
        self.ending: Ending | None = None
        self.recent: deque[Record] | None = None
        self._referee = Referee(scene, recorder.journal, pace)
        self._changes_s = deque(self.faults.changes_s())
        self._samples_s = deque(recorder.sample_times_s())
        self._traced_round = -1
        self._trace = TraceWriter(trace) if trace else None
        self._wire = InprocWire(names)
        chance = Random(int(stream(scenario.seed, "links").integers(2**63)))
        self.exchange = Exchange(plan, chance, self._wire, recorder.traffic)
        self.exchange.on_record = self._trace.message if self._trace else None
        # Reports leave before the coordinator asks for them.
        for agent in (*scene.users, *self.fallible.values()):
            self.exchange.start(agent)
        self._follow_schedule()

    def advance(self, enough: Callable[[], bool], until_s: float = float("inf")) -> None:
        """Run instant by instant until `enough()`, the time `until_s`, or the end."""
        exchange, journal = self.exchange, self.recorder.journal
        while self.ending is None:
            stop_s = min(until_s, exchange.now_s + _LONGEST_QUIET_S, self._next_appointment_s())
            verdicts, due = dict(journal.verdicts), False
            while not due and exchange.next_event_s() < stop_s:
                exchange.run_instant()
                self._trace_round()
                due = enough() or journal.verdicts != verdicts
            if not due:
                exchange.now_s = stop_s
                self._follow_schedule()
                if exchange.next_event_s() <= stop_s and not self._over_time():
                    exchange.run_instant()
            pending = bool(self._changes_s) and self._changes_s[0] <= self._horizon_s()
            self.ending = self._referee.ending(exchange.now_s, pending)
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

    def set_faults(self, faults: list[Fault]) -> None:
        now_s = self.exchange.now_s
        self.faults = Faults(faults)
        self._changes_s = deque(t_s for t_s in self.faults.changes_s() if t_s > now_s)
        self._apply_faults()
        if not self._over_time():
            self.ending = None

    def set_network(self, network: Network) -> None:
        plan = link_plan(network, self.world.layout)
        self.exchange.replan_links(plan)
        pace = pace_of(self.world.scenario, plan)
        self._referee.pace = max(self._referee.pace, pace, key=lambda pace: pace.patience_s)

    def service(self) -> Service:
        """When no time runs, users hand over only at the end; until then, as if they had."""
        now_s = self.exchange.now_s
        settled = self.world.timed or self.ending is not None
        return self.scene.delivered(now_s) if settled else self.world.ideal(now_s)

    def leaders(self) -> dict[str, Leader]:
        held = {name: agent.succession.leadership for name, agent in self.ground_agents.items()}
        return {name: leader for name, leader in held.items() if isinstance(leader, Leader)}

    def snapshot(self) -> Snapshot:
        scene, leaders = self.scene, self.leaders()
        knowledge = {drone.name: drone_knowledge(drone) for drone in scene.drones}
        for name, agent in self.ground_agents.items():
            knowledge[name] = agent_knowledge(agent)
        chief = max(leaders.values(), key=lambda one: len(one.squadron.alive()), default=None)
        backstage = Backstage(
            self._phase(chief),
            scene.crashed,
            scene.islands,
            chief.duties.search if chief else None,
            chief is not None and chief.duties.searching,
            [user.reported_s for user in scene.users],
            knowledge,
        )
        now_s = self.exchange.now_s
        return take_snapshot(self.world, self.recorder, now_s, self.service(), backstage)

    def result(self, scenario: Scenario) -> Run:
        self.recorder.handovers = self.scene.handovers()
        failure = self.ending.failure if self.ending else "It was stopped before its end."
        now_s, down = self.exchange.now_s, sorted(self.scene.crashed)
        return replace(
            self.recorder.finish(now_s, self.service(), down, failure), scenario=scenario
        )

    def close(self) -> None:
        if self._trace:
            self._trace.snapshot(self.snapshot())
            for record in self.exchange.in_flight():
                self._trace.message(record)
            self._trace.close()
            self._trace = None
        self._wire.close()

    def _phase(self, chief: Leader | None) -> str:
        if self.ending:
            return "failed" if self.ending.failure else "done"
        if chief is None:
            return "leaderless" if self.exchange.now_s else "gathering"
        search = chief.duties.search
        if search and chief.duties.searching:
            return "probing" if search.batch else "surveying"
        if search is None:
            return "gathering"
        settled = any(self.recorder.journal.verdicts.values())
        return "waiting" if self.world.timed or settled else "handing over"

    def _horizon_s(self) -> float:
        return self.world.scenario.time.duration_s or float("inf")

    def _over_time(self) -> bool:
        return self.exchange.now_s >= self._horizon_s()

    def _next_appointment_s(self) -> float:
        return min(
            (times_s[0] for times_s in (self._changes_s, self._samples_s) if times_s),
            default=float("inf"),
        )

    def _follow_schedule(self) -> None:
        now_s = self.exchange.now_s
        if self._changes_s and self._changes_s[0] <= now_s:
            self._changes_s.popleft()
            self._apply_faults()
        if self._samples_s and self._samples_s[0] <= now_s:
            self.recorder.handovers = self.scene.handovers()
            self.recorder.sample(self._samples_s.popleft(), self.service())
            if self._trace:
                self._trace.snapshot(self.snapshot())

    def _apply_faults(self) -> None:
        now_s, scene = self.exchange.now_s, self.scene
        crashed, before = self.faults.crashed(now_s) & self.fallible.keys(), scene.crashed
        self.exchange.islands = self.faults.islands(now_s)
        scene.set_faults(crashed, self.exchange.islands)
        for name in sorted(crashed - before):
            self.exchange.crash(name)
            self.fallible[name].crash(now_s)
        for name in sorted(before - crashed):
            self.exchange.start(self.fallible[name])
        self._referee.note_change(now_s)
        self._traced_round = -1

    def _trace_round(self) -> None:
        """When time runs, the samples are the frames instead."""
        rounds = self.recorder.journal.rounds
        if self._trace and not self.world.timed and rounds != self._traced_round:
            self._traced_round = rounds
            self._trace.snapshot(self.snapshot())

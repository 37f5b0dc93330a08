"""The network as a Mesa model."""

import gc
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import Any, Literal, Self
from weakref import WeakSet, finalize

from ...agents import SiteAgent
from ...agents.errors import ProtocolFailed
from ...messaging.names import COORDINATOR
from ...messaging.traffic import PacketRow
from ...protocols.protocol import Protocol
from ...results.run import Run, RunFailed
from ...results.snapshot import Snapshot
from ...scenarios import InputError, Scenario, load_scenario
from ...scenarios.layout.layout import build_layout
from ...scenarios.settings.link_inheritance import network_at
from ...scenarios.settings.network import Network
from ...scenarios.settings.scenario import Fault
from ..interrupts import dependable_ctrl_c, keeping_work
from ..recording.recorder import Progress
from ..setup.memory import check_memory
from ..setup.world import build_world, named_and_given
from ..simulated import SimulatedEngine
from .arguments import OWN_SEED, settings_of
from .collector import new_collector
from .mesa_base import MesaBase
from .observation import Observation
from .space import NetworkSpace

StepSize = Literal["hop", "round"] | float
_RESOLUTION_S = 1e-9
# A dropped model lies in a cycle with its agents, and Python may run out of descriptors before it
# looks for those. Each holds up to some 70, and a process often has only 256.
_MOST_OPEN_UNCHECKED = 3
_open_models: WeakSet["NetworkModel"] = WeakSet()


class NetworkModel(MesaBase):
    """Sites, drones, users and the coordinator, talking over ZeroMQ on a virtual clock.

    The keywords from `seed` to `overrides` replace the scenario's values; see docs/python.md.
    A step is one message "hop", one probe "round", or a number of seconds; its size never changes
    the result.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path = "ppp",
        *,
        seed: Any = OWN_SEED,
        rng: Any = OWN_SEED,
        alpha: float | str | None = None,
        drones: int | str | None = None,
        users: int | str | None = None,
        strategy: str | None = None,
        protocol: Protocol | str | None = None,
        latency_ms: float | str | None = None,
        loss: float | str | None = None,
        overrides: Mapping[str, Any] | None = None,
        step_size: StepSize = "round",
        trace: str | Path | None = None,
        keep_messages: int = 0,
        collect_users: bool = False,
    ) -> None:
        name, given = named_and_given(protocol)
        keywords = {
            "alpha": alpha,
            "drones.count": drones,
            "users.count": users,
            "placement.strategy": strategy,
            "network.protocol": name,
            "network.latency_ms": latency_ms,
            "network.loss": loss,
        }
        settings = settings_of(scenario, overrides, keywords, seed, rng)
        check_memory(build_layout(settings), "simulated")
        super().__init__(settings.seed)
        self.settings, self.step_size = settings, step_size
        self._lock, self._closed = RLock(), False  # the page steps on another thread
        self._begun = False
        self._observation: Observation | None = None
        if len(_open_models) >= _MOST_OPEN_UNCHECKED:
            gc.collect()
        self._engine = engine = SimulatedEngine(
            build_world(settings, given), self, Path(trace) if trace else None
        )
        _open_models.add(self)
        if keep_messages:
            engine.keep_recent_messages(keep_messages)
        self.users, self.drones = engine.physical.users, engine.physical.drones
        self.sites = [a for a in engine.ground_agents.values() if isinstance(a, SiteAgent)]
        self.coordinator = engine.ground_agents.get(COORDINATOR)
        _ = self.observation  # Mesa's collector would hide a plug-in's error in one of its own
        self.datacollector = new_collector(engine, collect_users)
        self.datacollector.collect(self)

    @property
    def observation(self) -> Observation:
        """The truth of this moment, behind the agents' `pos` and rates. Internal."""
        with self._lock:
            if self._observation is None:
                self._observation = Observation(self._engine, self.sites)
            return self._observation

    @cached_property
    def space(self) -> NetworkSpace:
        """Mesa's continuous space of the ground in metres, with the agents who are present."""
        return NetworkSpace(self._engine.world.layout, self.random, lambda: self.observation)

    @property
    def clock_s(self) -> float:
        """The time on the network's clock. Mesa's own `time` counts steps."""
        return self._engine.exchange.now_s

    @property
    def step_size(self) -> StepSize:
        """One message "hop", one probe "round", or a number of seconds."""
        return self._step_size

    @step_size.setter
    def step_size(self, size: StepSize) -> None:
        seconds = isinstance(size, int | float) and 0 < size < float("inf")
        if not seconds and size not in ("hop", "round"):
            raise InputError(
                f'A step is "hop", "round" or a positive number of seconds, not {size!r}.'
            )
        self._step_size: StepSize = size

    def step(self) -> None:
        """Does nothing once the run has ended or the model is closed.

        Raises `RunFailed` if a protocol's callback fails. Ctrl-C ends the step early, at an instant
        from which the run can go on.
        """
        with self._lock, dependable_ctrl_c() as interrupts:
            if self._closed or self._engine.ending is not None:
                return
            self._check_agents_are_listed()
            enough, until_s = self._extent_of_step()
            self._advance((lambda: enough() or interrupts.signal is not None, until_s))
            self.datacollector.collect(self)
            if not self.running:
                self._show_last_step_to_batch()

    def fail(self, agent: str) -> None:
        """Crash a site, a mast, a drone or the coordinator now."""
        with self._lock:
            if not self._engine.outages.faults.crashed(self.clock_s).issuperset(
                self._fallible(agent)
            ):
                crash = Fault(kind="crash", targets=(agent,), at_s=self._next_s(), until_s=None)
                self._set_faults([*self.settings.faults, crash])

    def restore(self, agent: str) -> None:
        """Start a crashed agent again now."""
        with self._lock:
            self._set_faults(
                self._engine.outages.faults.healed(self._fallible(agent), self._next_s())
            )

    def cut_off(self, *agents: str) -> None:
        """From now on these sites, masts, drones or the coordinator reach only each other."""
        with self._lock:
            targets = self._fallible(*agents)
            if not targets:
                raise InputError("Name the agents to cut off.")
            if frozenset(targets) not in self._engine.physical.islands:
                cut = Fault(kind="partition", targets=targets, at_s=self._next_s(), until_s=None)
                self._set_faults([*self.settings.faults, cut])

    def heal(self) -> None:
        """End every partition that is under way."""
        with self._lock:
            if self._engine.physical.islands:
                self._set_faults(self._engine.outages.faults.rejoined(self._next_s()))

    def set_links(
        self,
        *,
        latency_ms: float | None = None,
        jitter_ms: float | None = None,
        loss: float | None = None,
    ) -> None:
        """Change `[network]` from now on. Overrides for a class of links or a pair still hold."""
        given = {"latency_ms": latency_ms, "jitter_ms": jitter_ms, "loss": loss}
        given = {key: value for key, value in given.items() if value is not None}
        with self._lock:
            network = self.settings.network
            if not self._begun and not any(change.at_s == 0 for change in network.changes):
                overrides = given | ({"latency_file": None} if "latency_ms" in given else {})
            else:
                change = {"at_s": self._next_s() if self._begun else 0.0, **given}
                overrides = {"changes": [*network.changes, change]} if given else {}
            network = load_scenario(self.settings, {"network": overrides}).network
            self.settings = self.settings.model_copy(update={"network": network})
            self._engine.set_network(network)

    def links_ahead(self) -> Network:
        """`[network]` as the next step will find it."""
        return network_at(self.settings.network, self._next_s())

    def snapshot(self) -> Snapshot:
        """Everything that the page draws, as of now."""
        with self._lock:
            return self._engine.snapshot()

    def recent_messages(self) -> list[PacketRow]:
        """The last `keep_messages` whose fate is known, then those in flight, as a trace's rows."""
        with self._lock:
            engine = self._engine
            return [*(engine.recent or ()), *map(list, engine.exchange.in_flight())]

    def result(self) -> Run:
        """The run so far. Before its end, the summary's `failure` says that it was stopped."""
        with self._lock:
            return self._engine.result(self.settings)

    def close(self) -> None:
        """Free the sockets now, and finish the trace. A `with` block does this for you."""
        with self._lock:
            if not self._closed:
                self._closed, self.running = True, False
                self._engine.close()
                _open_models.discard(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run_to_end(self, report: Callable[[Progress], None]) -> Run:
        """Like `run_model`, without collecting, and then close."""
        engine = self._engine
        with keeping_work(self.result), self:  # closing the trace can fail too
            while engine.ending is None:
                self._advance(self._extent_of_step())
                report(engine.recorder.progress(self.clock_s))
        return self.result()

    def _close_with(self, owner: object) -> None:
        """It is then never left open, and need not make other models wait for the collector."""
        finalize(owner, self.close)
        _open_models.discard(self)

    def _keep_no_records(self) -> None:
        """For a run in time whose result nobody will read. What the agents do stays the same."""
        engine = self._engine
        engine.sampler.samples_s.clear()
        engine.judged_every_s = float("inf")  # a run in time ends only at an appointment
        engine.recorder.time_average.skip()
        for flight in engine.world.flights:
            flight.before_turn = lambda _: None  # it measures the drones' separation

    def _advance(self, extent: tuple[Callable[[], bool], float]) -> None:
        self._begun = True
        try:
            self._engine.advance(*extent)
        except ProtocolFailed as error:
            raise RunFailed(self.result()) from error.__cause__
        finally:
            self.running, self._observation = self._engine.ending is None, None

    def _extent_of_step(self) -> tuple[Callable[[], bool], float]:
        engine, size, start_s = self._engine, self.step_size, self.clock_s
        exchange, journal = engine.exchange, engine.recorder.journal
        if size == "hop":
            deliveries = exchange.deliveries
            hop_s = min(link.latency_s for link in exchange.plan.by_class.values()) * (1 - 1e-6)
            idle_s = max(self.settings.time.sample_s, 2 * hop_s)
            return (
                lambda: exchange.deliveries > deliveries and exchange.now_s >= start_s + hop_s,
                start_s + idle_s,
            )
        if size == "round":
            rounds, link_s = (
                journal.rounds,
                exchange.plan.slowest_round_trip_s(*exchange.plan.by_class),
            )
            return lambda: journal.rounds > rounds, start_s + max(
                self.settings.time.sample_s, 20 * link_s
            )
        return lambda: False, start_s + float(size)

    def _fallible(self, *names: str) -> tuple[str, ...]:
        agents = self._engine.world.layout.agents_named(names)
        for agent in agents:
            if agent not in self._engine.outages.fallible:
                raise InputError(f"There is no site, drone or coordinator named {agent!r}.")
        return agents

    def _set_faults(self, faults: list[Fault]) -> None:
        self.settings = self.settings.model_copy(update={"faults": tuple(faults)})
        self._engine.set_faults(faults)
        if not self._closed and self._engine.ending is None:
            self._advance((lambda: False, self._next_s()))

    def _next_s(self) -> float:
        """A scenario's changes come before all else at their instant, and this one has been run."""
        next_s = round(self.clock_s + _RESOLUTION_S, 9)
        return next_s if next_s > self.clock_s else self.clock_s + _RESOLUTION_S

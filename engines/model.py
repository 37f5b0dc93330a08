"""The network as a Mesa model."""

from collections.abc import Callable
from pathlib import Path
from threading import RLock
from typing import Any, Literal, Self

import mesa

from ..agents import DroneAgent, SiteAgent
from ..agents.errors import ProtocolFailed
from ..messaging.names import COORDINATOR
from ..messaging.traffic import Record
from ..results.run import Run, RunFailed
from ..results.snapshot import Snapshot
from ..scenarios import InputError, Scenario, load_scenario
from ..scenarios.layout import build_layout
from ..scenarios.links import network_at
from ..scenarios.settings import Fault, Network
from .agent_setup import forget_model
from .interrupts import keeping_work
from .memory import check_memory
from .recorder import Progress
from .simulated import SimulatedEngine
from .world import World

StepSize = Literal["hop", "round"] | float
_RESOLUTION_S = 1e-9


class NetworkModel(mesa.Model):
    """Sites, drones, users and the coordinator, talking over ZeroMQ on a virtual clock.

    A step is one message "hop", one probe "round", or a number of seconds; its size never changes
    the result. Close the model, or use it in a `with` block, to free its sockets.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path = "ppp",
        *,
        step_size: StepSize = "round",
        trace: str | Path | None = None,
        keep_messages: int = 0,
    ) -> None:
        settings = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        check_memory(build_layout(settings), "simulated")
        super().__init__(rng=settings.seed)
        self.settings, self.step_size = settings, step_size
        self._lock, self._closed = RLock(), False  # the page steps on another thread
        self._begun = False
        self._engine = engine = SimulatedEngine(
            World(settings), self, Path(trace) if trace else None
        )
        if keep_messages:
            engine.keep_recent_messages(keep_messages)
        self.users, self.drones = engine.physical.users, engine.physical.drones
        self.sites = [a for a in engine.ground_agents.values() if isinstance(a, SiteAgent)]
        self.coordinator = engine.ground_agents.get(COORDINATOR)
        self.datacollector = self._new_collector()
        self._collect()

    @property
    def clock_s(self) -> float:
        return self._engine.exchange.now_s

    @property
    def step_size(self) -> StepSize:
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

        Raises `RunFailed` if a protocol's callback fails.
        """
        with self._lock:
            if not self._closed and self._engine.ending is None:
                self._advance(self._extent_of_step())
                self._collect()

    def fail(self, agent: str) -> None:
        """Crash a site, a drone or the coordinator now."""
        with self._lock:
            if self._fallible(agent) not in self._engine.physical.crashed:
                crash = Fault(kind="crash", targets=(agent,), at_s=self._next_s(), until_s=None)
                self._set_faults([*self.settings.faults, crash])

    def restore(self, agent: str) -> None:
        """Start a crashed agent again now."""
        with self._lock:
            self._set_faults(self._engine.faults.healed(self._fallible(agent), self._next_s()))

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

    def recent_messages(self) -> list[Record]:
        """The last `keep_messages` whose fate is known, then those in flight, as a trace's rows."""
        with self._lock:
            engine = self._engine
            return [*(engine.recent or ()), *map(list, engine.exchange.in_flight())]

    def result(self) -> Run:
        """The run so far. Before its end, the summary's `failure` says that it was stopped."""
        with self._lock:
            return self._engine.result(self.settings)

    def close(self) -> None:
        with self._lock:
            if not self._closed:
                self._closed, self.running = True, False
                self._engine.close()
                forget_model(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run_to_end(self, report: Callable[[Progress], None]) -> Run:
        """Like `run_model`, without collecting."""
        engine = self._engine
        with keeping_work(self.result):
            while engine.ending is None:
                self._advance(self._extent_of_step())
                report(engine.recorder.progress(self.clock_s))
        return self.result()

    def _advance(self, extent: tuple[Callable[[], bool], float]) -> None:
        self._begun = True
        try:
            self._engine.advance(*extent)
        except ProtocolFailed as error:
            raise RunFailed(self.result()) from error.__cause__
        finally:
            self.running = self._engine.ending is None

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

    def _fallible(self, agent: str) -> str:
        if agent not in self._engine.fallible:
            raise InputError(f"There is no site, drone or coordinator named {agent!r}.")
        return agent

    def _set_faults(self, faults: list[Fault]) -> None:
        self.settings = self.settings.model_copy(update={"faults": tuple(faults)})
        self._engine.set_faults(faults)
        if not self._closed and self._engine.ending is None:
            self._advance((lambda: False, self._next_s()))

    def _next_s(self) -> float:
        """A scenario's changes come before all else at their instant, and this one has been run."""
        next_s = round(self.clock_s + _RESOLUTION_S, 9)
        return next_s if next_s > self.clock_s else self.clock_s + _RESOLUTION_S

    def _collect(self) -> None:
        engine = self._engine
        recorder, ground = engine.recorder, engine.world.ground(self.clock_s)
        self._figures = recorder.figures(engine.service())
        self._ground_figures = recorder.figures(ground)
        self.datacollector.collect(self)

    def _new_collector(self) -> mesa.DataCollector:
        recorder = self._engine.recorder

        def figure(name: str) -> Callable[[Any], float]:
            return lambda model: getattr(model._figures, name)

        def coordinate(axis: int) -> Callable[[Any], float]:
            return lambda drone: float(drone.flight.position_m(drone.model.clock_s)[axis])

        figures = ("fair_rate_mbps", "total_mbps", "min_mbps", "jain", "outage", "unserved")
        return mesa.DataCollector(
            model_reporters={
                "t_s": "clock_s",
                **{name: figure(name) for name in figures},
                "ground_fair_rate_mbps": lambda model: model._ground_figures.fair_rate_mbps,
                "all_fair_rate_mbps": figure("all_fair_rate_mbps"),
                "ground_all_fair_rate_mbps": lambda model: model._ground_figures.all_fair_rate_mbps,
                "probes": lambda _: recorder.journal.probes,
                "messages": lambda _: recorder.traffic.sent,
            },
            agenttype_reporters={
                DroneAgent: {
                    "name": "name",
                    **{
                        name: coordinate(axis)
                        for axis, name in enumerate(("x_m", "y_m", "altitude_m"))
                    },
                    "host": "host",
                },
                SiteAgent: {
                    "name": "name",
                    "reports": lambda site: site.known_facts().get("reports", 0),
                },
            },
        )

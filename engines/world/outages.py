"""Crashes, partitions and slots without an airframe, as they reach a run with agents."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial

from ...agents.agent import Agent
from ...messaging.exchange import Exchange
from ...scenarios.settings.scenario import Fault
from .faults import Faults
from .physical_layer import PhysicalLayer
from .reliefs import Reliefs


class Outages:
    def __init__(
        self,
        physical: PhysicalLayer,
        exchange: Exchange,
        before: Callable[[float], None],
        after: Callable[[float], None],
    ) -> None:
        """`before` and `after` are told the time of each change."""
        self._physical, self._exchange, self._before, self._after = (
            physical,
            exchange,
            before,
            after,
        )
        self._world = world = physical.world
        self.fallible: dict[str, Agent] = {drone.name: drone for drone in physical.drones}
        """The agents in this process that can crash."""
        self.faults = Faults(world.scenario.faults, world.layout)
        self.changes_s = deque(self.faults.changes_s())
        """Those that lie ahead."""
        self._empty_slots, self._relief_s = set[str](), float("inf")

    def begin(self) -> None:
        if reliefs := self._world.reliefs:
            reliefs.on_replan = partial(self._await_reliefs, reliefs)
            reliefs.on_replan()

    def set_faults(self, faults: Iterable[Fault]) -> None:
        self.faults = Faults(faults, self._world.layout)
        self.changes_s = deque(t for t in self.faults.changes_s() if t > self._exchange.now_s)

    def follow(self, t_s: float) -> None:
        while self.changes_s and self.changes_s[0] <= t_s:
            self.changes_s.popleft()
            self.apply()

    def apply(self) -> None:
        exchange = self._exchange
        self._before(exchange.now_s)
        crashed = self.faults.crashed(exchange.now_s) & self._physical.names
        if reliefs := self._world.reliefs:
            reliefs.hold(crashed, exchange.now_s)
            self._empty_slots = reliefs.empty
        self.faults.apply(exchange, self.fallible, self._empty_slots)
        self._physical.set_faults(crashed | self._empty_slots, exchange.islands)
        self._after(exchange.now_s)

    def _await_reliefs(self, reliefs: Reliefs) -> None:
        """As an event of the exchange, since any order to a drone can bring the time forward."""
        if reliefs.next_change_s < min(self._relief_s, self._world.scenario.time.duration_s):
            self._relief_s = t_s = reliefs.next_change_s
            self._exchange.schedule(t_s, partial(self._follow_reliefs, reliefs), t_s)

    def _follow_reliefs(self, reliefs: Reliefs, t_s: float) -> None:
        if t_s != self._relief_s:  # an earlier event took its place
            return
        reliefs.advance(t_s)
        if reliefs.empty != self._empty_slots:
            self.apply()
        self._relief_s = float("inf")
        self._await_reliefs(reliefs)

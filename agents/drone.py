"""A drone's body: it flies, has a radio for users, and a backhaul link to its host."""

import mesa
import numpy as np

from ..messaging.names import drone_name
from ..radio import BY_RULE
from ..scenarios.flight.flight import Flight
from .agent import Agent
from .behaviour.base import Behaviour
from .behaviour.context import Context
from .environment import Environment
from .local_handovers.drone import LocalDrone

# A smaller change of target is rounding, and does not keep a run from having converged.
_LEAST_MOVE_M = 1e-3


class DroneAgent(Agent):
    """A crash stops it where it is, and costs it its host."""

    local_kind = LocalDrone

    def __init__(
        self,
        model: mesa.Model,
        index: int,
        context: Context,
        kind: type[Behaviour],
        environment: Environment,
        flight: Flight,
        host: int,
    ) -> None:
        super().__init__(model, drone_name(index), context, kind)
        self.environment, self.flight = environment, flight
        self.host = host
        """The site that gives it backhaul; -1 for none."""
        self.radio_on, self.planned_host = True, BY_RULE
        self.changed_s = 0.0
        """When it last took a new target or host."""
        self.moves, self.moved_s = 0, 0.0
        """How often it has taken a new target, and when it last did."""

    @property
    def altitude_m(self) -> float:
        """Its height above the ground. `pos` has its x and y."""
        return self._observed().fleet_m[self.index, 2].item()

    def fly_to(self, target_m: np.ndarray) -> None:
        if max(map(abs, (target_m - self.flight.target_m).tolist())) >= _LEAST_MOVE_M:
            self.moves += 1
            self.changed_s = self.moved_s = self.now_s
        self.environment.head_for(self.index, target_m, self.now_s)

    def use_host(self, site: int) -> None:
        if site != self.host:
            self.environment.before_change(self.now_s)
            self.host, self.changed_s = site, self.now_s
            self.environment.note_new_host()

    def switch_radio(self, on: bool) -> None:
        if on != self.radio_on:
            self.radio_on = on
            self.environment.switch_radio(self.index, on, self.now_s)

    def crash(self, now_s: float) -> None:
        super().crash(now_s)
        self.flight.stop(now_s)
        self.host, self.radio_on, self.planned_host = -1, True, BY_RULE

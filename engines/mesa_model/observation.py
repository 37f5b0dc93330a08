"""The truth of one moment, as a Mesa user sees it: agents' places and rates, and the space.

Nothing here is worked out until somebody asks, and no agent is told of it.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from random import Random
from typing import Any, NoReturn

import mesa
import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from ...agents.agent import NotOffered
from ...scenarios.layout.layout import Layout
from ..agent_engine import AgentEngine


class Observation:
    def __init__(self, engine: AgentEngine, sites: Sequence[mesa.Agent]) -> None:
        """It keeps what a later step would change, so that another thread can go on reading it."""
        world, t_s = engine.world, engine.exchange.now_s
        self._engine, self._sites = engine, sites
        self._people, self._service = world.population(t_s), engine.service()
        self.fleet_m = world.fleet_m(t_s)
        self.figures = engine.recorder.figures(self._service)
        self.ground_figures = engine.recorder.figures(world.ground(t_s))

    @cached_property
    def rate_mbps(self) -> np.ndarray:
        return self._by_user(self._service.rate_mbps)

    @cached_property
    def sinr_db(self) -> np.ndarray:
        service = self._service
        return self._by_user(service.sinr_db)

    @cached_property
    def rows(self) -> dict[mesa.Agent, int]:
        """The agents that have a place, each with its row of `xy_m`."""
        physical = self._engine.physical
        users = (physical.users[user] for user in self._people.ids.tolist())
        return {agent: row for row, agent in enumerate((*users, *self._sites, *physical.drones))}

    @cached_property
    def xy_m(self) -> np.ndarray:
        sites_m = self._engine.world.layout.site_xyz_m
        xy_m = np.vstack([self._people.xy_m, sites_m[:, :2], self.fleet_m[:, :2]])
        xy_m.flags.writeable = False
        return xy_m

    def position_of(self, agent: mesa.Agent) -> tuple[float, float] | None:
        row = self.rows.get(agent)
        return None if row is None else tuple(self.xy_m[row].tolist())

    def _by_user(self, values: np.ndarray) -> np.ndarray:
        everyone = np.full(self._engine.world.user_count, np.nan)
        everyone[self._people.ids] = values
        return everyone


class NetworkSpace(ContinuousSpace):
    """The ground plane, in metres. It can be read and drawn, and only the run changes it."""

    def __init__(self, layout: Layout, random: Random, observe: Callable[[], Observation]) -> None:
        self._observe = observe
        corners_m = np.vstack([layout.airspace.low_m, layout.airspace.high_m, layout.site_xyz_m])
        bounds_m = np.column_stack([corners_m.min(axis=0), corners_m.max(axis=0)])[:2]
        super().__init__(bounds_m, random=random, n_agents=0)

    @staticmethod
    def _observed(read: Callable[[Observation], Any]) -> Any:
        """Stands in for an attribute that Mesa's constructor sets, and its methods read."""
        return property(lambda space: read(space._observe()), lambda _, __: None)

    active_agents = _observed(lambda now: list(now.rows))
    _agent_to_index = _observed(lambda now: now.rows)
    _agent_positions = _observed(lambda now: now.xy_m)

    @property
    def agent_positions(self) -> np.ndarray:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._agent_positions

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NotOffered(
            "The network's space cannot be changed from outside; keep agents of your own in "
            "another space."
        )

    place_agent = move_agent = remove_agent = _add_agent = _remove_agent = _refuse

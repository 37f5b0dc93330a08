"""The truth of one moment, as a Mesa user sees it: agents' places and rates.

Nothing here is worked out until somebody asks, and no agent is told of it.
"""

from collections.abc import Sequence
from functools import cached_property

import mesa
import numpy as np

from ..agent_engine import AgentEngine


class Observation:
    def __init__(self, engine: AgentEngine, sites: Sequence[mesa.Agent]) -> None:
        """It keeps what a later step would change, so that another thread can go on reading it."""
        world, t_s = engine.world, engine.exchange.now_s
        self._engine, self._sites = engine, sites
        self._people, self._service = world.population(t_s), engine.service()
        self.fleet_m = world.fleet_m(t_s)
        self.figures = world.figures(self._service)
        self.ground_figures = world.figures(world.ground(t_s))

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

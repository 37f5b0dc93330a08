"""The physical side of a run with messages: the users and drones, and the air between them."""

import mesa
import numpy as np

from ..agents import DroneAgent, UserAgent
from ..agents.timeouts import Timeouts
from ..messaging.names import drone_name, site_name
from ..radio.service import Service
from .world import World


class PhysicalLayer:
    """Its agents' `Sensors`: all users are measured at once, and each reads its own row."""

    def __init__(self, world: World, model: mesa.Model, timeouts: Timeouts) -> None:
        self.world = world
        self.outages = 0
        self.crashed: set[str] = set()
        self.islands: list[frozenset[str]] = []
        self._standing_by: set[int] = set()
        self._measured_for: tuple = ()
        station, host = np.full(world.user_count, -1), np.full(world.drone_count, -1)
        if world.timed:  # the network was running before the clock starts
            service = world.ideal(0.0)
            station[world.population(0.0).ids], host = service.station, service.host
        self.users = [
            UserAgent(model, user, world.site_count, self, timeouts, at)
            for user, at in enumerate(station.tolist())
        ]
        self.drones = [
            DroneAgent(model, drone, world.flights[drone], self, timeouts, world.placed_by_file, at)
            for drone, at in enumerate(host.tolist())
        ]

    def measure(self, user: int, t_s: float) -> np.ndarray | None:
        world = self.world
        state = (t_s,) if world.timed else (self.outages, *(f.legs for f in world.flights))
        if state != self._measured_for:
            self._measured_for, ids = state, world.population(t_s).ids
            heard = (world.heard_from_sites(t_s), world.heard_from_drones(t_s))
            rows = np.hstack([world.reported_xy_m(t_s), *heard])
            self._measurements = dict(zip(ids.tolist(), rows, strict=True))
        return self._measurements.get(user)

    def arrival_s(self, user: int, after_s: float) -> float:
        return self.world.layout.users.arrival_s(user, after_s)

    def hears_site(self, site: int) -> bool:
        return bool(self.world.on_air[site])

    def audible_sites(self, xyz_m: np.ndarray) -> list[int]:
        order = np.square(self.world.system.site_xyz_m - xyz_m).sum(axis=1).argsort(kind="stable")
        return order[self.world.on_air[order]].tolist()

    def switch_radio(self, drone: int, on: bool) -> None:
        self._standing_by.discard(drone) if on else self._standing_by.add(drone)
        self._update_air()

    def set_faults(self, crashed: set[str], islands: list[frozenset[str]]) -> None:
        self.crashed, self.islands = crashed, islands
        self._standing_by -= {drone.index for drone in self.drones if drone.name in crashed}
        self._update_air()

    def delivered(self, t_s: float) -> Service:
        """From the stations and hosts that agents really have. A partition cuts backhaul too."""
        station = np.array([max(user.station, -1) for user in self.users])
        host = [drone.host if self._linked(drone) else -1 for drone in self.drones]
        return self.world.delivered(t_s, station, np.array(host, int))

    def handovers(self) -> int:
        return sum(user.handovers for user in self.users)

    def _linked(self, drone: DroneAgent) -> bool:
        host = site_name(drone.host)
        return all((drone.name in island) == (host in island) for island in self.islands)

    def _update_air(self) -> None:
        world = self.world
        on_air = [site_name(site) not in self.crashed for site in range(world.site_count)] + [
            drone_name(drone) not in self.crashed and drone not in self._standing_by
            for drone in range(world.drone_count)
        ]
        self.outages += on_air != world.on_air.tolist()
        world.on_air[:] = on_air

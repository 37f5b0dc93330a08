"""Each user's and drone's link towards the backbone, for messages that travel on the radio."""

from typing import Protocol

import numpy as np

from ...agents import DroneAgent, UserAgent
from ...messaging.names import DRONE, USER, kind_of, number, site_name, station_names
from ...messaging.on_radio.paths import Uplink
from ...radio.propagation.decibels import decibels
from .world import World

_SILENT_DB = -300.0


class Bodies(Protocol):
    """The part of the physical layer that uplinks follow."""

    world: World
    users: list[UserAgent]
    drones: list[DroneAgent]
    crashed: set[str]

    def hosts(self) -> np.ndarray: ...

    def is_linked(self, drone: str, site: int) -> bool: ...

    def out_of_range(self, one: str, other: str, t_s: float) -> bool: ...


class Uplinks:
    """Only agents and messages ask it, and never an observer, since asking can renew its SINRs."""

    def __init__(self, physical: Bodies) -> None:
        self._physical, self._world = physical, (world := physical.world)
        self._least_db = world.scenario.radio.least_sinr_db
        self._age_s = world.scenario.network.radio_leg.sinr_age_s if world.timed else np.inf
        self._stations = station_names(world.site_count, world.drone_count)
        self._sinr_db = np.full((world.user_count, len(self._stations)), _SILENT_DB)
        """A user who has left keeps its last row, so that it can say so."""
        self._best: list[int] = []
        self._of_drones: list[Uplink] = []
        self._users_s = self._drones_s = -np.inf
        """When each was worked out."""

    @property
    def down(self) -> set[str]:
        return self._physical.crashed

    def forget(self, users: bool = True) -> None:
        """Something has changed at a stroke."""
        self._drones_s = -np.inf
        self._users_s = -np.inf if users else self._users_s

    def uplink(self, name: str, t_s: float) -> Uplink | None:
        kind = kind_of(name)
        if kind == DRONE:
            if self._is_old(self._drones_s, t_s):
                self._drones_s, self._of_drones = t_s, self._drones_uplinks(t_s)
            return self._of_drones[number(name)]
        return self._of_user(number(name), t_s) if kind == USER else None

    def is_unheard(self, user: int, t_s: float) -> bool:
        return self._of_user(user, t_s)[1] < self._least_db

    def direct_snr_db(self, drone: str, other: str, t_s: float) -> float | None:
        if self._physical.out_of_range(drone, other, t_s):
            return None
        world, system = self._world, self._world.system
        here_m, there_m = (
            world.flights[number(end)].position_m(t_s)[None] for end in (drone, other)
        )
        snr = system.between_drones.received(here_m, there_m, system.drone_power_over_noise)
        return decibels(snr).item()

    def _is_old(self, since_s: float, t_s: float) -> bool:
        return since_s < 0 or t_s - since_s > self._age_s

    def _of_user(self, user: int, t_s: float) -> Uplink:
        world = self._world
        if self._is_old(self._users_s, t_s):
            self._sinr_db[world.population(t_s).ids] = world.access_sinr_db(t_s).clip(_SILENT_DB)
            self._sinr_db[:, ~world.on_air] = _SILENT_DB
            self._users_s, self._best = t_s, self._sinr_db.argmax(axis=1).tolist()
        station = self._physical.users[user].station
        if station < 0 or self._sinr_db.item(user, station) < self._least_db:
            station = self._best[user]
        return self._stations[station], self._sinr_db.item(user, station)

    def _drones_uplinks(self, t_s: float) -> list[Uplink]:
        """A drone that stands by has no beam for data, but still reaches its host."""
        physical, world = self._physical, self._world
        host, fleet_m, uplinks = physical.hosts(), world.fleet_m(t_s), []
        sites = np.arange(world.site_count, dtype=np.int32)

        def sinr_db(hosts: np.ndarray) -> np.ndarray:
            fleets_m = np.repeat(fleet_m[None], len(hosts), axis=0)
            sinr = world.system.backhaul.sinr(np.arange(len(host)), fleets_m, hosts)
            return decibels(sinr).clip(_SILENT_DB)

        for drone, own_db in zip(physical.drones, sinr_db(host[None])[0].tolist(), strict=True):
            site = drone.host
            if own_db < self._least_db:
                supposed = np.repeat(host[None], len(sites), axis=0)
                supposed[:, drone.index] = sites
                heard_db = np.where(
                    world.on_air[sites], sinr_db(supposed)[:, drone.index], _SILENT_DB
                )
                linked = np.array([physical.is_linked(drone.name, each) for each in sites.tolist()])
                usable = linked & (heard_db >= self._least_db)
                if site < 0 or not usable[site]:
                    site = int(np.lexsort((-heard_db, ~usable))[0])
                own_db = float(heard_db[site])
            uplinks.append((site_name(site), own_db))
        return uplinks

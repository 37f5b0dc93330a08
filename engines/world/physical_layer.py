"""The physical side of a run with messages: the users and drones, and the air between them."""

from collections.abc import Callable

import mesa
import numpy as np

from ...agents import DroneAgent, UserAgent
from ...agents.behaviour.context import Context
from ...agents.environment import Measurement
from ...agents.handover_count import HandoverCount
from ...messaging.names import DRONE, drone_name, kind_of, number, site_name
from ...radio import BY_RULE
from ...radio.service import Service
from .uplinks import Uplinks
from .world import World


class PhysicalLayer:
    """Its agents' `Environment`: all users are measured at once, and each reads its own row."""

    def __init__(self, world: World, model: mesa.Model, context: Context) -> None:
        self.world, self.names = world, context.names
        self._outages = self._moves = 0
        self._range_m = world.scenario.network.drone_drone.range_m
        self.crashed: set[str] = set()
        self.islands: list[frozenset[str]] = []
        self._standing_by: set[int] = set()
        self._measured_for: tuple = ()
        self.before_change: Callable[[float], None] = lambda _: None
        """Told before anything changes that the service depends on."""
        self.on_change: Callable[[], None] = lambda: None
        """Told when a drone jumps, changes its host or switches its radio."""
        station, host = np.full(world.user_count, -1), np.full(world.drone_count, -1)
        if world.timed:  # the network was running before the clock starts
            service = world.ideal(0.0)
            station[world.population(0.0).ids], host = service.seat, service.host
        # With no duration drones ask for themselves, unless one could take a named drone's seat.
        if world.protocol.local_handovers and (world.timed or (world.chosen_hosts >= 0).any()):
            host = self._named_or_nearest_hosts()
        self.users = [
            UserAgent(model, user, context, world.protocol.user, self, at, world.user_values[user])
            for user, at in enumerate(station.tolist())
        ]
        self.drones = [
            DroneAgent(model, drone, context, world.protocol.drone, self, world.flights[drone], at)
            for drone, at in enumerate(host.tolist())
        ]
        self.uplinks = Uplinks(self) if world.scenario.network.over_radio else None

    def measure(self, user: int, t_s: float) -> Measurement | None:
        world = self.world
        state = (t_s,) if world.timed else (self._outages, self._moves)
        if state != self._measured_for:
            self.forget_sinrs()  # a newcomer is heard at once
            self._measured_for, ids = state, world.population(t_s).ids
            heard = (world.heard_from_sites(t_s), world.heard_from_drones(t_s))
            rows = np.hstack([world.reported_xy_m(t_s), *heard])
            self._measurements = dict(zip(ids.tolist(), rows, strict=True))
        row = self._measurements.get(user)
        if row is None:
            return None
        row = row.copy()  # or one user's old row would keep everybody's in memory
        return Measurement(t_s, row[:2], row[2:], self._outages)

    def is_unheard(self, user: int, t_s: float) -> bool:
        return self.uplinks is not None and self.uplinks.is_unheard(user, t_s)

    def forget_sinrs(self, users: bool = True) -> None:
        if self.uplinks:
            self.uplinks.forget(users)

    def arrival_s(self, user: int, after_s: float) -> float:
        return self.world.layout.users.arrival_s(user, after_s)

    def hears_site(self, site: int) -> bool:
        return bool(self.world.on_air[site])

    def audible_sites(self, xyz_m: np.ndarray) -> list[int]:
        order = self.world.system.backhaul.nearest_first(xyz_m)
        return order[self.world.on_air[order]].tolist()

    def drones_in_range(self, drone: int, t_s: float) -> list[int]:
        hearers = range(len(self.drones))
        if self._range_m is not None:
            fleet_m = self.world.fleet_m(t_s)
            gaps_m = np.linalg.norm(fleet_m - fleet_m[drone], axis=1)
            hearers = np.flatnonzero(gaps_m <= self._range_m).tolist()
        return [other for other in hearers if other != drone]

    def out_of_range(self, one: str, other: str, t_s: float) -> bool:
        if self._range_m is None or not kind_of(one) == kind_of(other) == DRONE:
            return False
        here_m, there_m = (self.world.flights[number(end)].position_m(t_s) for end in (one, other))
        return bool(np.linalg.norm(here_m - there_m) > self._range_m)

    def head_for(self, drone: int, target_m: np.ndarray, t_s: float) -> None:
        flight = self.world.flights[drone]
        if is_new := target_m.tolist() != flight.target_m.tolist():
            self.before_change(t_s)
        flight.head_for(target_m, t_s)
        if is_new and not self.world.timed:
            self._moves += 1
            self.forget_sinrs()
            self.on_change()

    def note_new_host(self) -> None:
        self.forget_sinrs(users=False)
        self.on_change()

    def switch_radio(self, drone: int, on: bool, t_s: float) -> None:
        self.before_change(t_s)
        self._standing_by.discard(drone) if on else self._standing_by.add(drone)
        self._update_air()
        self.on_change()

    def set_faults(self, crashed: set[str], islands: list[frozenset[str]]) -> None:
        self.crashed, self.islands = crashed, islands
        self._standing_by -= {drone.index for drone in self.drones if drone.name in crashed}
        self._update_air()

    def delivered(self, t_s: float) -> Service:
        """From the stations and hosts that agents really have."""
        return self.world.delivered(t_s, self.stations(), self.hosts())

    def stations(self) -> np.ndarray:
        return np.array([user.station for user in self.users])

    def hosts(self) -> np.ndarray:
        """By drone; -1 if its backhaul carries nothing. A partition cuts backhaul too."""
        on_air, hosts = self.world.on_air.tolist(), []
        for drone, is_on in zip(self.drones, on_air[self.world.site_count :], strict=True):
            is_cut = self.islands and not self.is_linked(drone.name, drone.host)
            hosts.append(drone.host if is_on and on_air[drone.host] and not is_cut else -1)
        return np.array(hosts, np.int32)

    def is_linked(self, drone: str, site: int) -> bool:
        return all((drone in island) == (site_name(site) in island) for island in self.islands)

    def ideal(self, t_s: float) -> Service:
        """As if users had handed over, and drones had the hosts that a plan has told them of."""
        chosen = np.array([drone.planned_host for drone in self.drones], np.int32)
        return self.world.ideal(t_s, chosen_hosts=chosen)

    def handover_counts(self) -> list[HandoverCount]:
        return [user.handover_count for user in self.users]

    def drones_changed_s(self) -> float:
        return max((drone.changed_s for drone in self.drones), default=0.0)

    def users_changed_s(self) -> float:
        return max(user.changed_s for user in self.users)

    def _named_or_nearest_hosts(self) -> np.ndarray:
        """As local handovers would give them, with the lower drone asking first."""
        world, host = self.world, self.world.chosen_hosts.copy()
        free_seats = world.system.max_drones - np.bincount(host[host >= 0], None, world.site_count)
        for drone in np.flatnonzero(host == BY_RULE).tolist():
            sites = self.audible_sites(world.flights[drone].position_m(0.0))
            host[drone] = next(site for site in sites if free_seats[site])
            free_seats[host[drone]] -= 1
        return host

    def _update_air(self) -> None:
        world = self.world
        on_air = [site_name(site) not in self.crashed for site in range(world.site_count)] + [
            drone_name(drone) not in self.crashed and drone not in self._standing_by
            for drone in range(world.drone_count)
        ]
        self._outages += on_air != world.on_air.tolist()
        world.on_air[:] = on_air
        self.forget_sinrs()

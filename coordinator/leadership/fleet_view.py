"""What a coordinator knows of the drones, from their beacons, and what it has told them."""

from dataclasses import dataclass

import numpy as np

from ...agents.behaviour.base import Behaviour
from ...messaging.names import site_name
from ...radio import BY_RULE
from ..messages import Beacon, Order
from ..terms import Term

_KEEP_TARGET = np.empty(0)


@dataclass
class _Drone:
    beacon: Beacon
    heard_by: int
    target_m: np.ndarray
    host: int
    on_air: bool = True
    chosen_host: int = BY_RULE
    """It counts only beside a target; until there is one, the beacon's does."""
    lost_at_beacon: int = 0
    awaited_order: int = 0


class FleetView:
    def __init__(self, agent: Behaviour, term: Term) -> None:
        self._agent, self._term = agent, term
        self._drones: dict[int, _Drone] = {}
        self._serial = 0

    def hear(self, beacons: dict[int, tuple[Beacon, ...]]) -> None:
        for site, heard in beacons.items():
            for beacon in heard:
                newcomer = _Drone(beacon, site, _KEEP_TARGET, beacon.host)
                drone = self._drones.setdefault(beacon.drone, newcomer)
                if beacon.serial >= drone.beacon.serial:
                    drone.beacon, drone.heard_by = beacon, site

    def lose(self, index: int) -> bool:
        """It counts as dead until a newer beacon comes. True if it had counted as alive."""
        was_alive = index in self.alive()
        if was_alive:
            drone = self._drones[index]
            drone.lost_at_beacon, drone.host = drone.beacon.serial, -1
        return was_alive

    def alive(self) -> list[int]:
        drones = self._drones.items()
        return sorted(i for i, drone in drones if drone.beacon.serial > drone.lost_at_beacon)

    def newest_term(self) -> Term:
        return max([self._term, *(drone.beacon.term for drone in self._drones.values())])

    def placed(self) -> bool:
        return any(d.beacon.placed or len(d.target_m) for d in self._drones.values())

    def changes(self) -> int:
        """Rises whenever what users hear from the drones has changed."""
        return sum(drone.beacon.changes for drone in self._drones.values())

    def positions_m(self, drones: np.ndarray) -> np.ndarray:
        return np.array([self._drones[i].beacon.position_m for i in drones]).reshape(-1, 3)

    def targets_m(self, drones: np.ndarray) -> np.ndarray:
        chosen = [self._drones[index] for index in drones]
        targets_m = [d.target_m if len(d.target_m) else d.beacon.target_m for d in chosen]
        return np.array(targets_m).reshape(-1, 3)

    def chosen_hosts(self, drones: np.ndarray) -> np.ndarray:
        known = [self._drones[index] for index in drones]
        hosts = [d.chosen_host if len(d.target_m) else d.beacon.chosen_host for d in known]
        return np.array(hosts, np.int32)

    def disobedient(self) -> list[int]:
        """The live drones whose beacons do not yet show all that they were told."""
        return [index for index in self.alive() if not self._obeys(self._drones[index])]

    def move(
        self, drones: np.ndarray, fleet_m: np.ndarray, hosts: np.ndarray, sites: list[int]
    ) -> None:
        """The hosts take effect at the next handover."""
        for index, target_m, host in zip(drones.tolist(), fleet_m, hosts.tolist(), strict=True):
            drone = self._drones[index]
            if host != drone.chosen_host or not np.array_equal(drone.target_m, target_m):
                drone.target_m, drone.chosen_host = target_m, host
                drone.awaited_order = self.order(index, sites)

    def assign(self, drones: np.ndarray, host: np.ndarray, sites: list[int]) -> None:
        """A drone without a host stands by, with its radio off."""
        hosts = dict(zip(drones.tolist(), host.tolist(), strict=True))
        for index in self.alive():
            drone, wanted = self._drones[index], (hosts.get(index, -1), index in hosts)
            changed = wanted != (drone.host, drone.on_air)
            drone.host, drone.on_air = wanted
            serial = self.order(index, sites)
            if changed:
                drone.awaited_order = serial

    def order(self, index: int, sites: list[int]) -> int:
        """Through its host, else the site that last heard it. An unanswered order finds it dead."""
        drone = self._drones[index]
        self._serial += 1
        relay = next((site for site in (drone.host, drone.heard_by, *sites) if site in sites), None)
        if relay is not None:
            wanted = (drone.target_m, drone.host, drone.on_air, drone.chosen_host)
            self._agent.send(site_name(relay), Order(self._term, self._serial, index, *wanted))
        return self._serial

    def _obeys(self, drone: _Drone) -> bool:
        beacon = drone.beacon
        if not drone.awaited_order:
            return True
        as_planned = len(drone.target_m) == 0 or (
            (drone.target_m == beacon.target_m).all() and drone.chosen_host == beacon.chosen_host
        )
        return (
            beacon.term == self._term
            and beacon.order_serial >= drone.awaited_order
            and beacon.host == drone.host
            and as_planned
        )

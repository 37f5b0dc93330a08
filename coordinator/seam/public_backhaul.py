"""What a strategy can work out about backhaul from public positions, with no probe."""

import numpy as np

from ...radio.system import Participants, RadioSystem
from .host_requests import HostRequests


class PublicBackhaul:
    """Drones are rows of a fleet, and sites are rows of `Problem.site_xyz_m`."""

    def __init__(
        self, system: RadioSystem, participants: Participants, hosts: HostRequests
    ) -> None:
        self._system, self._participants, self._hosts = system, participants, hosts

    def snr(self, xyz_m: np.ndarray, drone: int) -> np.ndarray:
        points_m = np.array(xyz_m, float, order="C").reshape(-1, 1, 3)
        snr = self._system.backhaul.snr(self._participants.drones[[drone]], points_m)
        return snr[:, 0, self._participants.sites]

    def mbps(self, fleets_m: np.ndarray, rows: np.ndarray) -> np.ndarray:
        system, drones = self._system, self._participants.drones
        fleets_m = np.array(fleets_m, float, order="C").reshape(-1, len(drones), 3)
        hosts = self._hosts.as_sites(rows, fleets_m.shape[:2], by_rule=False)
        sinr = system.backhaul.sinr(drones, fleets_m, hosts)
        seats = hosts + system.site_count * np.arange(len(hosts))[:, None]
        guests = np.bincount(seats.ravel())[seats]
        return system.bands.backhaul_mhz / guests * system.efficiency(sinr)

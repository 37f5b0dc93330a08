"""Sites' allocation programs for a batch, and what a search learns from their solutions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .allocation import allocate
from .fairness import cell_fair_rates, relative_gain
from .system import RadioSystem


@dataclass(frozen=True, eq=False)
class Programs:
    system: RadioSystem
    sites: np.ndarray
    """Whose programs to solve."""
    efficiency: np.ndarray
    """Of each link, by cell and then by user."""
    cell_start: np.ndarray
    host: np.ndarray
    backhaul_efficiency: np.ndarray

    @cached_property
    def rates_mbps(self) -> np.ndarray:
        return self._allocate(self.system.backbone_mbps)

    def fair_mbps(self) -> np.ndarray:
        """[probe, station]."""
        return self._fair_mbps(self.rates_mbps)

    def indicators(self, quiet_efficiency: np.ndarray) -> np.ndarray:
        """Equation 1 for a batch of one: [drone, (backhaul, interference)]; 0 for others' drones.

        `quiet_efficiency` is each link's without interference.
        """
        system, sites = self.system, self.system.site_count
        unlimited = replace(self, backhaul_efficiency=np.full(self.host.shape, np.inf))
        unlimited_mbps = self._fair_mbps(unlimited._allocate(np.full(sites, np.inf)))[0]
        fair_mbps = self.fair_mbps()[0]
        indicators = np.zeros((self.host.shape[1], 2))
        for drone in np.flatnonzero(np.isin(self.host[0], self.sites)):
            cell = sites + drone
            links = slice(self.cell_start[cell], self.cell_start[cell + 1])
            if links.start == links.stop:
                indicators[drone] = 1.0
                continue
            mixed = self.efficiency.copy()
            mixed[links] = quiet_efficiency[links]
            host = self.host[0, drone : drone + 1].astype(np.int64)
            quiet_mbps = replace(self, sites=host, efficiency=mixed).fair_mbps()[0, cell]
            ideal_mbps = np.array([unlimited_mbps[cell], quiet_mbps])
            gains = relative_gain(
                np.full(2, fair_mbps[cell]), ideal_mbps, system.alpha, system.ratios_of_utility
            )
            indicators[drone] = 0.0 - gains
        return indicators

    def _allocate(self, backbone_mbps: np.ndarray) -> np.ndarray:
        return allocate(
            self.efficiency,
            self.cell_start,
            self.host,
            self.backhaul_efficiency,
            self.sites,
            backbone_mbps,
            self.system.bands,
            self.system.alpha,
        )

    def _fair_mbps(self, rates_mbps: np.ndarray) -> np.ndarray:
        fair_mbps = cell_fair_rates(rates_mbps, self.cell_start, self.system.alpha)
        return fair_mbps.reshape(len(self.host), -1)

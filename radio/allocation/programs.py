"""Sites' allocation programs for a batch, and what a search learns from their solutions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..system import RadioSystem
from ..user_values import DEMAND
from .fairness import cell_fair_rates, relative_gain
from .objective import Cells, cells_of, kept_links
from .satisfaction import demand_sums
from .solver import allocate


@dataclass(frozen=True, eq=False)
class Programs:
    system: RadioSystem
    sites: np.ndarray
    """Whose programs to solve."""
    efficiency: np.ndarray
    """Of each link, by cell and then by user. A link of 0 gets nothing, nor does a backhaul."""
    cell_start: np.ndarray
    host: np.ndarray
    backhaul_efficiency: np.ndarray
    user_values: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Of each link's user: those in force that are declared `for_allocation`."""

    @cached_property
    def rates_mbps(self) -> np.ndarray:
        return self._allocate(self.system.backbone_mbps)

    def fair_mbps(self) -> np.ndarray:
        """[probe, station]. With a least SINR, it counts every rate as at least the floor."""
        return (
            self._fair_mbps(self.rates_mbps) if self.system.truncation else self.cells().fair_mbps
        )

    def cells(self) -> Cells:
        """To make scores of. At α = 0 and with no floor, every optimum has the same fair rate."""
        system = self.system
        floor_mbps = system.floor_mbps if system.truncation else None
        if system.alpha == 0 and floor_mbps is None and not system.seeks_satisfied:
            rates_mbps = self._allocate(system.backbone_mbps, any_optimum=True)
        else:
            rates_mbps = self.rates_mbps
        cells = cells_of(rates_mbps, self.cell_start, len(self.host), system.alpha, floor_mbps)
        if not system.scores_demand:
            return cells
        if (demand_mbps := self.user_values.get(DEMAND)) is None:
            demand_mbps = np.full(len(rates_mbps), np.inf)
        links = (rates_mbps, demand_mbps, self.efficiency, self.cell_start)
        sums = demand_sums(*links, system.bands.min_user_mhz)
        return cells._replace(demand_sums=sums.reshape(len(sums), len(self.host), -1))

    def indicators(self, quiet_efficiency: np.ndarray) -> np.ndarray:
        """Equation 1 for a batch of one: [drone, (backhaul, interference)]; 0 for others' drones.

        `quiet_efficiency` is each link's without interference.
        """
        system, sites = self.system, self.system.site_count
        host, load = self.host[0], np.diff(self.cell_start)[sites:]
        unlimited = replace(
            self,
            sites=np.intersect1d(self.sites, host),
            backhaul_efficiency=np.full(self.host.shape, np.inf),
        )
        ideal_mbps = np.zeros((len(host), 2))
        ideal_mbps[:, 0] = self._fair_mbps(unlimited._allocate(np.full(sites, np.inf)))[0, sites:]
        for site in unlimited.sites:
            ideal_mbps[host == site, 1] = self._quiet_fair_mbps(site, quiet_efficiency)
        fair_mbps = self._fair_mbps(self.rates_mbps)[0, sites:, None]
        indicators = 0.0 - relative_gain(
            fair_mbps, ideal_mbps, system.alpha, system.ratios_of_utility
        )
        indicators[load == 0] = 1.0
        return np.where(np.isin(host, self.sites)[:, None], indicators, 0.0)

    def _quiet_fair_mbps(self, site: int, quiet_efficiency: np.ndarray) -> np.ndarray:
        """For each of the site's drones, its fair rate if its users alone heard no interference."""
        system, guests = self.system, np.flatnonzero(self.host[0] == site)
        cells = [site, *(system.site_count + guests)]
        parts = {cell: slice(*self.cell_start[cell : cell + 2]) for cell in cells}
        links = [
            (quiet_efficiency if cell == quiet else self.efficiency)[part]
            for quiet in cells[1:]
            for cell, part in parts.items()
        ]
        values = {
            name: np.concatenate([column[part] for part in parts.values()] * len(guests))
            for name, column in self.user_values.items()
        }
        # A network of this site alone, with one probe for each drone.
        start, only_site = np.cumsum([0, *map(len, links)]), np.zeros(1, np.int64)
        backhaul = np.tile(self.backhaul_efficiency[0, guests], (len(guests), 1))
        host, backbone_mbps = np.zeros(backhaul.shape, np.int32), system.backbone_mbps[[site]]
        alone = Programs(system, only_site, np.concatenate(links), start, host, backhaul, values)
        return alone._fair_mbps(alone._allocate(backbone_mbps)).diagonal(1)

    def _allocate(self, backbone_mbps: np.ndarray, any_optimum: bool = False) -> np.ndarray:
        system, backhaul = self.system, self.backhaul_efficiency
        limits = (self.sites, backbone_mbps, system.bands, system.alpha)
        demand_mbps = self.user_values.get(DEMAND)
        if system.truncation is None:
            links = (self.efficiency, self.cell_start, self.host, backhaul)
            return allocate(*links, *limits, demand_mbps=demand_mbps, any_optimum=any_optimum)
        least = np.zeros((len(self.host), len(backbone_mbps) + self.host.shape[1]))
        least[:, len(backbone_mbps) :][backhaul == 0] = np.inf
        kept, start = kept_links(self.efficiency, self.cell_start, least.reshape(-1))
        rates_mbps, backhaul = np.zeros(len(self.efficiency)), np.where(backhaul > 0, backhaul, 1.0)
        links = (self.efficiency[kept], start, self.host, backhaul)
        demand_mbps = None if demand_mbps is None else demand_mbps[kept]
        rates_mbps[kept] = allocate(*links, *limits, demand_mbps=demand_mbps)
        return rates_mbps

    def _fair_mbps(self, rates_mbps: np.ndarray) -> np.ndarray:
        if self.system.truncation:
            rates_mbps = np.maximum(rates_mbps, self.system.floor_mbps)
        fair_mbps = cell_fair_rates(rates_mbps, self.cell_start, self.system.alpha)
        return fair_mbps.reshape(len(self.host), -1)

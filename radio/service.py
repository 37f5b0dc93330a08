"""The rates that users get from the attachments and hosts that they really have."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from . import RATE_FLOOR_MBPS
from .allocation.fairness import all_fair_rate, fair_rate, jain
from .allocation.programs import Programs
from .allocation.satisfaction import are_satisfied
from .association.attachment import UNSERVED, admit, among_all_drones, open_cutoffs
from .association.grouping import group_by_cell
from .propagation.decibels import decibels
from .system import Batch
from .user_signals import UserSignals
from .user_values import DEMAND


@dataclass(frozen=True)
class Figures:
    """The fair rate and the minimum cover served users; the other figures cover all."""

    users: int
    unserved: int
    fair_rate_mbps: float
    total_mbps: float
    min_mbps: float
    jain: float
    outage: float
    all_fair_rate_mbps: float = np.nan
    """NaN in a trace that was stored without it."""
    satisfied: float = np.nan
    """The share that gets its demand. NaN likewise."""


@dataclass(frozen=True, eq=False)
class Service:
    """Arrays by user, and by participating drone. Those without a seat have zeros."""

    station: np.ndarray
    seat: np.ndarray
    """As `station`, but also for those who are unserved because a link is below the least SINR."""
    sinr: np.ndarray
    coupling_loss_db: np.ndarray
    """From the station's power to the user's signal, with the antenna's gain."""
    bandwidth_mhz: np.ndarray
    rate_mbps: np.ndarray
    host: np.ndarray
    backhaul_sinr: np.ndarray
    backhaul_mhz: np.ndarray
    demand_mbps: np.ndarray | None = None
    """Of every user, with or without a seat. None in a run without demand."""

    def renumbered(self, sites: int, drones: np.ndarray, drone_count: int) -> "Service":
        """With a place for every drone, when this one has them only for `drones`."""

        def spread(values: np.ndarray, missing: int) -> np.ndarray:
            everyone = np.full(drone_count, missing, values.dtype)
            everyone[drones] = values
            return everyone

        return replace(
            self,
            station=among_all_drones(self.station, sites, drones),
            seat=among_all_drones(self.seat, sites, drones),
            host=spread(self.host, -1),
            backhaul_sinr=spread(self.backhaul_sinr, 0),
            backhaul_mhz=spread(self.backhaul_mhz, 0),
        )

    @property
    def sinr_db(self) -> np.ndarray:
        """By user; NaN for those without a seat."""
        return np.where(self.seat >= 0, decibels(self.sinr), np.nan)

    def figures(
        self, alpha: float, outage_mbps: float, floor_mbps: float = RATE_FLOOR_MBPS
    ) -> Figures:
        users, served_mbps = len(self.station), self.rate_mbps[self.station != UNSERVED]
        demand_mbps = np.inf if self.demand_mbps is None else self.demand_mbps
        satisfied = are_satisfied(self.rate_mbps, demand_mbps)
        return Figures(
            users=users,
            unserved=users - len(served_mbps),
            fair_rate_mbps=fair_rate(served_mbps, alpha),
            total_mbps=float(served_mbps.sum()),
            min_mbps=float(served_mbps.min()) if len(served_mbps) else 0.0,
            jain=jain(self.rate_mbps),
            outage=float((self.rate_mbps < outage_mbps).mean()) if users else 0.0,
            all_fair_rate_mbps=all_fair_rate(self.rate_mbps, alpha, floor_mbps),
            satisfied=float(satisfied.mean()) if users else 0.0,
        )


class Allocation(NamedTuple):
    """The rates by user, and what led to them. `snr` and `efficiency` are by link."""

    rate_mbps: np.ndarray
    seat: np.ndarray
    host: np.ndarray
    links: np.ndarray
    snr: np.ndarray
    sinr: np.ndarray
    efficiency: np.ndarray
    backhaul_sinr: np.ndarray
    backhaul_efficiency: np.ndarray


def allocation_of(
    signals: UserSignals, fleet_m: np.ndarray, station: np.ndarray, host: np.ndarray
) -> Allocation:
    """Allocate for whoever camps on each station; -1 is no station, or no host.

    Orders that are late can overbook a station or a host. It then keeps its strongest users, or
    its drones of the lowest numbers. A silent station, or a drone without a host, serves nobody.
    """
    system, sites = signals.system, signals.system.site_count
    probe_signals = signals.in_probes(Batch.of_one(fleet_m))
    seats, hosts = dict.fromkeys(signals.participants.sites.tolist(), system.max_drones), []
    for site in host.tolist():
        seats[site] = seats.get(site, 0) - 1
        hosts.append(site if seats[site] >= 0 else -1)
    host = np.array(hosts, np.int32)
    working = np.array([True] * sites + [site >= 0 for site in hosts] + [False])
    strength = signals.rank[np.arange(len(station)), station]
    station = np.where(working[station] & (strength > 0), station, UNSERVED).astype(np.int32)
    cut_rank, cut_user = open_cutoffs(1, signals.stations)
    refused = admit(station, strength, signals.user_ids, system.max_users, *cut_rank, *cut_user)
    station[refused] = UNSERVED

    links, start = group_by_cell(station[None], signals.stations)
    sinr, rate_mbps = np.zeros((2, len(station)))
    snr, sinr[links] = probe_signals.link_signals(links, station[None])
    link_efficiency = system.efficiency(sinr[links])
    backhaul_sinr = system.backhaul.sinr(signals.participants.drones, fleet_m[None], host[None])
    backhaul = system.efficiency(backhaul_sinr)
    cells = (link_efficiency, start, host[None], backhaul, signals.link_values(links))
    rate_mbps[links] = Programs(system, signals.participants.sites, *cells).rates_mbps
    of_users = (links, snr, sinr, link_efficiency)
    return Allocation(rate_mbps, station, host, *of_users, backhaul_sinr, backhaul)


def serve(
    signals: UserSignals, fleet_m: np.ndarray, station: np.ndarray, host: np.ndarray
) -> Service:
    """That allocation, with all else that a run records of it."""
    system, sites = signals.system, signals.system.site_count
    allocation = allocation_of(signals, fleet_m, station, host)
    rate_mbps, station, host, links, snr, sinr, link_efficiency, backhaul_sinr, backhaul = (
        allocation
    )
    loss_db, bandwidth_mhz = np.zeros((2, len(station)))
    power = np.array(
        system.site_power_over_noise.tolist() + [system.drone_power_over_noise] * len(host)
    )
    loss_db[links] = decibels(power[station[links]]) - decibels(snr)
    seat, carries = station.copy(), np.array([True] * sites + (backhaul[0] > 0).tolist())
    usable = (link_efficiency > 0) & carries[station[links]]
    station[links[~usable]] = UNSERVED
    links, link_efficiency = links[usable], link_efficiency[usable]
    bandwidth_mhz[links] = np.maximum(system.bands.min_user_mhz, rate_mbps[links] / link_efficiency)
    carried_mbps = np.bincount(station[links], rate_mbps[links], signals.stations)[sites:]
    needed_mhz = carried_mbps / np.where(carries[sites:], backhaul[0], np.inf)
    backhaul_mhz = np.maximum(system.bands.min_backhaul_mhz, needed_mhz) * (host >= 0)
    users = (station, seat, sinr, loss_db, bandwidth_mhz, rate_mbps)
    demand_mbps = signals.link_values(np.arange(len(station), dtype=np.int32)).get(DEMAND)
    return Service(*users, host, backhaul_sinr[0], backhaul_mhz, demand_mbps)

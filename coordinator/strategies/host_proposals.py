"""Which hosts `padd-joint` tries next: near sites whose beams disturb each other least.

Backhaul follows from public positions, so hosts are sifted by it before a probe is spent.
"""

import numpy as np

from ..seam.requests import Problem

_NEAR_SITES = 3
_DRAWS = 64
_NEIGHBOUR_CHANCE = 0.35
_LEAST_MBPS = 1e-9


class HostProposals:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng

    def after_jumps(self, fleets_m: np.ndarray, hosts: np.ndarray, drones: list[int]) -> np.ndarray:
        """[fleet, drone]: each of `drones` in turn takes its best near site, or keeps its host."""
        fleets = np.arange(len(fleets_m))
        hosts = hosts[None].repeat(len(fleets), axis=0)
        for drone in drones:
            sites = np.column_stack([hosts[:, drone], self._near_sites(fleets_m[:, drone], drone)])
            fleet = fleets.repeat(sites.shape[1])
            options = self._with_host(hosts[fleet], drone, sites.ravel())
            best = self._airtime(fleets_m[fleet], options).reshape(sites.shape).argmin(axis=1)
            hosts = options.reshape(*sites.shape, -1)[fleets, best]
        return hosts

    def in_place(self, fleet_m: np.ndarray, hosts: np.ndarray, drones: list[int]) -> np.ndarray:
        """[option, drone], the best first: other hosts for `drones[0]` and some of the rest."""
        options = hosts[None].repeat(_DRAWS, axis=0)
        for drone in drones:
            (near,) = self._near_sites(fleet_m[[drone]], drone)
            changes = self._rng.random(_DRAWS) < (1 if drone == drones[0] else _NEIGHBOUR_CHANCE)
            drawn = near[self._rng.integers(len(near), size=_DRAWS)]
            options = self._with_host(options, drone, np.where(changes, drawn, options[:, drone]))
        distinct = {option.tobytes(): option for option in options[(options != hosts).any(axis=1)]}
        options = np.array([*distinct.values()], hosts.dtype).reshape(-1, len(hosts))
        airtime = self._airtime(fleet_m[None].repeat(len(options), axis=0), options)
        return options[airtime.argsort(kind="stable")]

    def _near_sites(self, xyz_m: np.ndarray, drone: int) -> np.ndarray:
        """By signal, since the sites nearest in metres can be one mast's sectors."""
        return (-self._problem.backhaul_snr(xyz_m, drone)).argsort(kind="stable")[:, :_NEAR_SITES]

    def _with_host(self, hosts: np.ndarray, drone: int, sites: np.ndarray) -> np.ndarray:
        """hosts[fleet] with `drone` on sites[fleet]. At a full site it swaps with a guest."""
        hosts, guests = hosts.copy(), hosts == sites[:, None]
        full = np.flatnonzero(guests.sum(axis=1) >= self._problem.max_drones)
        hosts[full, guests[full].argmax(axis=1)] = hosts[full, drone]
        hosts[:, drone] = sites
        return hosts

    def _airtime(self, fleets_m: np.ndarray, hosts: np.ndarray) -> np.ndarray:
        """[fleet]: the seconds in which each backhaul carries a megabit, summed over the drones."""
        backhaul_mbps = self._problem.backhaul_mbps(fleets_m, hosts)
        return (1 / np.maximum(backhaul_mbps, _LEAST_MBPS)).sum(axis=1)

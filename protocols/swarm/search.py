"""A drone's search for its own place and host, on the part of the network that it sees."""

from typing import Any, NamedTuple

import numpy as np

from .. import DroneBehaviour, Reports

_JUMP_SHARE, _HOST_SHARE = 0.45, 0.15
_NEAR_HOSTS = 3
_STEPS_M = (5.0, 300.0)
_FINE_STEPS_M = (3.0, 80.0)


class View(NamedTuple):
    """Some sites, the drones that they host with this one first, and the users of both."""

    sites: list[int]
    drones: list[int]
    fleet_m: np.ndarray
    hosts: np.ndarray
    reports: Reports


class Claim(NamedTuple):
    gain: float
    xyz_m: np.ndarray
    host: int


def best_claim(drone: DroneBehaviour, view: View, earlier: Claim | None, probes: int) -> Claim:
    """Half the probes explore, and two quarters refine the best. `earlier` is tried again."""
    here = Claim(0.0, view.fleet_m[0], int(view.hosts[0]))
    free = _free_hosts(drone, view)
    xyz_m, hosts = _explore(drone, view, free, max(probes // 2, 1))
    if earlier and earlier.host in free:
        xyz_m[0], hosts[0] = earlier.xyz_m, earlier.host
    best = _best_of(drone, view, xyz_m, hosts, here)
    for count in [probes // 4] * 2 if probes >= 4 else []:
        xyz_m = best.xyz_m + _steps_m(drone.rng, count, _FINE_STEPS_M)
        best = _best_of(drone, view, xyz_m, np.full(count, best.host), best)
    return best


def _free_hosts(drone: DroneBehaviour, view: View) -> np.ndarray:
    guests = view.hosts[1:].tolist()
    return np.array([site for site in view.sites if guests.count(site) < drone.public.max_drones])


def _explore(
    drone: DroneBehaviour, view: View, free: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Jumps above a user with a near host, other hosts in place, and steps of all lengths."""
    rng, airspace, here_m = drone.rng, drone.public.airspace, view.fleet_m[0]
    xyz_m, hosts = here_m + _steps_m(rng, count, _STEPS_M), np.full(count, view.hosts[0])
    kind = rng.random(count)
    jumps, in_place = kind < _JUMP_SHARE, kind > 1 - _HOST_SHARE
    xyz_m[jumps, :2] = rng.choice(view.reports.xy_m, jumps.sum())
    xyz_m[jumps, 2] = rng.uniform(airspace.low_m[2], airspace.high_m[2], jumps.sum())
    gaps_m = np.linalg.norm(xyz_m[jumps, None] - drone.public.site_xyz_m[free], axis=2)
    choice = rng.integers(min(_NEAR_HOSTS, len(free)), size=jumps.sum())
    hosts[jumps] = free[gaps_m.argsort(axis=1)[np.arange(len(choice)), choice]]
    xyz_m[in_place], hosts[in_place] = here_m, rng.choice(free, in_place.sum())
    return xyz_m, hosts


def _steps_m(rng: np.random.Generator, count: int, lengths_m: tuple[float, float]) -> np.ndarray:
    length_m = np.exp(rng.uniform(*np.log(lengths_m), (count, 1)))
    return rng.normal(size=(count, 3)) * length_m * (1, 1, 0.5)


def _best_of(
    drone: DroneBehaviour, view: View, xyz_m: np.ndarray, hosts: np.ndarray, best: Claim
) -> Claim:
    public, xyz_m = drone.public, drone.public.airspace.confine(xyz_m)
    fleets_m = np.repeat(view.fleet_m[None], len(xyz_m) + 1, axis=0)
    all_hosts = np.repeat(view.hosts[None], len(xyz_m) + 1, axis=0)
    fleets_m[1:, 0], all_hosts[1:, 0] = xyz_m, hosts
    network: Any = {"drones": view.drones, "sites": view.sites, "hosts": all_hosts}
    if public.alpha == np.inf:
        gains = _leximin_gains(*drone.what_if(view.reports, fleets_m, by_station=True, **network))
    else:
        gains = _log_ratios(drone.what_if(view.reports, fleets_m, **network))
    if public.time.duration_s:  # a far place pays only after the flight
        flight_s = np.linalg.norm(xyz_m - view.fleet_m[0], axis=1) / public.speed_mps
        gains = gains / (1 + flight_s / drone.params.number("horizon_s", 120, least=1))
    at = int(gains.argmax())
    return Claim(float(gains[at]), xyz_m[at], int(hosts[at])) if gains[at] > best.gain else best


def _log_ratios(rates_mbps: np.ndarray) -> np.ndarray:
    logs = np.log(np.maximum(rates_mbps, 1e-300))
    return logs[1:] - logs[0]


def _leximin_gains(least_mbps: np.ndarray, by_station_mbps: np.ndarray) -> np.ndarray:
    """Few drones can help the view's worst user. So the next worst cell decides, at half weight."""
    cells_mbps = np.sort(np.where(by_station_mbps > 0, by_station_mbps, np.inf), axis=1)
    cells_mbps[:, 0] = least_mbps
    with np.errstate(invalid="ignore"):
        ratios = np.nan_to_num(_log_ratios(cells_mbps), posinf=0, neginf=0)
    first = (np.abs(ratios) > 1e-3).argmax(axis=1)
    return ratios[np.arange(len(ratios)), first] * 0.5**first

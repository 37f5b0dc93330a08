"""A drone's search for its own place and host, on the part of the network that it sees."""

from typing import Any, NamedTuple

import numpy as np

from ...radio.allocation.objective import gains as relative_gains
from .. import DroneBehaviour, number
from .view import View

_NEAR_HOSTS = 4
_OTHER_HOST_SHARE = 0.2
_STEPS_M = (8.0, 250.0)


class Claim(NamedTuple):
    gain: float
    """The logarithm of the view's fair rate with the move, over that without. To seek
    satisfied users, it is the gain that a strategy would see."""
    xyz_m: np.ndarray
    host: int


def best_claim(drone: DroneBehaviour, view: View, earlier: Claim | None, probes: int) -> Claim:
    """The better of a near place and a far one. `earlier` is where the near search starts."""
    free, count = _free_hosts(drone, view), probes // 8
    here = Claim(0.0, view.fleet_m[0], int(view.hosts[0]))
    start = earlier if earlier and earlier.host in free else here
    near = _best_of(drone, view, *_steps(drone.rng, start, free, 2 * count))
    if earlier and drone.public.time.duration_s:
        return near  # the next reports soon bring a whole search
    far = _best_of(drone, view, *_jumps(drone, view, free, 3 * count))
    for _ in range(2):  # a rough landing rarely beats a place that has been refined
        far = _best_of(drone, view, *_steps(drone.rng, far, free, 3 * count // 2))
    return max(near, far, key=lambda claim: claim.gain)


def _free_hosts(drone: DroneBehaviour, view: View) -> np.ndarray:
    guests = view.hosts[1:].tolist()
    return np.array([site for site in view.sites if guests.count(site) < drone.public.max_drones])


def _jumps(
    drone: DroneBehaviour, view: View, free: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """To about where users are, with a host on one of the nearest masts."""
    rng, airspace = drone.rng, drone.public.airspace
    altitude_m = rng.uniform(airspace.low_m[2], airspace.high_m[2], (count, 1))
    # A user who is only seated here may stand where the drone sees nothing else.
    local = np.isin(view.reports.site_snr.argmax(axis=1), view.sites)
    users_m = view.reports.xy_m[local] if local.any() else view.reports.xy_m
    xy_m = rng.normal(rng.choice(users_m, count), altitude_m * 0.5)
    xyz_m = np.hstack([xy_m, altitude_m])
    hosts = _facing_sectors(drone, free, xyz_m)
    gaps_m = np.linalg.norm(xyz_m[:, None] - drone.public.site_xyz_m[hosts], axis=2)
    choice, rows = rng.integers(min(_NEAR_HOSTS, hosts.shape[1]), size=count), np.arange(count)
    return xyz_m, hosts[rows, gaps_m.argsort(axis=1)[rows, choice]]


def _facing_sectors(drone: DroneBehaviour, free: np.ndarray, xyz_m: np.ndarray) -> np.ndarray:
    """[point, mast]: of each mast's `free` sites, the one whose beam is the strongest there."""
    masts = np.array(drone.public.site_masts)[free]
    if len(set(masts.tolist())) == len(free):
        return np.tile(free, (len(xyz_m), 1))
    snr = drone.public.backhaul_snr(xyz_m, number(drone.name))[:, free]
    best = [np.where(masts == mast, snr, -1).argmax(axis=1) for mast in np.unique(masts)]
    return free[np.column_stack(best)]


def _steps(
    rng: np.random.Generator, start: Claim, free: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The start itself, steps of all lengths from it, and other hosts in place."""
    length_m = np.exp(rng.uniform(np.log(_STEPS_M[0]), np.log(_STEPS_M[1]), (count + 1, 1)))
    hosts = np.where(
        rng.random(count + 1) < _OTHER_HOST_SHARE, rng.choice(free, count + 1), start.host
    )
    hosts[0], length_m[0], length_m[hosts != start.host] = start.host, 0, 0
    return start.xyz_m + rng.normal(size=(count + 1, 3)) * length_m * (1, 1, 0.5), hosts


def _best_of(drone: DroneBehaviour, view: View, xyz_m: np.ndarray, hosts: np.ndarray) -> Claim:
    public, xyz_m = drone.public, drone.public.airspace.confine(xyz_m)
    fleets_m = np.repeat(view.fleet_m[None], len(xyz_m) + 1, axis=0)
    all_hosts = np.repeat(view.hosts[None], len(xyz_m) + 1, axis=0)
    fleets_m[1:, 0], all_hosts[1:, 0] = xyz_m, hosts
    network: Any = {"drones": view.drones, "sites": view.sites, "hosts": all_hosts}
    if public.system.seeks_satisfied:
        scores = drone.what_if(view.reports, fleets_m, **network)
        gains = relative_gains(public.system, scores[1:], scores[0], of_utility=False)
    elif public.alpha == np.inf:
        scores, by_station = drone.what_if(view.reports, fleets_m, by_station=True, **network)
        # Only free band lifts a score above the least demand. No cell is short of anything then.
        all_met = scores[0] > view.reports.demand_mbps.min()
        gains = _log_ratios(scores) if all_met else _leximin_gains(scores, by_station)
    else:
        gains = _log_ratios(drone.what_if(view.reports, fleets_m, **network))
    if public.time.duration_s:  # a far place pays only after the flight
        flight_s = np.linalg.norm(xyz_m - view.fleet_m[0], axis=1) / public.speed_mps
        gains = gains / (1 + flight_s / drone.params.number("horizon_s", 120, least=1))
    at = int(gains.argmax())
    return Claim(float(gains[at]), xyz_m[at], int(hosts[at]))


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

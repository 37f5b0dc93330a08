"""What really holds at the end of a step. Rewards and a central critic see it, but no drone."""

from dataclasses import dataclass
from math import inf

import numpy as np

from ..engines.world.physical_layer import PhysicalLayer
from ..engines.world.world import World
from ..radio.allocation.fairness import all_fair_rate
from ..radio.allocation.objective import cells_of, network_scores
from ..radio.allocation.satisfaction import demand_sums
from ..radio.service import Figures, Service, allocation_of
from ..radio.system import Participants


@dataclass(frozen=True, eq=False)
class Truth:
    """The network at the end of a step, for a reward function of your own."""

    t_s: float
    """The clock."""
    score: float
    """The run's objective over all users, which is the standard reward."""
    figures: Figures
    """`all_fair_rate_mbps`, `total_mbps`, `satisfied`, `unserved` and so on, as in a timeline."""
    user_ids: np.ndarray
    """The numbers of the users who are present. The next four have a row for each of them."""
    user_xy_m: np.ndarray
    """Where they are."""
    rate_mbps: np.ndarray
    """Their rates, which are 0 for the unserved."""
    demand_mbps: np.ndarray
    """The rates that they want, or inf for no limit."""
    station: np.ndarray
    """The numbers of their stations: sites first, then drones, and -1 for none."""
    fleet_m: np.ndarray
    """Each drone's x, y and altitude."""
    host: np.ndarray
    """The number of each drone's host, or -1."""
    is_up: np.ndarray
    """For each drone, false if it has crashed or its slot is empty."""
    battery_wh: np.ndarray
    """Each drone's charge, or inf without batteries."""
    flown_m: np.ndarray
    """How far each drone has flown since the start."""


def truth_of(physical: PhysicalLayer, t_s: float) -> Truth:
    world, service = physical.world, physical.delivered(t_s)
    people = world.population(t_s)
    return Truth(
        t_s=t_s,
        score=score_of(world, service),
        figures=world.figures(service),
        user_ids=people.ids.copy(),
        user_xy_m=people.xy_m.copy(),
        rate_mbps=service.rate_mbps,
        demand_mbps=_demand_mbps(service),
        station=service.station,
        fleet_m=world.fleet_m(t_s),
        host=service.host,
        is_up=np.array([drone.name not in physical.crashed for drone in physical.drones]),
        battery_wh=np.array([flight.battery_wh(t_s) for flight in world.flights]),
        flown_m=np.array([flight.flown_m(t_s) for flight in world.flights]),
    )


def shared_reward(physical: PhysicalLayer, t_s: float) -> float:
    world, system = physical.world, physical.world.system
    if system.scores_demand or system.alpha == inf:
        return score_of(world, physical.delivered(t_s))
    # The score is then the fair rate of all users, which needs only their rates.
    signals = world.measured_signals(t_s)
    seats = physical.stations()[signals.user_ids]
    rate_mbps = allocation_of(signals, world.fleet_m(t_s), seats, physical.hosts()).rate_mbps
    return all_fair_rate(rate_mbps, system.alpha, system.floor_mbps)


def score_of(world: World, service: Service) -> float:
    """A probe's score, but always with the floor, or a policy would gain by shedding users."""
    system, rate_mbps, users = world.system, service.rate_mbps, len(service.rate_mbps)
    if not users:
        return 0.0
    # All users count as one cell. The others stand empty, since a score counts their bands.
    start = np.full(1 + system.site_count + np.count_nonzero(service.host >= 0), users)
    start[0] = 0
    cells = cells_of(rate_mbps, start, 1, system.alpha, system.floor_mbps)
    if system.scores_demand:
        links = (rate_mbps, _demand_mbps(service), system.efficiency(service.sinr), start)
        cells = cells._replace(demand_sums=demand_sums(*links, system.bands.min_user_mhz)[:, None])
    return network_scores(system, cells, (start[1:] - start[:-1])[None], users).item()


def _demand_mbps(service: Service) -> np.ndarray:
    demand_mbps = service.demand_mbps
    return np.full(len(service.rate_mbps), inf) if demand_mbps is None else demand_mbps


def contributions(physical: PhysicalLayer, t_s: float) -> list[float]:
    """By drone: the score with it less the score without it, both after an instant handover."""
    world, host, seats = physical.world, physical.hosts(), physical.stations()
    sites, working = world.participants().sites, np.flatnonzero(host >= 0)

    def score(drones: np.ndarray) -> float:
        return score_of(world, world.ideal(t_s, Participants(sites, drones), seats, host))

    gains = [0.0] * len(host)
    if len(working):
        whole = score(working)
        for drone in working.tolist():
            gains[drone] = whole - score(working[working != drone])
    return gains


def state_size(sites: int, drones: int, users: int) -> int:
    return 1 + 7 * drones + 4 * sites + 6 * users


def state_of(physical: PhysicalLayer, t_s: float) -> np.ndarray:
    """Numbers from -1 to 1, in the layout of docs/learning.md."""
    world, truth = physical.world, truth_of(physical, t_s)
    sites, stations = world.site_count, len(world.on_air)
    low_m, high_m = world.layout.airspace.low_m, world.layout.airspace.high_m
    middle_m, half_m = (low_m + high_m) / 2, np.where(high_m > low_m, (high_m - low_m) / 2, inf)
    load = np.bincount(truth.station + 1, minlength=stations + 1)[1:] / world.system.max_users
    full_wh = world.scenario.drones.battery_wh
    charge = np.minimum(truth.battery_wh / full_wh, 1) if full_wh else np.ones(world.drone_count)
    fleet = (truth.fleet_m - middle_m) / half_m
    drones = np.column_stack([truth.is_up, fleet, charge, (truth.host + 1) / sites, load[sites:]])
    site_xy = (world.layout.site_xyz_m[:, :2] - middle_m[:2]) / half_m[:2]
    users = np.zeros((world.user_count, 6))
    users[truth.user_ids] = np.column_stack(
        [
            np.ones(len(truth.user_ids)),
            (truth.user_xy_m - middle_m[:2]) / half_m[:2],
            (truth.station + 1) / stations,
            np.log10(1 + truth.rate_mbps) / 3,
            np.log10(1 + np.nan_to_num(truth.demand_mbps, posinf=0)) / 3,
        ]
    )
    parts = (drones, np.column_stack([world.on_air[:sites], site_xy, load[:sites]]), users)
    whole = np.concatenate([[t_s / world.scenario.time.duration_s], *map(np.ravel, parts)])
    return whole.clip(-1, 1).astype(np.float32)

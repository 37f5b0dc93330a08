"""Which site gives each drone its backhaul (the paper's §5.3).

A link's worth is n_a / (n_g + n_a) · log2(1 + its rating), and the hosts maximise the α-fair
utility of the worths. All drones weigh the same, so this is an assignment problem. A plan or a
drones file can choose hosts instead, and the rule then seats only the other drones.
"""

import numpy as np

from .. import BY_RULE
from ..jit import inner, kernel

# The heuristic adds up profits, so max-min needs a finite stand-in.
_STEEPEST_KNAPSACK_ALPHA = 20.0
# Costs are scaled so that the best assignment has none above 1.
_HOPELESS_COST = 1e9
# Beside a cost of 1, a smaller one than this keeps too few digits to be compared.
_LEAST_CLEAR_COST = 1e-6
_ROUNDING = 1e-14
_STEEP_ALPHA = 1.5


@inner
@kernel
def _assign(cost: np.ndarray, seats: np.ndarray, by_worst: bool, host: np.ndarray) -> np.ndarray:
    """Least total cost, or least worst cost, by one shortest augmenting path for each drone.

    Returns the dual price of a seat at each site.
    """
    drones, sites = cost.shape
    price, distance, free = np.empty(sites), np.empty(sites), np.empty(sites, np.int64)
    mover, reached = np.empty(sites, np.int64), np.empty(sites, np.bool_)
    for site in range(sites):
        price[site], free[site] = 0.0, seats[site]
    for drone in range(drones):
        for site in range(sites):
            distance[site] = cost[drone, site] + price[site]
            mover[site], reached[site] = drone, False
        while True:
            nearest = -1
            for site in range(sites):
                usable = seats[site] > 0 and not reached[site]
                if usable and (nearest < 0 or distance[site] < distance[nearest]):
                    nearest = site
            if free[nearest] > 0:
                break
            reached[nearest] = True
            for guest in range(drone):
                if host[guest] != nearest:
                    continue
                for site in range(sites):
                    if by_worst:
                        via = max(distance[nearest], cost[guest, site])
                    else:
                        extra = cost[guest, site] - cost[guest, nearest]
                        via = distance[nearest] + extra + (price[site] - price[nearest])
                    if not reached[site] and via < distance[site]:
                        distance[site], mover[site] = via, guest
        if not by_worst:
            for site in range(sites):
                if reached[site]:
                    price[site] += distance[nearest] - distance[site]
        free[nearest] -= 1
        while mover[nearest] != drone:
            guest = mover[nearest]
            host[guest], nearest = nearest, host[guest]
        host[drone] = nearest
    return price


@inner
@kernel
def _disutility(worth: float, alpha: float) -> float:
    """Falls as the α-fair utility rises, in the form that keeps most digits."""
    if alpha == 1:
        return -np.log(worth)
    if alpha == 0:
        return -worth
    if alpha > _STEEP_ALPHA:
        return worth ** (1 - alpha)
    return -np.expm1((1 - alpha) * np.log(worth)) / (1 - alpha)


@inner
@kernel
def _assign_by_scales(
    worth: np.ndarray, seats: np.ndarray, alpha: float, floor: float, host: np.ndarray
) -> None:
    """At a large α the better links' costs vanish beside the worst's, so they get later rounds.

    A round chooses only among the optima of the one before: by duality, those that use no link of
    a positive reduced cost and fill every site that has a price.
    """
    drones, sites = worth.shape
    cost, surcharge = np.zeros((drones, sites)), np.zeros(sites)
    settled, tolerance = 0.0, _ROUNDING * drones**2
    while True:
        for drone in range(drones):
            for site in range(sites):
                if cost[drone, site] < _HOPELESS_COST:
                    own = worth[drone, site]
                    scaled = _disutility(own / floor, alpha) if own > settled else 0.0
                    cost[drone, site] = min(scaled + surcharge[site], _HOPELESS_COST)
        price = _assign(cost, seats, False, host)
        settled, floor = floor * _LEAST_CLEAR_COST ** (1 / (1 - alpha)), np.inf
        for drone in range(drones):
            if worth[drone, host[drone]] > settled:
                floor = min(floor, worth[drone, host[drone]])
        if floor == np.inf:
            return
        for drone in range(drones):
            paid = cost[drone, host[drone]] + price[host[drone]]
            for site in range(sites):
                if cost[drone, site] + price[site] > paid + tolerance:
                    cost[drone, site] = _HOPELESS_COST
        for site in range(sites):
            # More than the next round can save, so that the sites with a price stay full.
            surcharge[site] = 0.0 if price[site] > tolerance else drones + 1.0


@inner
@kernel
def _assign_by_sum(worth: np.ndarray, seats: np.ndarray, alpha: float, host: np.ndarray) -> None:
    """Up to `_STEEP_ALPHA`, all costs keep their digits in one sum."""
    cost = np.empty(worth.shape)
    for drone in range(len(worth)):
        for site in range(worth.shape[1]):
            cost[drone, site] = min(_disutility(worth[drone, site], alpha), _HOPELESS_COST)
    _assign(cost, seats, False, host)


@kernel
def exact_hosts(worth: np.ndarray, seats: np.ndarray, alpha: float, host: np.ndarray) -> None:
    """The optimum. At α = ∞: the highest minimum, then the highest sum."""
    if alpha <= _STEEP_ALPHA:
        _assign_by_sum(worth, seats, alpha, host)
        return
    drones, sites = worth.shape
    cost, floor = -worth, np.inf
    _assign(cost, seats, True, host)
    for drone in range(drones):
        floor = min(floor, worth[drone, host[drone]])
    if alpha < np.inf:
        _assign_by_scales(worth, seats, alpha, floor, host)
        return
    for drone in range(drones):
        for site in range(sites):
            if worth[drone, site] < floor:
                cost[drone, site] = _HOPELESS_COST
    _assign(cost, seats, False, host)


@kernel
def gap_knap_hosts(worth: np.ndarray, seats: np.ndarray, alpha: float, host: np.ndarray) -> None:
    """The paper's heuristic: each site in turn fills its knapsack by residual profit.

    Profits are shifted so far up that a drone without a host outbids any that has one.
    """
    drones, sites = worth.shape
    alpha = min(alpha, _STEEPEST_KNAPSACK_ALPHA)
    profit, standing = np.empty(drones), np.zeros(drones)
    host[:] = -1
    for site in range(sites):
        for drone in range(drones):
            profit[drone] = -min(_disutility(worth[drone, site], alpha), 1e300)
        for _ in range(seats[site]):
            best, best_bid = -1, (False, 0.0)
            for drone in range(drones):
                bid = (host[drone] < 0, profit[drone] - standing[drone])
                if bid > best_bid:
                    best, best_bid = drone, bid
            if best < 0:
                break
            host[best], standing[best] = site, profit[best]


@kernel
def link_worths(link_efficiency: np.ndarray, load: np.ndarray, worth: np.ndarray) -> None:
    """Fill worth[drone, site], given each station's load. An empty drone counts as one user."""
    drones, sites = worth.shape
    for drone in range(drones):
        users = max(load[sites + drone], 1)
        for site in range(sites):
            worth[drone, site] = users / (users + load[site]) * link_efficiency[drone, site]


def choose_hosts(
    base_efficiency: np.ndarray,
    moved_drones: np.ndarray,
    moved_efficiency: np.ndarray,
    load: np.ndarray,
    seats: np.ndarray,
    alpha: float,
    exact: bool,
    chosen: np.ndarray,
) -> np.ndarray:
    """chosen[probe, drone] with the rest filled in, given load[probe, station].

    The seats must suffice.
    """
    # For None, numba leaves out the other rules, which take most of the compiling.
    rule = None if exact and alpha <= _STEEP_ALPHA else exact
    host = chosen.copy()
    _choose_hosts(
        base_efficiency.copy(), moved_drones, moved_efficiency, load, seats, alpha, rule, host
    )
    return host


@kernel
def _choose_hosts(
    link_efficiency: np.ndarray,
    moved_drones: np.ndarray,
    moved_efficiency: np.ndarray,
    load: np.ndarray,
    seats: np.ndarray,
    alpha: float,
    exact: bool | None,
    host: np.ndarray,
) -> None:
    drones, sites = link_efficiency.shape
    seekers, found = np.empty(drones, np.int64), np.empty(drones, np.int32)
    free_seats, worth = np.empty(sites, np.int64), np.empty((drones, sites))
    for probe in range(len(load)):
        for mover in range(len(moved_drones)):
            for site in range(sites):
                link_efficiency[moved_drones[mover], site] = moved_efficiency[probe, mover, site]
        link_worths(link_efficiency, load[probe], worth)
        count = 0
        for site in range(sites):
            free_seats[site] = seats[site]
        for drone in range(drones):
            if host[probe, drone] != BY_RULE:
                free_seats[host[probe, drone]] -= 1
                continue
            seekers[count] = drone
            for site in range(sites):
                worth[count, site] = worth[drone, site]
            count += 1
        if count == 0:
            continue
        if exact is None:
            _assign_by_sum(worth[:count], free_seats, alpha, found[:count])
        elif exact:
            exact_hosts(worth[:count], free_seats, alpha, found[:count])
        else:
            gap_knap_hosts(worth[:count], free_seats, alpha, found[:count])
        for seeker in range(count):
            host[probe, seekers[seeker]] = found[seeker]


def standing_hosts(chosen: np.ndarray, sites: np.ndarray, max_drones: int) -> np.ndarray:
    """The chosen hosts that are among `sites` and have a seat; the others are left to the rule.

    Choices of different plans can overbook a site, which then keeps its lowest drones.
    """
    free_seats = dict.fromkeys(sites.tolist(), max_drones)
    host = np.full(len(chosen), BY_RULE, np.int32)
    for drone, site in enumerate(chosen.tolist()):
        if free_seats.get(site):
            host[drone], free_seats[site] = site, free_seats[site] - 1
    return host

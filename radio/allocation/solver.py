"""The exact α-fair allocation of one site, from its KKT conditions (the paper's §5.4).

A price p on each bit is held as a *level*, log p^(-1/α): the log of the rate that a user would buy
at it. That neither overflows at α = 100 nor at 0.01. Three prices nest: a cell's bandwidth, the
backhaul's, and the backbone's. docs/model.md has the derivation.

`program` has a column for each user, cell after cell, the site's own cell first. `cells` has a row
for each cell. `limits` has the same columns as `program`, with the users' demands. It is None in a
run without demand, and numba then leaves out every branch that reads it.
"""

import numpy as np

from ..jit import inner, kernel, summing_kernel
from ..system import Bands
from .needs import ROUNDING, fill_to_needs, marginal_efficiency, needs_fit

EFFICIENCY, MHZ_PER_MBPS, HANDICAP, DRAG, FREE_RATE, RATE = range(6)
"""Rows of `program`. The handicap is best efficiency / own − 1, and the drag is how fast a user's
log rate falls behind the best user's as the tilt grows."""

DEMAND, NEED = range(2)
"""Rows of `limits`: the rate that a user wants, and the bandwidth that it then holds."""
Limits = np.ndarray | None

BAND, BACKHAUL, EVEN_RATE, TILT, LEVEL, LEVEL_SLOPE, WANTED, WANTED_SLOPE, CARRIED = range(9)
"""Columns of `cells`: its bandwidth; its backhaul's efficiency; the highest rate that all its users
can have at once (inf for a rigid cell); its last tilt, the level there and its derivative; its
total at the backbone's price and its derivative; and what the backhaul carries of that."""

# Past these, the limit's solution is nearer to the optimum than rounding lets the prices get.
_LINEAR_ALPHA, _MAX_MIN_ALPHA = 1e-6, 1e7
# Below this, a weak user's share against a satisfied one's can underflow. The marginal user then
# stands in for the best.
_STEEP_ALPHA = 0.25
# From here a Newton step lands within rounding, so it need not be checked.
_NEARLY = 1e-7
_MAX_ROOT_STEPS = 400
# For a plain False, numba would compile a second copy of the kernel that takes it.
_BY_LEVEL = np.False_

Search = tuple[float, float, float, float]
"""The bracket around a root, the last stride, and the steps so far."""


@inner
@kernel
def _new_search(low: float) -> Search:
    return (low, np.inf, 0.5, 0.0)


@inner
@kernel
def _next_guess(x: float, residual: float, slope: float, search: Search) -> tuple[float, Search]:
    """One step toward the root of a rising function; NaN once no better guess exists.

    Newton's, but with bounded strides until the root is bracketed, and bisection if it stalls.
    """
    low, high, stride, steps = search
    low, high = (x, high) if residual < 0 else (low, x)
    guess = x - residual / slope if slope > 0 else np.nan
    if low > -np.inf and high < np.inf:
        if not low < guess < high or (steps > 8 and steps % 2 == 0):
            guess = (low + high) / 2
    else:
        stride = max(8 * stride, 2.0)
        if not abs(guess - x) < stride:
            guess = x - np.sign(residual) * stride
    if not low < guess < high or steps > _MAX_ROOT_STEPS:
        guess = np.nan
    return guess, (low, high, abs(guess - x), steps + 1)


@inner
@summing_kernel
def _cut_to_total(rates: np.ndarray, target: float) -> None:
    """Cut the highest rates to a common water level, so that all sum to at most `target`."""
    level, above = target / len(rates), len(rates)
    while True:
        kept, count = 0.0, 0
        for user in range(len(rates)):
            kept += rates[user] if rates[user] <= level else 0.0
            count += rates[user] > level
        if count == 0 or count >= above:
            break
        level, above = (target - kept) / count, count
    for user in range(len(rates)):
        rates[user] = min(rates[user], level)


@inner
@summing_kernel
def _fill(share: np.ndarray, first: int, last: int, band: float, least: float) -> float:
    """The scale at which Σ max(least, scale · share) fills the band."""
    scale, above = np.inf, last - first + 1
    while True:
        weight, count = 0.0, 0
        for user in range(np.uint64(first), np.uint64(last)):
            over = scale * share[user] > least
            weight += share[user] if over else 0.0
            count += over
        if count == 0 or count >= above:
            return scale
        scale, above = (band - least * (last - first - count)) / weight, count


@inner
@summing_kernel
def _tilted(
    program: np.ndarray,
    limits: Limits,
    first: int,
    last: int,
    band: float,
    least: float,
    alpha: float,
    tilt: float,
) -> tuple[float, float, float, float]:
    """Fill the band at one ratio of its price to that of a bit.

    The tilt is the level less the log of the best user's rate. At 0 all rates are equal, and at
    inf bits are free. Returns the level and the total, then their derivatives by the tilt.
    """
    users = range(np.uint64(first), np.uint64(last))
    mix = -np.expm1(-alpha * tilt) if tilt > 0 else 0.0
    share, rest = program[RATE], np.exp(-alpha * tilt) if tilt > 0 else 1.0
    for user in users:
        share[user] = 1 / (1 + mix * program[HANDICAP, user])
        program[DRAG, user] = rest * program[HANDICAP, user] * share[user]
    if alpha == 2:
        for user in users:
            share[user] = np.sqrt(share[user])
    elif alpha == 0.5:
        for user in users:
            share[user] *= share[user]
    elif alpha != 1 and mix > 0:
        for user in users:
            share[user] = np.exp(-np.log1p(mix * program[HANDICAP, user]) / alpha)
    for user in users:
        share[user] *= program[MHZ_PER_MBPS, user]
    if limits is None:
        scale = _fill(share, first, last, band, least)
    else:
        scale = fill_to_needs(share, limits[NEED], first, last, band, least)
    level = np.log(scale) + tilt
    ceiling = np.exp(level) if alpha < np.inf else np.inf
    total = capped = spread_mhz = spread_mbps = drag_mhz = drag_mbps = 0.0
    for user in users:
        mhz = scale * share[user]
        rate = min(ceiling, max(least, mhz) * program[EFFICIENCY, user])
        if limits is not None:  # no price moves a user who has its demand
            demand, drag = limits[DEMAND, user], program[DRAG, user]
            rate, mhz, program[DRAG, user] = (
                (demand, 0.0, 0.0) if rate >= demand else (rate, mhz, drag)
            )
        mhz, mbps = (mhz, rate) if mhz > least else (0.0, 0.0)
        total += rate
        capped += rate - mbps if rate == ceiling else 0.0
        spread_mhz, drag_mhz = spread_mhz + mhz, drag_mhz + mhz * program[DRAG, user]
        spread_mbps, drag_mbps = spread_mbps + mbps, drag_mbps + mbps * program[DRAG, user]
        share[user] = rate
    lift = drag_mhz / spread_mhz
    if limits is not None:
        lift = lift if spread_mhz > 0 else 0.0
    return level, total, 1 + lift, lift * spread_mbps - drag_mbps + (1 + lift) * capped


@inner
@summing_kernel
def _open_cell(
    program: np.ndarray,
    limits: Limits,
    first: int,
    last: int,
    cell: np.ndarray,
    least: float,
    alpha: float,
) -> None:
    """Set the rates at which bits are free. A *rigid* cell meets a price by just capping them."""
    users = range(np.uint64(first), np.uint64(last))
    spare = cell[BAND] - least * (last - first)
    roomy = spare > ROUNDING * cell[BAND] and last > first
    cell[EVEN_RATE], best, winners = np.inf, 0.0, 0
    for user in users if roomy else range(np.uint64(0)):
        best = max(best, program[EFFICIENCY, user])
    ample = False
    if limits is not None:
        ample = needs_fit(limits[NEED], first, last, cell[BAND])
        if roomy and not ample and alpha < _STEEP_ALPHA:
            best = marginal_efficiency(program[EFFICIENCY], limits[NEED], first, last, spare, least)
    if roomy and alpha > 0 and not ample:
        for user in users:
            program[MHZ_PER_MBPS, user] = 1 / program[EFFICIENCY, user]
            program[HANDICAP, user] = (best - program[EFFICIENCY, user]) * program[
                MHZ_PER_MBPS, user
            ]
        tilt = np.inf if alpha < np.inf else 0.0
        _tilted(program, limits, first, last, cell[BAND], least, alpha, tilt)
        if alpha < np.inf:
            cell[EVEN_RATE] = np.nan  # worked out only if a price needs it
    elif limits is not None:
        # Those above the margin have their demands, and those at it share the rest evenly.
        scale = 0.0
        if roomy and not ample:
            for user in users:
                own = program[EFFICIENCY, user]
                program[RATE, user] = np.inf if own > best else 1.0 if own == best else 0.0
            scale = fill_to_needs(program[RATE], limits[NEED], first, last, cell[BAND], least)
        for user in users:
            mhz = max(least, scale * program[RATE, user]) if scale > 0 else least
            possible = np.inf if ample else mhz * program[EFFICIENCY, user]
            program[RATE, user] = min(limits[DEMAND, user], possible)
    else:
        for user in users:
            winners += program[EFFICIENCY, user] == best
        for user in users:
            extra = spare / winners if program[EFFICIENCY, user] == best else 0.0
            program[RATE, user] = (least + extra) * program[EFFICIENCY, user]
    total = 0.0
    for user in users:
        program[FREE_RATE, user] = program[RATE, user]
        total += program[RATE, user]
    cell[WANTED], cell[WANTED_SLOPE] = total, 0.0


@inner
@summing_kernel
def _cap(
    free_rates: np.ndarray, rates: np.ndarray, first: int, last: int, ceiling: float
) -> tuple[float, float]:
    """Cap the free rates; return their total, and its derivative by the log of the ceiling."""
    total = capped = 0.0
    for user in range(np.uint64(first), np.uint64(last)):
        rates[user] = min(free_rates[user], ceiling)
        total += rates[user]
        capped += ceiling if free_rates[user] > ceiling else 0.0
    return total, capped


@inner
@kernel
def _price_cell(
    program: np.ndarray,
    limits: Limits,
    first: int,
    last: int,
    cell: np.ndarray,
    least: float,
    alpha: float,
    goal: float,
    by_total: bool,
    tolerance: float,
) -> tuple[float, float]:
    """Set a cell's rates for the level `goal`, or for the log of its total, within `tolerance`.

    Returns the total at the goal itself, and its derivative by the level.
    """
    if cell[EVEN_RATE] == np.inf or goal == np.inf:
        ceiling = np.inf if by_total else np.exp(goal)
        totals = _cap(program[FREE_RATE], program[RATE], first, last, ceiling)
        if by_total:
            _cut_to_total(program[RATE, first:last], np.exp(goal))
        return totals
    if np.isnan(cell[EVEN_RATE]):
        level = _tilted(program, limits, first, last, cell[BAND], least, alpha, 0.0)[0]
        cell[EVEN_RATE], cell[TILT], cell[LEVEL], cell[LEVEL_SLOPE] = np.exp(level), 0.0, level, 2.0
    even = np.exp(goal) / (last - first if by_total else 1)
    if limits is None:
        if even <= cell[EVEN_RATE]:
            program[RATE, first:last] = even
            return even * (last - first), even * (last - first)
    elif even <= cell[EVEN_RATE]:
        ceiling = cell[EVEN_RATE] if by_total else even
        totals = _cap(limits[DEMAND], program[RATE], first, last, ceiling)
        if not by_total:
            return totals
        if totals[0] >= np.exp(goal):
            _cut_to_total(program[RATE, first:last], np.exp(goal))
            return totals
    tilt, search = cell[TILT], _new_search(0.0)
    if not by_total:
        tilt = max(tilt + (goal - cell[LEVEL]) / cell[LEVEL_SLOPE], tilt / 4)
    tilt = tilt if tilt > 0 else 0.5
    while True:
        level, total, level_slope, total_slope = _tilted(
            program, limits, first, last, cell[BAND], least, alpha, tilt
        )
        cell[TILT], cell[LEVEL], cell[LEVEL_SLOPE] = tilt, level, level_slope
        residual = (np.log(total) if by_total else level) - goal
        slope = total_slope / total if by_total else level_slope
        tilt, search = _next_guess(tilt, residual, slope, search)
        if abs(residual) < tolerance or np.isnan(tilt):
            return total - residual * total_slope / level_slope, total_slope / level_slope


@inner
@kernel
def _carry_greedily(cells: np.ndarray, bands: Bands) -> None:
    """α = 0: guaranteed backhaul first, then the rest by falling efficiency."""
    spare = max(bands.backhaul_mhz - bands.min_backhaul_mhz * (len(cells) - 1), 0.0)
    for drone in range(1, len(cells)):
        guaranteed = bands.min_backhaul_mhz * cells[drone, BACKHAUL]
        cells[drone, CARRIED] = min(cells[drone, WANTED], guaranteed)
    while spare > ROUNDING * bands.backhaul_mhz:
        best = 0
        for drone in range(1, len(cells)):
            hungry = cells[drone, CARRIED] < cells[drone, WANTED]
            if hungry and (best == 0 or cells[drone, BACKHAUL] > cells[best, BACKHAUL]):
                best = drone
        if best == 0:
            return
        possible = cells[best, CARRIED] + spare * cells[best, BACKHAUL]
        spare -= (cells[best, WANTED] - cells[best, CARRIED]) / cells[best, BACKHAUL]
        cells[best, CARRIED] = min(cells[best, WANTED], possible)


@inner
@kernel
def _carry(
    program: np.ndarray,
    limits: Limits,
    start: np.ndarray,
    cells: np.ndarray,
    bands: Bands,
    alpha: float,
    level: float,
    link_level: float,
) -> tuple[float, float, float]:
    """Ration the backhaul among what the cells want at the backbone's `level`.

    Returns the site's total, its derivative by that level, and the level of the backhaul's price
    for the best link, which is a good `link_level` to start from next time.
    """
    least, needed, best, users_per_mhz, slope = bands.min_user_mhz, 0.0, 0.0, 0.0, 0.0
    for index in range(len(cells)):
        cells[index, CARRIED] = cells[index, WANTED]
        if index > 0:
            needed += max(bands.min_backhaul_mhz, cells[index, WANTED] / cells[index, BACKHAUL])
            best = max(best, cells[index, BACKHAUL])
            users_per_mhz += (start[index + 1] - start[index]) / cells[index, BACKHAUL]
    all_guaranteed = bands.min_backhaul_mhz * (len(cells) - 1) * (1 + ROUNDING)
    if needed <= bands.backhaul_mhz * (1 + ROUNDING):
        pass
    elif alpha == 0 or len(cells) == 2 or all_guaranteed >= bands.backhaul_mhz:
        _carry_greedily(cells, bands)  # with one drone or no spare, there is nothing to weigh
    else:
        guess = np.log(bands.backhaul_mhz / users_per_mhz) if np.isnan(link_level) else link_level
        search = _new_search(-np.inf)
        while not np.isnan(guess):
            link_level = guess
            # Derivatives of the bandwidth needed and of the rates carried, by each of the levels.
            needed = mhz_by_link = mhz_by_level = mbps_by_link = mbps_by_level = 0.0
            for index in range(1, len(cells)):
                cell, first, last = cells[index], start[index], start[index + 1]
                own, link_share = link_level - np.log(best / cell[BACKHAUL]) / alpha, 1.0
                if level < np.inf:  # prices add
                    both = min(own, level) - np.log1p(np.exp(-alpha * abs(own - level))) / alpha
                    own, link_share = both, np.exp(alpha * (both - own))
                bought, rise = _price_cell(
                    program, limits, first, last, cell, least, alpha, own, _BY_LEVEL, _NEARLY
                )
                guaranteed = bands.min_backhaul_mhz * cell[BACKHAUL]
                cell[CARRIED] = min(cell[WANTED], max(guaranteed, bought))
                needed += max(guaranteed, cell[CARRIED]) / cell[BACKHAUL]
                if bought > guaranteed:
                    mbps_by_link += rise * link_share
                    mbps_by_level += rise * (1 - link_share)
                    mhz_by_link += rise * link_share / cell[BACKHAUL]
                    mhz_by_level += rise * (1 - link_share) / cell[BACKHAUL]
            slope = mbps_by_level - mbps_by_link * mhz_by_level / mhz_by_link
            residual = np.log(needed / bands.backhaul_mhz)
            if abs(residual) < ROUNDING:
                break
            guess, search = _next_guess(link_level, residual, mhz_by_link / needed, search)
    total = 0.0
    for index in range(len(cells)):
        total += cells[index, CARRIED]
        slope += cells[index, WANTED_SLOPE] if cells[index, CARRIED] == cells[index, WANTED] else 0
    return total, slope, link_level


@inner
@kernel
def _solve(
    program: np.ndarray,
    limits: Limits,
    start: np.ndarray,
    cells: np.ndarray,
    bands: Bands,
    alpha: float,
    backbone_mbps: float,
) -> bool:
    """Returns whether the backhaul or the backbone binds."""
    least, users, level = bands.min_user_mhz, start[len(cells)], np.inf
    for index in range(len(cells)):
        _open_cell(program, limits, start[index], start[index + 1], cells[index], least, alpha)
    total, _, link_level = _carry(program, limits, start, cells, bands, alpha, level, np.nan)
    if total > backbone_mbps and 0 < alpha < np.inf:
        guess, search = np.log(backbone_mbps / users), _new_search(-np.inf)
        while not np.isnan(guess):
            level = guess
            for index in range(len(cells)):
                cell, first, last = cells[index], start[index], start[index + 1]
                wanted = _price_cell(
                    program, limits, first, last, cell, least, alpha, level, _BY_LEVEL, _NEARLY
                )
                cell[WANTED], cell[WANTED_SLOPE] = wanted
            total, slope, link_level = _carry(
                program, limits, start, cells, bands, alpha, level, link_level
            )
            residual = np.log(total / backbone_mbps)
            if abs(residual) < 10 * ROUNDING:
                break
            guess, search = _next_guess(level, residual, slope / total, search)
    rationed = False
    for index in range(1, len(cells)):
        rationed |= cells[index, CARRIED] < cells[index, WANTED]
    for index in range(len(cells) if rationed or level < np.inf else 0):
        cell, first, last = cells[index], start[index], start[index + 1]
        short = cell[CARRIED] < cell[WANTED]
        goal = np.log(cell[CARRIED]) if short else level
        _price_cell(program, limits, first, last, cell, least, alpha, goal, short, ROUNDING / 10)
    if total > backbone_mbps:
        _cut_to_total(program[RATE, :users], backbone_mbps)
    return rationed or level < np.inf or total > backbone_mbps


@inner
@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
@kernel
def _set_limits(
    efficiency: np.ndarray, demand_mbps: np.ndarray, least: float, limits: np.ndarray, first: int
) -> None:
    demands, needs = limits[DEMAND, first:], limits[NEED, first:]
    for user in range(len(efficiency)):
        demands[user] = demand_mbps[user]
        needs[user] = max(least, demand_mbps[user] / efficiency[user])


def allocate(
    efficiency: np.ndarray,
    cell_start: np.ndarray,
    host: np.ndarray,
    backhaul_efficiency: np.ndarray,
    sites: np.ndarray,
    backbone_mbps: np.ndarray,
    bands: Bands,
    alpha: float,
    *,
    demand_mbps: np.ndarray | None = None,
    any_optimum: bool = False,
) -> np.ndarray:
    """Rates in Mbit/s of links grouped by cell, from the programs of `sites` in every probe.

    `host` and `backhaul_efficiency` are [probe, drone]; `backbone_mbps` covers all sites. Links of
    other sites get 0. At α = 0 a binding backhaul or backbone leaves many optima, and this is the
    limit of a small α; `any_optimum` is quicker, for a caller who needs only each site's total.
    `demand_mbps` is by link, above 0, and infinite for a user with no limit.
    """
    alpha = 0.0 if alpha < _LINEAR_ALPHA else np.inf if alpha > _MAX_MIN_ALPHA else alpha
    limits = None
    if demand_mbps is not None:
        by_probe = cell_start[:: len(backbone_mbps) + host.shape[1]]
        limits = np.empty((2, (by_probe[1:] - by_probe[:-1]).max(initial=0)))
    links = (efficiency, demand_mbps, limits, cell_start, host, backhaul_efficiency)
    rates, break_ties = np.zeros(len(efficiency)), alpha == 0 and not any_optimum
    _allocate(*links, sites, backbone_mbps, bands, alpha, break_ties, rates)
    return rates


@kernel
def _allocate(
    efficiency: np.ndarray,
    demand_mbps: np.ndarray | None,
    limits: Limits,
    cell_start: np.ndarray,
    host: np.ndarray,
    backhaul_efficiency: np.ndarray,
    sites: np.ndarray,
    backbone_mbps: np.ndarray,
    bands: Bands,
    alpha: float,
    break_ties: bool,
    rates: np.ndarray,
) -> None:
    probes, drones = host.shape
    stations = len(backbone_mbps) + drones
    most_users = 0
    for probe in range(probes):
        first, last = cell_start[probe * stations], cell_start[(probe + 1) * stations]
        most_users = max(most_users, last - first)
    program, cells = np.empty((6, most_users)), np.empty((drones + 1, 9))
    start, source = np.empty(drones + 2, np.int64), np.empty(drones + 1, np.int64)
    start[0] = 0
    for probe in range(probes):
        for site in sites:
            source[0], cells[0, BAND], count = probe * stations + site, bands.ground_mhz, 1
            for drone in range(drones):
                if host[probe, drone] == site:
                    source[count] = (probe + 1) * stations - drones + drone
                    cells[count, BAND] = bands.drone_mhz
                    cells[count, BACKHAUL] = backhaul_efficiency[probe, drone]
                    count += 1
            for index in range(count):
                links = efficiency[cell_start[source[index]] : cell_start[source[index] + 1]]
                start[index + 1] = start[index] + len(links)
                _copy(links, program[EFFICIENCY, start[index] :])
                if limits is not None:
                    wanted = demand_mbps[cell_start[source[index]] :]  # pyright: ignore
                    _set_limits(links, wanted, bands.min_user_mhz, limits, start[index])
            if start[count] == 0:
                continue
            for each in (alpha, _LINEAR_ALPHA):
                backbone = backbone_mbps[site]
                binds = _solve(program, limits, start, cells[:count], bands, each, backbone)
                if not (binds and break_ties):
                    break
            for index in range(count):
                links = program[RATE, start[index] : start[index + 1]]
                _copy(links, rates[cell_start[source[index]] :])

"""The exact α-fair allocation of one site, from its KKT conditions (the paper's §5.4).

A price p on each bit is held as a *level*, log p^(-1/α): the log of the rate that a user would buy
at it. That neither overflows at α = 100 nor at 0.01. Three prices nest: a cell's bandwidth, the
backhaul's, and the backbone's. docs/model.md has the derivation.

A program's users lie in one array, cell after cell, the site's own cell first. `cells` has a row
for each, with the columns named below.
"""

from typing import NamedTuple

import numpy as np

from .jit import kernel, summing_kernel

BAND, BACKHAUL, EVEN_RATE, TILT, WANTED, CARRIED = range(6)
"""Its bandwidth; its backhaul's efficiency; the highest rate that all its users can have at once
(inf for a rigid cell); its last tilt; its total at the backbone's price; and what the backhaul
carries of that."""

# Past these, the limit's solution is nearer to the optimum than rounding lets the prices get.
_LINEAR_ALPHA, _MAX_MIN_ALPHA = 1e-6, 1e7
_ROUNDING = 1e-12
_MAX_ROOT_STEPS = 400

Search = tuple[float, float, float, float, float]


class Bands(NamedTuple):
    ground_mhz: float
    drone_mhz: float
    backhaul_mhz: float
    min_user_mhz: float
    min_backhaul_mhz: float


@kernel
def _new_search(low: float) -> Search:
    return (low, np.inf, np.nan, np.nan, 0.0)


@kernel
def _next_guess(x: float, residual: float, search: Search) -> tuple[float, Search]:
    """One step toward the root of a rising function; NaN once no better guess exists.

    Secant steps, with growing strides until the root is bracketed and bisection if they stall.
    """
    low, high, last_x, last_residual, steps = search
    low, high = (x, high) if residual < 0 else (low, x)
    slope = (residual - last_residual) / (x - last_x) if steps else 1.0
    guess = x - residual / slope if slope > 0 else np.nan
    if low > -np.inf and high < np.inf:
        if not low < guess < high or (steps > 8 and steps % 3 == 0):
            guess = (low + high) / 2
    else:
        stride = max(8 * abs(x - last_x), 2.0) if steps else np.inf
        if not abs(guess - x) < stride:
            guess = x - np.sign(residual) * stride
    if not low < guess < high or steps > _MAX_ROOT_STEPS:
        guess = np.nan
    return guess, (low, high, x, residual, steps + 1)


@summing_kernel
def _total(values: np.ndarray) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@summing_kernel
def _cap(source: np.ndarray, ceiling: float, rates: np.ndarray) -> float:
    total = 0.0
    for user in range(len(rates)):
        rates[user] = min(source[user], ceiling)
        total += rates[user]
    return total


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
    _cap(rates, level, rates)


@summing_kernel
def _fill(demand: np.ndarray, band: float, least: float) -> float:
    """The scale at which Σ max(least, scale · demand) fills the band."""
    scale, above = band / _total(demand), len(demand)
    while True:
        weight, count = 0.0, 0
        for user in range(len(demand)):
            over = scale * demand[user] > least
            weight += demand[user] if over else 0.0
            count += over
        if count == 0 or count >= above:
            return scale
        scale, above = (band - least * (len(demand) - count)) / weight, count


@summing_kernel
def _tilted(
    efficiency: np.ndarray, band: float, least: float, alpha: float, tilt: float, rates: np.ndarray
) -> tuple[float, float]:
    """Fill the band at one ratio of its price to that of a bit; return the level and the total.

    The tilt is the level less the log of the best user's rate. At 0 all rates are equal, and at
    inf bits are free.
    """
    best = 0.0
    for user in range(len(rates)):
        best = max(best, efficiency[user])
    mix = -np.expm1(-alpha * tilt) if tilt > 0 else 0.0
    for user in range(len(rates)):
        rates[user] = mix * (best - efficiency[user]) / efficiency[user]
    if alpha == 1 or mix == 0:
        for user in range(len(rates)):
            rates[user] = 1 / ((1 + rates[user]) * efficiency[user])
    elif alpha == 2:
        for user in range(len(rates)):
            rates[user] = 1 / (np.sqrt(1 + rates[user]) * efficiency[user])
    elif alpha == 0.5:
        for user in range(len(rates)):
            rates[user] = 1 / ((1 + rates[user]) ** 2 * efficiency[user])
    else:
        for user in range(len(rates)):
            rates[user] = np.exp(-np.log1p(rates[user]) / alpha) / efficiency[user]
    scale = _fill(rates, band, least)
    level = np.log(scale) + tilt
    ceiling = np.exp(level) if alpha < np.inf else np.inf
    total = 0.0
    for user in range(len(rates)):
        rates[user] = min(ceiling, max(least, scale * rates[user]) * efficiency[user])
        total += rates[user]
    return level, total


@kernel
def _open_cell(
    efficiency: np.ndarray, cell: np.ndarray, least: float, alpha: float, free: np.ndarray
) -> None:
    """The rates when bits are free. A *rigid* cell meets a price by just capping them."""
    spare = cell[BAND] - least * len(free)
    cell[EVEN_RATE], cell[TILT] = np.inf, 1.0
    if spare > _ROUNDING * cell[BAND] and alpha > 0 and len(free) > 0:
        tilt = np.inf if alpha < np.inf else 0.0
        _tilted(efficiency, cell[BAND], least, alpha, tilt, free)
        if alpha < np.inf:
            cell[EVEN_RATE] = np.nan  # worked out only if a price needs it
        return
    best, winners = 0.0, 0
    for user in range(len(free)):
        free[user] = least * efficiency[user]
    if spare > _ROUNDING * cell[BAND]:
        for value in efficiency:
            best, winners = (value, 1) if value > best else (best, winners + (value == best))
        for user in range(len(free)):
            if efficiency[user] == best:
                free[user] += best * spare / winners


@kernel
def _price_cell(
    program: np.ndarray,
    first: int,
    last: int,
    cell: np.ndarray,
    least: float,
    alpha: float,
    goal: float,
    by_total: bool,
) -> float:
    """Set a cell's rates for the level `goal`, or for the log of its total; return the total."""
    efficiency, free, rates = program[0, first:last], program[1, first:last], program[2, first:last]
    if goal == np.inf:
        return _cap(free, np.inf, rates)
    if np.isnan(cell[EVEN_RATE]):
        cell[EVEN_RATE] = np.exp(_tilted(efficiency, cell[BAND], least, alpha, 0.0, rates)[0])
    if cell[EVEN_RATE] == np.inf:
        total = _cap(free, np.inf if by_total else np.exp(goal), rates)
        if by_total:
            _cut_to_total(rates, np.exp(goal))
        return total
    even = np.exp(goal) / (len(rates) if by_total else 1)
    if even <= cell[EVEN_RATE]:
        rates[:] = even
        return even * len(rates)
    tilt, search = cell[TILT], _new_search(0.0)
    while True:
        level, total = _tilted(efficiency, cell[BAND], least, alpha, tilt, rates)
        residual = (np.log(total) if by_total else level) - goal
        cell[TILT] = tilt
        tilt, search = _next_guess(tilt, residual, search)
        if abs(residual) < _ROUNDING / 10 or np.isnan(tilt):
            return total


@kernel
def _carry_greedily(cells: np.ndarray, bands: Bands) -> None:
    """α = 0: guaranteed backhaul first, then the rest by falling efficiency."""
    spare = max(bands.backhaul_mhz - bands.min_backhaul_mhz * (len(cells) - 1), 0.0)
    for drone in range(1, len(cells)):
        guaranteed = bands.min_backhaul_mhz * cells[drone, BACKHAUL]
        cells[drone, CARRIED] = min(cells[drone, WANTED], guaranteed)
    while spare > _ROUNDING * bands.backhaul_mhz:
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


@kernel
def _carry(
    program: np.ndarray,
    start: np.ndarray,
    cells: np.ndarray,
    bands: Bands,
    alpha: float,
    level: float,
) -> float:
    """Set what each cell wants at the backbone's level, and what is carried; return the total."""
    least, needed, best, users_per_mhz = bands.min_user_mhz, 0.0, 0.0, 0.0
    for index in range(len(cells)):
        cell, first, last = cells[index], start[index], start[index + 1]
        wanted = _price_cell(program, first, last, cell, least, alpha, level, False)
        cell[WANTED] = cell[CARRIED] = wanted
        if index > 0:
            needed += max(bands.min_backhaul_mhz, wanted / cell[BACKHAUL])
            best = max(best, cell[BACKHAUL])
            users_per_mhz += (last - first) / cell[BACKHAUL]
    if needed > bands.backhaul_mhz * (1 + _ROUNDING):
        all_guaranteed = bands.min_backhaul_mhz * (len(cells) - 1) * (1 + _ROUNDING)
        # With one drone, or no spare backhaul, there is nothing to weigh.
        if alpha == 0 or len(cells) == 2 or all_guaranteed >= bands.backhaul_mhz:
            _carry_greedily(cells, bands)
        else:
            link_level, search = np.log(bands.backhaul_mhz / users_per_mhz), _new_search(-np.inf)
            while not np.isnan(link_level):
                needed = 0.0
                for index in range(1, len(cells)):
                    cell, first, last = cells[index], start[index], start[index + 1]
                    own = link_level - np.log(best / cell[BACKHAUL]) / alpha
                    if level < np.inf:  # prices add
                        own = min(own, level) - np.log1p(np.exp(-alpha * abs(own - level))) / alpha
                    bought = _price_cell(program, first, last, cell, least, alpha, own, False)
                    guaranteed = bands.min_backhaul_mhz * cell[BACKHAUL]
                    cell[CARRIED] = min(cell[WANTED], max(guaranteed, bought))
                    needed += max(guaranteed, cell[CARRIED]) / cell[BACKHAUL]
                residual = np.log(needed / bands.backhaul_mhz)
                if abs(residual) < _ROUNDING / 2:
                    break
                link_level, search = _next_guess(link_level, residual, search)
    total = 0.0
    for index in range(len(cells)):
        total += cells[index, CARRIED]
    return total


@kernel
def _solve(
    program: np.ndarray,
    start: np.ndarray,
    cells: np.ndarray,
    bands: Bands,
    alpha: float,
    backbone_mbps: float,
) -> None:
    """`program` has three rows: efficiencies, room for the free rates, and room for the answer."""
    least, users = bands.min_user_mhz, start[len(cells)]
    for index in range(len(cells)):
        first, last = start[index], start[index + 1]
        _open_cell(program[0, first:last], cells[index], least, alpha, program[1, first:last])
    level = np.inf
    total = _carry(program, start, cells, bands, alpha, level)
    if total > backbone_mbps and 0 < alpha < np.inf:
        guess, search = np.log(backbone_mbps / users), _new_search(-np.inf)
        while not np.isnan(guess):
            level = guess
            total = _carry(program, start, cells, bands, alpha, level)
            residual = np.log(total / backbone_mbps)
            if abs(residual) < 10 * _ROUNDING:
                break
            guess, search = _next_guess(level, residual, search)
    rationed = False
    for index in range(1, len(cells)):
        rationed |= cells[index, CARRIED] < cells[index, WANTED]
    if rationed:
        for index in range(1, len(cells)):
            cell, first, last = cells[index], start[index], start[index + 1]
            short = cell[CARRIED] < cell[WANTED]
            goal = np.log(cell[CARRIED]) if short else level
            _price_cell(program, first, last, cell, least, alpha, goal, short)
    if total > backbone_mbps:
        _cut_to_total(program[2, :users], backbone_mbps)


@kernel
def allocate(
    efficiency: np.ndarray,
    cell_start: np.ndarray,
    host: np.ndarray,
    backhaul_efficiency: np.ndarray,
    sites: np.ndarray,
    backbone_mbps: np.ndarray,
    bands: Bands,
    alpha: float,
) -> np.ndarray:
    """Rates in Mbit/s of links grouped by cell, from the programs of `sites` in every probe.

    `host` and `backhaul_efficiency` are [probe, drone]; `backbone_mbps` covers all sites. Links of
    other sites get 0.
    """
    alpha = 0.0 if alpha < _LINEAR_ALPHA else np.inf if alpha > _MAX_MIN_ALPHA else alpha
    probes, drones = host.shape
    stations = len(backbone_mbps) + drones
    rates, most_users = np.zeros(len(efficiency)), 0
    for probe in range(probes):
        first, last = cell_start[probe * stations], cell_start[(probe + 1) * stations]
        most_users = max(most_users, last - first)
    program, cells = np.empty((3, most_users)), np.empty((drones + 1, 6))
    start, source = np.zeros(drones + 2, np.int64), np.empty(drones + 1, np.int64)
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
                _cap(links, np.inf, program[0, start[index] : start[index + 1]])
            if start[count] == 0:
                continue
            _solve(program, start, cells[:count], bands, alpha, backbone_mbps[site])
            for index in range(count):
                links = rates[cell_start[source[index]] : cell_start[source[index] + 1]]
                _cap(program[2, start[index] : start[index + 1]], np.inf, links)
    return rates

"""The model in plain NumPy and CVXPY, sharing no code with padd. It has no shadowing."""

import itertools
import warnings
from dataclasses import dataclass
from fractions import Fraction

import cvxpy as cp
import numpy as np
import shapely
from scipy.optimize import linear_sum_assignment

C = 299_792_458.0
NOISE_DBM = -174 + 10 * np.log10(18e6)


def power_mean(rates, alpha):
    rates = np.asarray(rates, float)
    if alpha == np.inf:
        return rates.min()
    if alpha == 1:
        return np.exp(np.log(rates).mean())
    return np.mean(rates ** (1 - alpha)) ** (1 / (1 - alpha))


@dataclass
class Radio:
    """What departs from the defaults. Arrays are by site or by user."""

    azimuth_deg: np.ndarray | None = None
    tilt_deg: float = 6
    uma: bool = False
    height_m: np.ndarray | float = 1.5
    ground_wall_db: np.ndarray | float = 0
    air_wall_db: np.ndarray | float = 0
    backhaul_loss_db: float = 0
    drone_mhz: float = 2630
    bias_db: float = 0
    hysteresis_db: float = 0
    serving: np.ndarray | None = None
    hosts_by_sinr: bool = True
    least_sinr_db: float | None = None
    """With one, rates are those of TR 36.942."""
    town: list | None = None
    """Pairs of a Shapely polygon and its height."""

    def efficiency(self, sinr):
        if self.least_sinr_db is None:
            return np.log2(1 + sinr)
        usable = sinr >= 10 ** (self.least_sinr_db / 10)
        return np.where(usable, np.minimum(0.6 * np.log2(1 + sinr), 4.4), 0)


def in_sight(town, one, other):
    """Whether no part of the segment lies within a footprint and below its roof."""
    one, other = np.asarray(one, float), np.asarray(other, float)
    length = np.hypot(*(other - one)[:2])
    track = shapely.LineString([one[:2], other[:2]]) if length else shapely.Point(one[:2])
    polygons = np.array([polygon for polygon, _ in town])
    for row in np.flatnonzero(shapely.intersects(polygons, track)):
        polygon, height = town[row]
        for part in shapely.get_parts(track & polygon):
            ends = shapely.get_coordinates(part)[[0, -1]]
            share = np.hypot(*(ends - one[:2]).T) / length if length else np.array([0, 1])
            is_within = polygon.contains(part.centroid) and (part.length > 1e-9 or not length)
            if is_within and (one[2] + share * (other[2] - one[2])).min() < height - 1e-9:
                return False
    return True


def sight_table(town, ones, others):
    return np.array([[in_sight(town, one, other) for other in others] for one in ones], bool)


def sideways_db(ray, azimuth_deg):
    """The element's horizontal loss along ray[..., site, 3]."""
    boresight = np.exp(1j * np.radians(90 - azimuth_deg))
    phi = np.angle((ray[..., 0] + 1j * ray[..., 1]) / boresight, deg=True)
    return np.minimum(12 * (phi / 65) ** 2, 30)


def antenna_dbi(ray, azimuth_deg, tilt_deg, elements=10):
    """By adding up the elements' phasors."""
    theta = np.arccos(ray[..., 2] / np.linalg.norm(ray, axis=-1))
    vertical_db = np.minimum(12 * ((np.degrees(theta) - 90) / 65) ** 2, 30)
    psi = np.pi * (np.cos(theta) - np.cos(np.radians(90 + tilt_deg)))
    column = np.abs(np.exp(1j * psi[..., None] * np.arange(elements)).sum(axis=-1)) ** 2 / elements
    element_dbi = 8 - np.minimum(vertical_db + sideways_db(ray, azimuth_deg), 30)
    return element_dbi + np.maximum(10 * np.log10(column), -30)


def uma_db(d2, h_site, h, ghz=1.8151):
    """The losses in sight and out of it."""
    d3, bp = np.hypot(d2, h_site - h), 4 * (h_site - 1) * (h - 1) * ghz * 1e9 / C
    far = 40 * np.log10(d3) - 9 * np.log10(bp**2 + (h_site - h) ** 2)
    los = 28 + 20 * np.log10(ghz) + np.where(d2 <= bp, 22 * np.log10(d3), far)
    return los, np.maximum(los, 13.54 + 39.08 * np.log10(d3) + 20 * np.log10(ghz) - 0.6 * (h - 1.5))


def sight_chance(d, h):
    d, k = np.maximum(d, 18), (np.maximum(h - 13, 0) / 10) ** 1.5
    tall = 1 + k * 1.25 * (d / 100) ** 3 * np.exp(-d / 150)
    return np.minimum((18 / d + np.exp(-d / 63) * (1 - 18 / d)) * tall, 1)


def mean_wall_db(ghz):
    """Of low-loss and of high-loss buildings."""
    glass, concrete, coated = (
        10 ** (-db / 10) for db in (2 + ghz / 5, 5 + 4 * ghz, 23 + 0.3 * ghz)
    )
    return 5 - 10 * np.log10([0.3 * glass + 0.7 * concrete, 0.7 * coated + 0.3 * concrete])


def access_snr(sites, users, drones, radio=None):
    """[user, station]."""
    radio = radio or Radio()
    h = np.broadcast_to(radio.height_m, len(users))[:, None]
    users = np.column_stack([users, h])
    ray = users[:, None] - sites
    d = np.maximum(np.linalg.norm(ray, axis=2), 1)
    ground_db = 44 - 30 * np.log10(4 * np.pi * 1815.1e6 * d / C)
    if radio.town:
        outside = ~shapely.contains_xy(shapely.union_all([p for p, _ in radio.town]), *users.T[:2])
        sight = sight_table(radio.town, users, [*sites, *drones]) & outside[:, None]
    if radio.uma:
        d2 = np.linalg.norm(ray[..., :2], axis=2)
        (los, nlos), p = uma_db(d2, sites[:, 2], h), sight_chance(d2, h)
        p = sight[:, : len(sites)] if radio.town else p
        ground_db = 44 - p * los - (1 - p) * nlos
    if radio.azimuth_deg is not None:
        ground_db += antenna_dbi(ray, radio.azimuth_deg, radio.tilt_deg)
    d = np.linalg.norm(users[:, None] - drones, axis=2)
    theta = np.degrees(np.arcsin((drones[:, 2] - h) / d))
    p = 1 / (1 + 12.08 * np.exp(-0.11 * (theta - 12.08)))
    p = sight[:, len(sites) :] if radio.town else p
    air_db = 25 - 20 * np.log10(4 * np.pi * radio.drone_mhz * 1e6 * d / C) - 1.6 * p - 23 * (1 - p)
    ground_db, air_db = (ground_db.T - radio.ground_wall_db).T, (air_db.T - radio.air_wall_db).T
    return 10 ** ((np.hstack([ground_db, air_db]) - NOISE_DBM) / 10)


def greedy_matching(rank, room):
    """Take links in falling order; ties to the lower station, then the lower user."""
    user, station = np.indices(rank.shape).reshape(2, -1)
    at, load = [-1] * len(rank), [0] * rank.shape[1]
    order = np.lexsort((user, station, -rank.ravel()))
    for u, s in zip(user[order].tolist(), station[order].tolist(), strict=True):
        if at[u] < 0 and load[s] < room and rank[u, s] > 0:
            at[u] = s
            load[s] += 1
    return np.array(at)


def brute_force_hosts(worth, seats, alpha):
    """The best (fair worth, sum of worths) over all assignments."""
    drones, sites = worth.shape
    return max(
        (power_mean(worth[range(drones), host], alpha), worth[range(drones), host].sum())
        for host in itertools.product(range(sites), repeat=drones)
        if (np.bincount(host, minlength=sites) <= seats).all()
    )


def brute_force_worths(worth, seats, alpha):
    """The sorted worths of the best assignment at a whole α above 1, with no rounding.

    At α = ∞ it is the lexicographic max-min choice.
    """
    drones, sites = worth.shape
    options = {
        tuple(sorted(worth[range(drones), host]))
        for host in itertools.product(range(sites), repeat=drones)
        if (np.bincount(host, minlength=sites) <= seats).all()
    }
    if alpha == np.inf:
        return max(options)
    cost = {value: Fraction(value) ** (1 - alpha) for value in worth.flat}
    return min(options, key=lambda worths: sum(map(cost.get, worths)))


def cvxpy_rates(cells, backhaul, backbone, alpha, bands=(18, 18, 18, 0.18, 3.6), demand=None):
    """cells[0] is the site's own. The rates, and any demands, are in the order of the cells."""
    ground_band, drone_band, backhaul_band, least, least_backhaul = bands
    rates, limits, links = [], [], cp.Variable(max(len(backhaul), 1))
    for index, efficiency in enumerate(cells):
        if len(efficiency):
            rate, width = cp.Variable(len(efficiency), nonneg=True), cp.Variable(len(efficiency))
            limits += [width >= least, cp.sum(width) <= (drone_band if index else ground_band)]
            limits += [rate <= cp.multiply(width, efficiency)]
            if index:
                limits += [cp.sum(rate) <= links[index - 1] * backhaul[index - 1]]
            rates.append(rate)
    if not rates:
        return np.empty(0)
    every = cp.hstack(rates)
    limits += [links >= least_backhaul, cp.sum(links) <= backhaul_band, cp.sum(every) <= backbone]
    if demand is not None and np.isfinite(demand).any():
        limits += [every[np.isfinite(demand)] <= demand[np.isfinite(demand)]]
    if alpha == np.inf:
        goal = cp.min(every)
    elif alpha == 1:
        goal = cp.sum(cp.log(every))
    else:
        goal = cp.sum(every if alpha == 0 else cp.power(every, 1 - alpha)) / (1 - alpha)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cp.Problem(cp.Maximize(goal), limits).solve(solver=cp.CLARABEL)
    return np.maximum(every.value, 1e-12)


def service(sites, users, drones, radio, room=100, seats=3, backbone=200.0, alpha=1, host=None):
    """Each user's seat, SINR and rate. Without `host`, the paper's rule at α = 1 chooses."""
    snr, count = access_snr(sites, users, drones, radio), len(sites)
    stations = np.arange(snr.shape[1])
    lead_db = radio.bias_db * (stations >= count)
    if radio.serving is not None:
        lead_db = lead_db + radio.hysteresis_db * (radio.serving[:, None] == stations)
    at = greedy_matching(snr * 10 ** (lead_db / 10), room)
    signal = snr[np.arange(len(users)), at]
    overlap = max(1 - abs(radio.drone_mhz - 1815.1) / 18, 0)
    heard = (snr * np.where((at < count)[:, None] == (stations < count), 1, overlap)).sum(axis=1)
    sinr = signal / (1 + heard - signal)
    efficiency = radio.efficiency(sinr)
    load = np.bincount(at[at >= 0], minlength=snr.shape[1])
    ray = drones[:, None] - sites
    d = np.linalg.norm(ray, axis=2)
    isotropic = 10 ** ((44 - 20 * np.log10(4 * np.pi * 1815.1e6 * d / C) - NOISE_DBM) / 10)
    isotropic *= 10 ** (-radio.backhaul_loss_db / 10)
    if radio.town:
        isotropic *= np.where(sight_table(radio.town, drones, sites), 1, 10 ** (-21.4 / 10))
    if radio.azimuth_deg is not None:
        isotropic *= 10 ** (-sideways_db(ray, radio.azimuth_deg) / 10)
    if host is None:
        n = np.maximum(load[count:], 1)[:, None]
        side_lobes = 0.1 * isotropic @ (1 - np.eye(count)) * radio.hosts_by_sinr
        worth = n / (n + load[:count]) * np.log2(1 + 100 * isotropic / (1 + side_lobes))
        host = linear_sum_assignment(-np.log(worth).repeat(seats, axis=1))[1] // seats
    backhaul = np.empty(len(drones))
    for a in range(len(drones)):
        noise = 1.0
        for g in set(host) - {host[a]}:
            cosine = ray[host == g, g] @ ray[a, g] / (d[host == g, g] * d[a, g])
            phi = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
            gain_db = 20 - np.minimum(12 * (phi / 25) ** 2, 30)
            noise += isotropic[a, g] * np.mean(10 ** (gain_db / 10))
        backhaul[a] = radio.efficiency(100 * isotropic[a, host[a]] / noise)
    usable = (efficiency > 0) & np.r_[np.ones(count, bool), backhaul > 0][at]
    rates = np.zeros(len(users))
    for g in range(count):
        served = [
            np.flatnonzero(usable & (at == s)) for s in [g, *(count + np.flatnonzero(host == g))]
        ]
        cells = [efficiency[cell] for cell in served]
        rates[np.concatenate(served)] = cvxpy_rates(cells, backhaul[host == g], backbone, alpha)
    return at, sinr, rates


def evaluate(sites, users, drones, room=100, seats=3, backbone=200.0):
    """The network's fair rate at α = 1."""
    rates = service(sites, users, drones, Radio(), room, seats, backbone)[2]
    return power_mean(rates[rates > 0], 1)

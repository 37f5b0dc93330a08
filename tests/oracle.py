"""The model in plain NumPy and CVXPY, sharing no code with padd. Defaults only."""

import itertools
import warnings
from fractions import Fraction

import cvxpy as cp
import numpy as np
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


def access_snr(sites, users, drones):
    """[user, station]."""
    users = np.column_stack([users, np.full(len(users), 1.5)])
    d = np.maximum(np.linalg.norm(users[:, None] - sites, axis=2), 1)
    ground_db = 44 - 30 * np.log10(4 * np.pi * 1815.1e6 * d / C)
    d = np.linalg.norm(users[:, None] - drones, axis=2)
    theta = np.degrees(np.arcsin((drones[:, 2] - 1.5) / d))
    p = 1 / (1 + 12.08 * np.exp(-0.11 * (theta - 12.08)))
    air_db = 25 - 20 * np.log10(4 * np.pi * 2630e6 * d / C) - 1.6 * p - 23 * (1 - p)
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


def cvxpy_rates(cells, backhaul, backbone, alpha, bands=(18, 18, 18, 0.18, 3.6)):
    """cells[0] is the site's own. Returns the rates in the order of the cells."""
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


def evaluate(sites, users, drones, room=100, seats=3, backbone=200.0, host=None, alpha=1):
    """The network's fair rate. Left out, the hosts are the rule's at α = 1."""
    snr, count = access_snr(sites, users, drones), len(sites)
    at = greedy_matching(snr, room)
    signal = snr[np.arange(len(users)), at]
    heard = np.where(at < count, snr[:, :count].sum(axis=1), snr[:, count:].sum(axis=1))
    efficiency = np.log2(1 + signal / (1 + heard - signal))
    load = np.bincount(at[at >= 0], minlength=snr.shape[1])
    ray = drones[:, None] - sites
    d = np.linalg.norm(ray, axis=2)
    isotropic = 10 ** ((44 - 20 * np.log10(4 * np.pi * 1815.1e6 * d / C) - NOISE_DBM) / 10)
    n = np.maximum(load[count:], 1)[:, None]
    worth = n / (n + load[:count]) * np.log2(1 + 100 * isotropic)
    if host is None:
        host = linear_sum_assignment(-np.log(worth).repeat(seats, axis=1))[1] // seats
    backhaul = np.empty(len(drones))
    for a in range(len(drones)):
        noise = 1.0
        for g in set(host) - {host[a]}:
            cosine = ray[host == g, g] @ ray[a, g] / (d[host == g, g] * d[a, g])
            phi = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
            gain_db = 20 - np.minimum(12 * (phi / 25) ** 2, 30)
            noise += isotropic[a, g] * np.mean(10 ** (gain_db / 10))
        backhaul[a] = np.log2(1 + 100 * isotropic[a, host[a]] / noise)
    rates = []
    for g in range(count):
        cells = [efficiency[at == s] for s in [g, *(count + np.flatnonzero(host == g))]]
        rates.extend(cvxpy_rates(cells, backhaul[host == g], backbone, alpha))
    return power_mean(rates, alpha)

"""Kernels for the links of a batch as they travel: each link once, with the probes that have it.

A link's *key* is `station * users + user`, so sorted keys are in the order in which programs take
them. Its *mask* has a bit for each probe.

Sorting and searching stay outside the kernels, since numba takes seconds to compile them.
"""

import numpy as np

from ...radio.jit import kernel
from .. import Malformed


def gather(
    station: np.ndarray, known: np.ndarray, receiver: np.ndarray, user_ids: np.ndarray, users: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The links of station[probe, row] that are not yet `known`, which they then become.

    Each goes to its receiver[probe, station], or nowhere if that is -1. Returns receivers, keys,
    rows, masks and the count of probes, sorted by receiver and key.
    """
    probes, rows = known.shape
    size, probe, count = 2 * rows + 8, 0, 0
    # For each link: its receiver and key, its row, the row's link before it, and its probes.
    links, masks = np.empty((size, 4), np.int64), np.zeros((size, (probes + 7) // 8), np.uint8)
    latest = np.full(rows, -1, np.int64)
    while True:
        found = (links, masks, latest, probe, count)
        probe, count = _gather(station, known, receiver, user_ids, users, *found)
        if probe == probes:
            break
        links, masks = (np.concatenate((each, np.zeros_like(each))) for each in (links, masks))
    order = links[:count, 0].argsort()
    wanted, row, _, in_probes = links.T.take(order, axis=1)
    return wanted >> 32, wanted.astype(np.int32), row, masks.take(order, axis=0), in_probes


@kernel
def _gather(
    station: np.ndarray,
    known: np.ndarray,
    receiver: np.ndarray,
    user_ids: np.ndarray,
    users: int,
    links: np.ndarray,
    masks: np.ndarray,
    latest: np.ndarray,
    first_probe: int,
    count: int,
) -> tuple[int, int]:
    """Goes on until `links` could overflow. Returns the next probe, and the count of links."""
    probes, rows = known.shape
    for probe in range(first_probe, probes):
        now, before, route = station[probe], known[probe], receiver[probe]
        if count + rows > len(links):
            return probe, count
        byte, bit = probe >> 3, np.uint8(1 << (probe & 7))
        for row in range(rows):
            server = now[row]
            if server == before[row] or server < 0 or route[server] < 0:
                continue
            before[row], link = server, latest[row]
            wanted = (np.int64(route[server]) << 32) | (server * users + user_ids[row])
            while link >= 0 and links[link, 0] != wanted:
                link = links[link, 2]
            if link < 0:
                links[count, 0], links[count, 1], links[count, 2] = wanted, row, latest[row]
                links[count, 3] = 0
                link = latest[row] = count
                count += 1
            masks[link, byte] |= bit
            links[link, 3] += 1
    return probes, count


@kernel
def toggle(keys: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The sorted keys that are in just one of two sorted lists."""
    result, count, one, other = np.empty(len(keys) + len(others), np.int32), 0, 0, 0
    while one < len(keys) or other < len(others):
        if other == len(others) or (one < len(keys) and keys[one] < others[other]):
            result[count], count, one = keys[one], count + 1, one + 1
        elif one == len(keys) or others[other] < keys[one]:
            result[count], count, other = others[other], count + 1, other + 1
        else:
            one, other = one + 1, other + 1
    return result[:count]


@kernel
def spread(keys: np.ndarray, masks: np.ndarray, probes: int, users: int) -> np.ndarray:
    """station[probe, link], with -1 in the probes that lack the link."""
    if masks.shape != (len(keys), (probes + 7) // 8):
        raise Malformed("masks do not fit the batch")
    station, servers = np.empty((probes, len(keys)), np.int32), np.empty(len(keys), np.int32)
    for link in range(len(keys)):
        servers[link] = keys[link] // users
    for probe in range(probes):
        for link in range(len(keys)):
            station[probe, link] = (
                servers[link] if masks[link, probe >> 3] >> (probe & 7) & 1 else -1
            )
    return station


def by_cell(
    steady: np.ndarray,
    keys: np.ndarray,
    masks: np.ndarray,
    user_ids: np.ndarray,
    probes: int,
    stations: int,
    users: int,
    sites: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Links in every probe, and links in some, as `group_by_cell` has them.

    Returns station[probe, row], the links, where each cell starts, and the rows that drones serve.
    """
    every = np.concatenate((steady, keys))
    order = every.argsort()
    station, start = (
        np.empty((probes, len(user_ids)), np.int32),
        np.zeros(probes * stations + 1, np.int64),
    )
    of_drones = np.zeros(len(user_ids), np.bool_)
    server, user = np.divmod(every.take(order), users)
    rows = (server, user_ids.searchsorted(user), order - len(steady))
    links = _by_cell(*rows, masks, sites, stations, station, start, of_drones)
    return station, links, start, of_drones.nonzero()[0]


@kernel
def _by_cell(
    server: np.ndarray,
    row: np.ndarray,
    mask_row: np.ndarray,
    masks: np.ndarray,
    sites: int,
    stations: int,
    station: np.ndarray,
    start: np.ndarray,
    of_drones: np.ndarray,
) -> np.ndarray:
    """Fills the last three. A link with a negative `mask_row` is in every probe."""
    probes, rows = station.shape
    for link in range(len(row)):
        if row[link] == rows or server[link] >= stations:
            raise Malformed("a link names no known user, or no station")
        of_drones[row[link]] |= server[link] >= sites
    links, count = np.empty(probes * len(row), np.int32), 0
    for probe in range(probes):
        for link in range(len(row)):
            some = mask_row[link]
            if some < 0 or masks[some, probe >> 3] >> (probe & 7) & 1:
                station[probe, row[link]], links[count] = server[link], probe * rows + row[link]
                start[probe * stations + server[link] + 1] += 1
                count += 1
    for cell in range(probes * stations):
        start[cell + 1] += start[cell]
    return links[:count]


@kernel
def count_loads(station: np.ndarray, probes: np.ndarray, load: np.ndarray) -> None:
    """Renew load[probe, station + 1] for these probes."""
    for probe in probes:
        own = load[probe]
        own[:] = 0
        for server in station[probe]:
            own[server + 1] += 1


@kernel
def raise_cutoffs(
    cut_rank: np.ndarray,
    cut_user: np.ndarray,
    cells: np.ndarray,
    rank: np.ndarray,
    user: np.ndarray,
    raised: np.ndarray,
) -> None:
    """Take each cutoff that is stricter than the known one [probe, station]; mark its probe."""
    for index, cell in enumerate(cells):
        if not 0 <= cell < cut_rank.size:
            raise Malformed("a cutoff does not fit the batch")
        probe, station = divmod(cell, cut_rank.shape[1])
        if (rank[index], -user[index]) > (cut_rank[probe, station], -cut_user[probe, station]):
            cut_rank[probe, station], cut_user[probe, station] = rank[index], user[index]
            raised[probe] = True


@kernel
def new_cutoffs(
    cut_rank: np.ndarray, cut_user: np.ndarray, kept: np.ndarray, told_user: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cell, rank and user of the `kept` stations' untold cutoffs, which then count as told."""
    most, count = len(cut_rank) * len(kept), 0
    cells, rank, user = np.empty(most, np.int32), np.empty(most), np.empty(most, np.int32)
    for probe in range(len(cut_rank)):
        for station in kept:
            if cut_user[probe, station] != told_user[probe, station]:
                told_user[probe, station] = cut_user[probe, station]
                cells[count] = probe * cut_rank.shape[1] + station
                rank[count], user[count] = cut_rank[probe, station], cut_user[probe, station]
                count += 1
    return cells[:count], rank[:count], user[:count]

"""Kernels for lists of offers, which are most of what sites send each other."""

import numpy as np

from ...radio.jit import kernel
from .. import Malformed
from .messages import OFFER


def joined(lists: list[np.ndarray]) -> np.ndarray:
    """np.concatenate, which is slow on records."""
    return np.frombuffer(bytearray().join(lists), OFFER)  # pyright: ignore[reportArgumentType]


@kernel
def new_choices(
    station: np.ndarray, offered: np.ndarray, keeper: np.ndarray, probes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Flat indices of the choices [probe, user] not yet `offered`, and each one's keeper."""
    users, count = station.shape[1], 0
    links = np.empty(len(probes) * users, np.int32)
    keepers = np.empty(len(links), np.int32)
    for probe in probes:
        now, before = station[probe], offered[probe]
        for user in range(users):
            if now[user] != before[user] and now[user] >= 0:
                before[user] = now[user]
                links[count], keepers[count] = probe * users + user, keeper[now[user]]
                count += 1
    return links[:count], keepers[:count]


@kernel
def write_offers(
    offers: np.ndarray,
    links: np.ndarray,
    station: np.ndarray,
    stations: int,
    home: int,
    user_ids: np.ndarray,
    squares: np.ndarray,
    snr: np.ndarray,
    sinr: np.ndarray,
) -> None:
    users = np.uint32(station.shape[1])
    for index in range(len(links)):
        probe = np.uint32(links[index]) // users
        user = np.uint32(links[index]) - probe * users
        offer = offers[index]
        offer.cell, offer.user = probe * stations + station[probe, user], user_ids[user]
        offer.home, offer.square = home, squares[user]
        offer.snr, offer.sinr = snr[index], sinr[index]


@kernel
def columns(
    offers: np.ndarray, cells: int, sites: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """cell, user and snr, each contiguous."""
    cell, user = np.empty(len(offers), np.int32), np.empty(len(offers), np.int32)
    snr = np.empty(len(offers))
    for index in range(len(offers)):
        offer = offers[index]
        if not (0 <= offer.cell < cells and offer.user >= 0 and 0 <= offer.home < sites):
            raise Malformed("an offer names no cell, no user or no home")
        cell[index], user[index], snr[index] = offer.cell, offer.user, offer.snr
    return cell, user, snr


@kernel
def turn_back(
    offers: np.ndarray, refused: np.ndarray, cells: int, sites: int
) -> tuple[int, np.ndarray, np.ndarray]:
    """Close up the list without the `refused`, in rising order.

    Returns its new length, the homes to tell, and each cell's load.
    """
    told, count, next_refused = np.zeros(sites, np.bool_), 0, 0
    load = np.zeros(cells, np.int32)
    for index in range(len(offers)):
        if next_refused < len(refused) and refused[next_refused] == index:
            told[offers[index].home] = True
            next_refused += 1
        else:
            offers[count] = offers[index]
            load[offers[count].cell] += 1
            count += 1
    return count, np.flatnonzero(told), load


@kernel
def raise_cutoffs(
    cut_rank: np.ndarray,
    cut_user: np.ndarray,
    stations: np.ndarray,
    rank: np.ndarray,
    user: np.ndarray,
    raised: np.ndarray,
) -> None:
    """Take each of the cutoffs [probe, one of `stations`] that is stricter; mark its probe."""
    if not rank.shape == user.shape == (len(cut_rank), len(stations)):
        raise Malformed("cutoffs do not fit the batch")
    for probe in range(len(rank)):
        for index, station in enumerate(stations):
            known = (cut_rank[probe, station], -cut_user[probe, station])
            if rank[probe, index] > 0 and (rank[probe, index], -user[probe, index]) > known:
                cut_rank[probe, station] = rank[probe, index]
                cut_user[probe, station] = user[probe, index]
                raised[probe] = True


@kernel
def picked(offers: np.ndarray, order: np.ndarray) -> np.ndarray:
    """offers[order], which is slow on records."""
    chosen = np.empty(len(order), offers.dtype)
    for index in range(len(order)):
        chosen[index] = offers[order[index]]
    return chosen

"""Who attaches where: the stable matching of users to stations of limited room.

Users and stations order links by the same *rank*, by default the SNR. Ties go to the lower
station, then the lower user, and a rank of 0 is no link. So there is one stable matching, whichever
side proposes and in whatever order.

A full station's *cutoff* is the (rank, user) of the weakest link that it admits; (0, -1) while it
has room.
"""

import numpy as np

from ..jit import inner, kernel

UNSERVED = -1


def among_all_drones(station: np.ndarray, sites: int, drones: np.ndarray) -> np.ndarray:
    """Renumber stations that count only `drones`, so that they count every drone."""
    return np.concatenate([np.arange(sites), sites + drones, [UNSERVED]])[station].astype(np.int32)


def open_cutoffs(probes: int, stations: int) -> tuple[np.ndarray, np.ndarray]:
    return np.zeros((probes, stations)), np.full((probes, stations), -1, np.int32)


@inner
@kernel
def _beats(rank: float, number: int, other_rank: float, other_number: int) -> bool:
    return (rank > other_rank) | ((rank == other_rank) & (number < other_number))


@inner
@kernel
def _clears(rank: float, user: int, cut_rank: float, cut_user: int) -> bool:
    return (rank > cut_rank) | ((rank == cut_rank) & (user <= cut_user))


@inner
@kernel
def _select(rank: np.ndarray, user: np.ndarray, low: int, high: int, place: int) -> None:
    """Quickselect: move the links of low..high-1 so that those before `place` beat the rest."""
    while high - low > 1:
        middle, last = (low + high) // 2, high - 1
        pivot_rank, pivot_user = rank[middle], user[middle]
        rank[middle], user[middle] = rank[last], user[last]
        split = np.uint64(low)
        # Swapping every time avoids a branch that no processor can predict.
        for index in range(np.uint64(low), np.uint64(last)):
            this_rank, this_user = rank[index], user[index]
            rank[index], user[index] = rank[split], user[split]
            rank[split], user[split] = this_rank, this_user
            split += np.uint64(_beats(this_rank, this_user, pivot_rank, pivot_user))
        rank[last], user[last] = rank[split], user[split]
        rank[split], user[split] = pivot_rank, pivot_user
        found = int(np.int64(split))
        if found == place:
            return
        low, high = (found + 1, high) if found < place else (low, found)


@kernel
def admit(
    cell: np.ndarray,
    rank: np.ndarray,
    user: np.ndarray,
    room: int,
    cut_rank: np.ndarray,
    cut_user: np.ndarray,
) -> np.ndarray:
    """Raise the cutoffs of cells with more than `room` offers; return the offers turned back."""
    load, end = np.empty(len(cut_rank), np.int64), np.empty(len(cut_rank), np.int64)
    for each in range(len(load)):
        load[each], end[each] = 0, -1
    for offer in range(len(cell)):
        if cell[offer] >= 0:
            load[np.uint32(cell[offer])] += 1
    crowd = 0
    for crowded in range(len(load)):
        if load[crowded] > room:
            end[crowded] = crowd
            crowd += load[crowded]
    refused, count = np.empty(crowd, np.int32), 0
    if crowd == 0:
        return refused
    crowd_rank, crowd_user = np.empty(crowd), np.empty(crowd, np.int32)
    for offer in range(len(cell)):
        if cell[offer] >= 0 and end[cell[offer]] >= 0:
            at = end[cell[offer]]
            crowd_rank[at], crowd_user[at] = rank[offer], user[offer]
            end[cell[offer]] = at + 1
            refused[count] = offer
            count += 1
    for crowded in range(len(load)):
        if end[crowded] >= 0:
            first = end[crowded] - load[crowded]
            weakest = first + room - 1
            _select(crowd_rank, crowd_user, first, end[crowded], weakest)
            cut_rank[crowded], cut_user[crowded] = crowd_rank[weakest], crowd_user[weakest]
    count = 0
    for index in range(crowd):
        offer = refused[index]
        refused[count] = offer
        count += not _clears(rank[offer], user[offer], cut_rank[cell[offer]], cut_user[cell[offer]])
    return refused[:count]


def favourites(
    rank: np.ndarray, first: int, last: int, so_far: np.ndarray, so_far_rank: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each user's first choice and its rank, once stations first..last-1 are considered too."""
    station, strength = so_far.copy(), so_far_rank.copy()
    _favour(rank, first, last, station, strength)
    return station, strength


@kernel
def _favour(
    rank: np.ndarray, first: int, last: int, station: np.ndarray, strength: np.ndarray
) -> None:
    for user in range(len(rank)):
        best, best_rank = station[user], strength[user]
        for candidate in range(np.uint64(first), np.uint64(last)):
            better = rank[user, candidate] > best_rank
            best = np.int32(candidate) if better else best
            best_rank = rank[user, candidate] if better else best_rank
        station[user], strength[user] = best, best_rank


@kernel
def settle(
    rank: np.ndarray,
    movers: np.ndarray,
    moved_rank: np.ndarray,
    user_ids: np.ndarray,
    room: int,
    cut_rank: np.ndarray,
    cut_user: np.ndarray,
    station: np.ndarray,
    strength: np.ndarray,
    probes: np.ndarray,
) -> None:
    """Users propose: move those whom a cutoff turns back until all fit, in each of `probes`.

    station[probe, user] and its `strength` must be the users' best choices under some earlier
    cutoffs. They and the cutoffs [probe, station] are updated in place. The stations in `movers`
    have rank 0 in rank[user, station], and their ranks in moved_rank[probe, mover, user].
    """
    for probe in probes:
        at, held = station[probe], strength[probe]
        least_rank, least_user = cut_rank[probe], cut_user[probe]
        refused, count = np.empty(len(at), np.int32), 0
        for user in range(len(at)):
            refused[count] = user
            if at[user] >= 0:
                server = np.uint32(at[user])
                count += not _clears(
                    held[user], user_ids[user], least_rank[server], least_user[server]
                )
        refused = refused[:count]
        while True:
            for user in refused:
                best, best_rank, name = UNSERVED, 0.0, user_ids[user]
                for candidate in range(rank.shape[1]):
                    link = rank[user, candidate]
                    better = (link > best_rank) & _clears(
                        link, name, least_rank[candidate], least_user[candidate]
                    )
                    best = candidate if better else best
                    best_rank = link if better else best_rank
                for mover in range(len(movers)):
                    link, candidate = moved_rank[probe, mover, user], movers[mover]
                    if _beats(link, candidate, best_rank, best) and _clears(
                        link, name, least_rank[candidate], least_user[candidate]
                    ):
                        best, best_rank = candidate, link
                at[user], held[user] = best, best_rank
            refused = admit(at, held, user_ids, room, least_rank, least_user)
            if len(refused) == 0:
                break


@kernel
def first_choices(
    favourite: np.ndarray, favourite_rank: np.ndarray, movers: np.ndarray, moved_rank: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """station[probe, user] and its rank when nobody is turned back, from the `favourites`."""
    probes, _, users = moved_rank.shape
    station, strength = np.empty((probes, users), np.int32), np.empty((probes, users))
    for probe in range(probes):
        at, held = station[probe], strength[probe]
        for user in range(users):
            at[user], held[user] = favourite[user], favourite_rank[user]
        for mover in range(len(movers)):
            links, candidate = moved_rank[probe, mover], np.int32(movers[mover])
            for user in range(users):
                better = _beats(links[user], candidate, held[user], at[user])
                at[user] = candidate if better else at[user]
                held[user] = links[user] if better else held[user]
    return station, strength


@kernel
def wishes(rank: np.ndarray, station: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Which links of rank[user, station] a user prefers to its own."""
    better = np.empty(rank.shape, np.bool_)
    for user in range(len(rank)):
        links, marks, held, server = rank[user], better[user], strength[user], station[user]
        for candidate in range(len(links)):
            marks[candidate] = _beats(links[candidate], candidate, held, server)
    return better


@kernel
def join(
    base_station: np.ndarray,
    base_strength: np.ndarray,
    waiting_start: np.ndarray,
    waiting_user: np.ndarray,
    waiting_rank: np.ndarray,
    movers: np.ndarray,
    moved_rank: np.ndarray,
    room: int,
) -> np.ndarray:
    """Stations propose: station[probe, user] after `movers` join a finished matching.

    Each station's waiting list holds the users who wish for it, strongest first. A new station can
    only make users better off, so the work is the chain of seats that it frees.
    """
    probes, _, users = moved_rank.shape
    stations = len(waiting_start) - 1
    base_load = np.zeros(stations + 1, np.int64)  # the last entry takes UNSERVED
    for server in base_station:
        base_load[server] += 1
    station = np.empty((probes, users), np.int32)
    held, load = np.empty(users), np.empty(stations + 1, np.int64)
    next_waiting = np.empty(stations, np.int64)
    # A newcomer's list is not sorted: it picks its next few when it needs them.
    fan_rank = np.empty((len(movers), users + 1))
    fan_user = np.empty((len(movers), users + 1), np.int32)
    fans = np.empty(len(movers), np.int64)
    for probe in range(probes):
        at = station[probe]
        for user in range(users):
            at[user], held[user] = base_station[user], base_strength[user]
        for server in range(stations):
            load[server], next_waiting[server] = base_load[server], waiting_start[server]
        for mover in range(len(movers)):
            links, count = moved_rank[probe, mover], np.uint64(0)
            for user in range(users):
                fan_rank[mover, count], fan_user[mover, count] = links[user], user
                count += np.uint64(links[user] >= held[user])
            fans[mover] = count
        moving = True
        while moving:
            moving = False
            for mover in range(len(movers)):
                server = movers[mover]
                if load[server] == room or fans[mover] == 0:
                    continue
                ranks, names, count = fan_rank[mover], fan_user[mover], 0
                for fan in range(fans[mover]):
                    user = names[fan]
                    ranks[count], names[count] = ranks[fan], user
                    count += _beats(ranks[count], server, held[user], at[user])
                taken = min(count, room - load[server])
                if taken < count:
                    _select(ranks, names, 0, count, taken)
                for fan in range(taken):
                    user = names[fan]
                    load[at[user]] -= 1
                    at[user], held[user] = server, ranks[fan]
                load[server] += taken
                fans[mover] = count if taken < count else 0
                moving |= taken > 0
            for server in range(stations):
                index = next_waiting[server]
                while load[server] < room and index < waiting_start[server + 1]:
                    user = waiting_user[index]
                    if _beats(waiting_rank[index], server, held[user], at[user]):
                        load[at[user]] -= 1
                        load[server] += 1
                        at[user], held[user] = server, waiting_rank[index]
                        moving = True
                    index += 1
                next_waiting[server] = index
    return station

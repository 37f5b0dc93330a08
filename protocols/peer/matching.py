"""A head's part in attaching users, for one batch: as a home it offers, as a keeper it admits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...radio.association.attachment import first_choices, open_cutoffs, settle
from ...radio.system import Batch
from ...radio.user_signals import UserSignals
from .. import Malformed, SiteBehaviour, number
from .links import count_loads, gather, new_cutoffs, raise_cutoffs, spread
from .messages import Cutoffs, Loads, Offers, Probes, narrow
from .termination import SiteTokens

_SPARE_COLUMNS = 64


class Matching:
    """Cutoffs only rise and offers are never withdrawn, so the order of messages cannot matter.

    An offer from another home is one more column beside the head's users, with no second choice.
    """

    def __init__(
        self, agent: SiteBehaviour, signals: UserSignals, heads: np.ndarray, probes: Probes
    ) -> None:
        self._agent, self._signals, self._round_id = agent, signals, probes.round_id
        self._site, self._users, count = (
            number(agent.name),
            agent.public.sizes.users,
            len(probes.moved_m),
        )
        self._batch = Batch(
            probes.base_m, probes.movers.astype(np.int64), probes.moved_m.astype(float)
        )
        probe_signals = signals.in_probes(self._batch)
        self._movers, self._moved_rank = probe_signals.movers, probe_signals.moved_rank
        self._rank, self._ids = signals.rank, signals.user_ids
        self._station, self._strength = first_choices(
            *signals.favourites(), self._movers, self._moved_rank
        )
        self._cut_rank, self._cut_user = open_cutoffs(count, signals.stations)
        keeper = np.concatenate([heads, probes.keepers], dtype=np.int32)
        self._kept = kept_stations(self._site, keeper)
        keeper[self._kept] = -1
        self._other_keeper = np.tile(keeper, (count, 1))
        self._offered = np.full(self._station.shape, -1, np.int32)
        self._unsettled = np.ones(count, bool)
        self._load = np.zeros((count, signals.stations + 1), np.int32)
        self._columns, self._homes = len(self._ids), np.full(len(self._ids), self._site)
        self._told: dict[int, np.ndarray] = {}
        self._tokens = SiteTokens(self._site, len(heads))
        self._reported_load, self._reports = b"", 0

    @property
    def station(self) -> np.ndarray:
        """[probe, user], of the users who are at home here."""
        return self._station[:, : len(self._signals.user_ids)]

    def receive(self, sender: int, message: Offers | Cutoffs) -> None:
        if isinstance(message, Offers):
            self._add_offers(sender, message)
        else:
            raise_cutoffs(self._cut_rank, self._cut_user, *message[2:], self._unsettled)
        self._tokens.use_up(message.tokens)

    def answer(self) -> None:
        """Deal with all that has come, at once: one message for each neighbour, not for each."""
        own, unsettled = len(self._signals.user_ids), self._unsettled.nonzero()[0]
        offered = slice(own, self._columns)
        held = self._station[:, offered].copy()
        cutoffs, room = (self._cut_rank, self._cut_user), self._signals.system.max_users
        links = (self._rank, self._movers, self._moved_rank, self._ids)
        settle(*links, room, *cutoffs, self._station, self._strength, unsettled)
        count_loads(self._station, unsettled, self._load)
        self._unsettled.fill(False)
        outgoing: list[tuple[int, Any]] = list(self._new_offers())
        turned_back = self._homes[offered][(held != self._station[:, offered]).any(axis=0)]
        for home in sorted(set(turned_back.tolist())):
            if home not in self._told:
                self._told[home] = np.full(self._cut_user.shape, -1, np.int32)
            news = new_cutoffs(*cutoffs, self._kept, self._told[home])
            if len(news[0]):
                outgoing.append((home, Cutoffs(self._round_id, self._tokens.make(), *news)))
        self._send(outgoing)

    def _new_offers(self) -> Iterator[tuple[int, Offers]]:
        signals, ids = self._signals, self._signals.user_ids
        keepers, keys, rows, masks, _ = gather(
            self._station, self._offered, self._other_keeper, ids, self._users
        )
        for keeper, part in by_receiver(keepers):
            own_keys, own_rows = keys[part], rows[part]
            rank = signals.rank[own_rows, own_keys // self._users]
            # A moving drone has no rank here. Its keeper works it out for every probe.
            spots = signals.spots[own_rows[rank == 0]]
            tokens = self._tokens.make()
            yield (
                keeper,
                Offers(self._round_id, tokens, own_keys, masks[part], rank[rank > 0], spots),
            )

    def _add_offers(self, home: int, offers: Offers) -> None:
        station = spread(offers.keys, offers.masks, len(self._station), self._users)
        new = slice(self._columns, self._columns + len(offers.keys))
        if new.stop > len(self._ids):
            self._add_columns(2 * len(offers.keys) + _SPARE_COLUMNS)
        self._station[:, new], self._strength[:, new] = station, self._ranks(offers)
        self._ids[new], self._homes[new], self._columns = offers.keys % self._users, home, new.stop
        self._unsettled |= station.max(axis=1) >= 0

    def _add_columns(self, count: int) -> None:
        def wider(values: np.ndarray, fill: int, axis: int = -1) -> np.ndarray:
            shape = list(values.shape)
            shape[axis] = count
            return np.concatenate([values, np.full(shape, fill, values.dtype)], axis)

        self._station, self._strength = wider(self._station, -1), wider(self._strength, 0)
        self._rank, self._moved_rank = wider(self._rank, 0, axis=0), wider(self._moved_rank, 0)
        self._ids, self._homes = wider(self._ids, 0), wider(self._homes, -1)

    def _ranks(self, offers: Offers) -> np.ndarray:
        """[probe, offer]."""
        system, station = self._signals.system, offers.keys // self._users
        moves = station[:, None] == self._movers
        moving = moves.any(axis=1)
        fits = len(offers.spots) == moving.sum() == len(station) - len(offers.rank)
        if not (fits and len(station) and station.max() < self._signals.stations):
            raise Malformed("offers do not fit the batch")
        rank = np.empty((len(self._batch), len(station)))
        rank[:, ~moving] = offers.rank
        for mover in moves.any(axis=0).nonzero()[0].tolist():
            spots = offers.spots[moves[moving, mover]]
            snr = system.drone_snr(np.ascontiguousarray(self._batch.moved_m[:, mover]), spots)
            rank[:, moves[:, mover]] = system.rank(snr, True)
        return rank

    def _send(self, outgoing: list[tuple[int, Any]]) -> None:
        agent, load, tokens = (
            self._agent,
            self._load.take(self._kept + 1, axis=1),
            self._tokens.empty(),
        )
        if outgoing and load.tobytes() == self._reported_load:
            # Nothing is new for the coordinator, so a neighbour reports these tokens with its own.
            site, first = outgoing[0]
            outgoing[0] = (site, first._replace(tokens=first.tokens + tokens))
        else:
            self._reported_load, self._reports = load.tobytes(), self._reports + 1
            agent.send(
                self._round_id.term.leader,
                Loads(self._round_id, tokens, self._reports, narrow(load)),
            )
        names = agent.public.sites
        for site, message in outgoing:
            agent.send(names[site], message)


def kept_stations(head: int, keeper: np.ndarray) -> np.ndarray:
    """A head keeps the seats of its district's sites, and of the drones nearest to them."""
    return (keeper == head).nonzero()[0]


def by_receiver(receivers: np.ndarray) -> Iterator[tuple[int, slice]]:
    """Each one's stretch of a sorted list."""
    if len(receivers):
        starts = [0, *((receivers[1:] != receivers[:-1]).nonzero()[0] + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(receivers)], strict=True):
            yield int(receivers[start]), slice(start, end)

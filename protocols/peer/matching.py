"""A site's part in attaching users, for one batch: as a home it offers, as a keeper it admits."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...radio.grouping import group
from ...radio.system import Batch
from ...radio.user_signals import Choices, UserSignals
from .. import SiteBehaviour, number
from .messages import OFFER, Cutoffs, Loads, Offers, Probes
from .offers import joined, new_choices, raise_cutoffs, write_offers
from .seats import Seats, kept_stations
from .termination import SiteTokens


class Matching:
    """Cutoffs only rise and offers are never withdrawn, so the order of messages cannot matter."""

    def __init__(
        self, agent: SiteBehaviour, leader: str, signals: UserSignals, probes: Probes
    ) -> None:
        self._agent, self._leader, self._signals = agent, leader, signals
        self._site = site = number(agent.name)
        self._round_id = probes.round_id
        system, count = signals.system, len(probes.moved_m)
        self._keepers = probes.keepers.tolist()
        self._keeper_of = np.array([*range(system.site_count), *self._keepers], np.int32)
        batch = Batch(probes.base_m, probes.movers.astype(np.int64), probes.moved_m)
        self._probe_signals = signals.in_probes(batch)
        self.choices = Choices(self._probe_signals)
        self._kept = kept_stations(site, self._keepers, system.site_count)
        self.seats = Seats(system, count, signals.stations, self._kept)
        self._site_tokens = SiteTokens(site, system.site_count)
        self._offered = np.full(self.choices.station.shape, -1, np.int32)
        self._unsettled = np.zeros(count, bool)
        self._to_seat: list[np.ndarray] = []
        self._to_send: dict[int, list[np.ndarray]] = defaultdict(list)
        self._reported_load, self._reports = self.seats.load.tobytes(), 0
        self._offer(np.arange(count))

    def receive(self, sender: int, message: Offers | Cutoffs) -> None:
        if isinstance(message, Offers):
            self._to_seat.append(message.offers)
        else:
            stations = kept_stations(sender, self._keepers, self._signals.system.site_count)
            self._learn(stations, message.rank, message.last_user)
        self._site_tokens.use_up(message.tokens)

    def answer(self) -> None:
        """Deal with all that has come, at once: one message for each neighbour, not for each."""
        turned_back: set[int] = set()
        while True:
            unsettled = self._unsettled.nonzero()[0]
            if len(unsettled):
                self._unsettled.fill(False)
                self.choices.settle(unsettled)
                self._offer(unsettled)
            if not self._to_seat:
                break
            homes, self._to_seat = self.seats.take(self._to_seat), []
            turned_back.update(homes)
            if self._site in homes:
                self._learn(self._kept, *self.seats.cutoffs())
        turned_back.discard(self._site)
        self._send(sorted(turned_back))

    def _learn(self, stations: np.ndarray, rank: np.ndarray, user: np.ndarray) -> None:
        choices = self.choices
        raise_cutoffs(choices.cut_rank, choices.cut_user, stations, rank, user, self._unsettled)

    def _offer(self, probes: np.ndarray) -> None:
        signals, station = self._signals, self.choices.station
        links, keepers = new_choices(station, self._offered, self._keeper_of, probes)
        if len(links) == 0:
            return
        order, start = group(keepers, signals.system.site_count)
        links, offers = links.take(order), np.empty(len(links), OFFER)
        who = (signals.stations, self._site, signals.user_ids, signals.squares)
        write_offers(
            offers, links, station, *who, *self._probe_signals.link_signals(links, station)
        )
        bounds = start.tolist()
        for keeper in (start[1:] > start[:-1]).nonzero()[0].tolist():
            lists = self._to_seat if keeper == self._site else self._to_send[keeper]
            lists.append(offers[bounds[keeper] : bounds[keeper + 1]])

    def _send(self, turned_back: list[int]) -> None:
        round_id, site_tokens = self._round_id, self._site_tokens
        outgoing: list[tuple[int, Any]] = [
            (
                keeper,
                Offers(
                    round_id, site_tokens.make(), lists[0] if len(lists) == 1 else joined(lists)
                ),
            )
            for keeper, lists in self._to_send.items()
        ]
        self._to_send.clear()
        if turned_back:
            cutoffs = self.seats.cutoffs()
            outgoing += [
                (home, Cutoffs(round_id, site_tokens.make(), *cutoffs)) for home in turned_back
            ]
        load, tokens = self.seats.load, site_tokens.empty()
        if outgoing and load.tobytes() == self._reported_load:
            # Nothing is new for the coordinator, so a neighbour reports these tokens with its own.
            site, first = outgoing[0]
            outgoing[0] = (site, first._replace(tokens=first.tokens + tokens))
        else:
            self._reported_load, self._reports = load.tobytes(), self._reports + 1
            self._agent.send(self._leader, Loads(round_id, tokens, self._reports, load))
        names = self._agent.public.sites
        for site, message in outgoing:
            self._agent.send(names[site], message)

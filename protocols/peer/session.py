"""A site's part in one census, and in the batches that are evaluated on it."""

from functools import partial
from typing import Any

import numpy as np

from ...radio.system import Participants
from ...radio.user_map import tally
from ...radio.user_signals import UserSignals
from .. import number
from ..coordinated import HANDOVER, Count, FollowingSite, Open, Refresh, handovers, signals_of
from . import messages as m
from .delivery import Delivery
from .districts import heads_of
from .homes import at_home, by_home
from .matching import Matching
from .solving import Solving
from .termination import SiteTokens


class Session:
    def __init__(self, site: FollowingSite, opening: Open) -> None:
        """Sends the reports that the site holds to their homes."""
        self._site, self.round_id, self._sites = site, opening.round_id, opening.sites
        self._leader, self._index = opening.round_id.term.leader, number(site.name)
        self._heads = heads_of(site, opening.sites)
        self._tokens, self._tallies = SiteTokens(self._index, len(self._heads)), 0
        self.reports = site.public.no_reports()
        """Of the users who are at home here. Only a head has any."""
        self._filed, self._superseded = [self.reports], []
        self._signals: UserSignals | None = None
        self._matching: Matching | None = None
        self._delivery: Delivery | None = None
        self._solving = Solving(site, opening.sites)
        self._wants_demand = False
        self.owes_answer = True
        site.forget_old_reports()
        for home, reports, superseded in by_home(site, self._heads):
            if self.round_id.purpose != HANDOVER:
                reports.drone_snr[:] = 0  # a plan predicts them, so they need not travel
            if home == self._index:
                self._filed.append(reports)
                self._superseded.append(superseded)
            else:
                filing = m.HomeReports(self.round_id, self._tokens.make(), reports, superseded)
                site.send(site.public.sites[home], filing)

    def receive(self, sender: str, message: Any) -> None:
        """`message` has this session's round id, or starts the next batch at this site."""
        self.round_id, matching = message.round_id, self._matching
        match message:
            case m.Offers() | m.Cutoffs() if matching:
                matching.receive(number(sender), message)
                self.owes_answer = True
            case m.Members():
                self._answer_with(self._solving.receive(number(sender), message))
            case m.Hosts():
                self._deliver_members(message)
            case m.Probes():
                self._matching = Matching(
                    self._site, self._signals_for(message), self._heads, message
                )
                self.owes_answer = True
            case m.Review():
                self._wants_demand = False
                self._answer_with(self._solving.review(message))
            case m.HomeReports():
                self._filed.append(message.reports)
                self._superseded.append(message.superseded)
                self._tokens.use_up(message.tokens)
                self.owes_answer = True
            case Refresh(_, since_s):
                self._site.page(self.reports, since_s)
            case m.Commit(_, settled_s) if matching and self._signals:
                drones = self._signals.participants.drones
                moves = handovers(self.reports, matching.station[0], drones, settled_s)
                self._site.hand_over(moves)
                self._site.send(self._leader, m.Committed(self.round_id, len(moves)))

    def answer(self) -> None:
        self.owes_answer = False
        if self._matching:
            self._matching.answer()
            return
        self.reports = at_home(self._filed, self._superseded)
        self._tallies += 1
        counted = (self._tallies, Count.of(self.reports), self._site.beacons())
        self._site.send(self._leader, m.Tally(self.round_id, self._tokens.empty(), *counted))

    def _signals_for(self, probes: m.Probes) -> UserSignals:
        signals = self._signals
        if signals is None or signals.participants.drones.tolist() != probes.drones.tolist():
            participants = Participants(self._sites, probes.drones.astype(np.int64))
            measured = probes.round_id.purpose == HANDOVER
            signals = signals_of(self._site.public.system, self.reports, participants, measured)
        self._signals = signals
        return signals

    def _deliver_members(self, hosts: m.Hosts) -> None:
        site, self._wants_demand = self._site, hosts.wanted >= m.DEMAND
        if self._matching:
            self._delivery = self._delivery or Delivery(site, self.reports)
            for receiver, members in self._delivery.members(self._matching.station, hosts):
                if receiver == self._index:
                    self._solving.receive(receiver, members)
                else:
                    site.send(site.public.sites[receiver], members)
        self._answer_with(self._solving.receive(-1, hosts))

    def _answer_with(self, part: m.Part | None) -> None:
        if part is None:
            return
        site = self._site
        if self._wants_demand and self._signals:  # a home counts its users, served or not
            squares = self._signals.squares
            part = part._replace(
                demand=np.vstack([part.demand, tally(squares, squares[:0], np.empty(0))])
            )
        if busy_s := site.public.compute_s * len(part.own_mbps):
            site.call_after(busy_s, partial(site.send, self._leader, part))
        else:
            site.send(self._leader, part)

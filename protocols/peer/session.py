"""A site's part in one census, and in the batches that are evaluated on it."""

from functools import partial
from typing import Any

import numpy as np

from ...radio.system import Participants
from ...radio.user_signals import UserSignals
from .. import number
from ..coordinated import (
    HANDOVER,
    Count,
    FollowingSite,
    Open,
    Refresh,
    handovers,
    signals_of,
)
from . import messages as m
from .homes import at_home, by_home
from .matching import Matching
from .solving import Solving
from .termination import SiteTokens


class Session:
    def __init__(self, site: FollowingSite, opening: Open) -> None:
        """Sends the reports that the site holds to their homes."""
        self._site, self.round_id, self._sites = site, opening.round_id, opening.sites
        self._leader, index = opening.round_id.term.leader, number(site.name)
        self._tokens, self._tallies = SiteTokens(index, len(site.public.sites)), 0
        self.reports = site.public.no_reports()
        """Of the users who are at home here."""
        self._filed, self._superseded = [self.reports], []
        self._signals: UserSignals | None = None
        self._matching: Matching | None = None
        self._solving: Solving | None = None
        self.owes_answer = True
        site.forget_old_reports()
        for home, reports, superseded in by_home(site, opening.sites):
            if home == index:
                self._filed.append(reports)
                self._superseded.append(superseded)
            else:
                filing = m.HomeReports(self.round_id, self._tokens.make(), reports, superseded)
                site.send(site.public.sites[home], filing)

    def receive(self, sender: str, message: Any) -> None:
        """`message` has this session's round id, or is the `Probes` that starts the next batch."""
        matching, solving = self._matching, self._solving
        match message:
            case m.Offers() | m.Cutoffs() if matching:
                matching.receive(number(sender), message)
                self.owes_answer = True
            case m.Probes():
                self._start_batch(message)
            case m.Hosts() if matching and solving:
                solving.announce(message, matching.seats.held)
                self._solve(solving)
            case m.Passengers() if solving:
                solving.receive(number(sender), message)
                self._solve(solving)
            case m.HomeReports():
                self._filed.append(message.reports)
                self._superseded.append(message.superseded)
                self._tokens.use_up(message.tokens)
                self.owes_answer = True
            case Refresh(_, since_s):
                self._site.page(self.reports, since_s)
            case m.Commit(_, settled_s) if matching and self._signals:
                drones = self._signals.participants.drones
                moves = handovers(self.reports, matching.choices.station[0], drones, settled_s)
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

    def _start_batch(self, probes: m.Probes) -> None:
        signals, system = self._signals, self._site.public.system
        if signals is None or signals.participants.drones.tolist() != probes.drones.tolist():
            participants = Participants(self._sites, probes.drones.astype(np.int64))
            measured = probes.round_id.purpose == HANDOVER
            signals = self._signals = signals_of(system, self.reports, participants, measured)
        self._matching = Matching(self._site, self._leader, signals, probes)
        self._solving = Solving(self._site, signals, probes)
        self.round_id, self.owes_answer = probes.round_id, True

    def _solve(self, solving: Solving) -> None:
        part = solving.solve()
        if part is None:
            return
        self._solving, site = None, self._site
        if busy_s := site.public.compute_s * len(part.own_mbps):
            site.call_after(busy_s, partial(site.send, self._leader, part))
        else:
            site.send(self._leader, part)

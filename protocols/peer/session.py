"""A site's part in one census, and in the batches that are evaluated on it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...agents.timeouts import Timeouts
from ...coordinator.followers.register import handovers, latest_reports, signals_of
from ...coordinator.terms import leader_of
from ...messaging import messages as m
from ...messaging.effects import Effects, Send, Timer
from ...messaging.names import site_name, user_name
from ...radio.system import Participants, RadioSystem
from ...radio.user_signals import UserSignals
from .matching import Matching
from .solving import Solving
from .termination import SiteTokens


class Session:
    def __init__(
        self, site: int, system: RadioSystem, timeouts: Timeouts, opening: m.Open, empty: np.ndarray
    ) -> None:
        self.ticket = opening.ticket
        self.rows = empty
        """The reports of the users who are at home here."""
        self._site, self._system, self._timeouts, self._sites = (
            site,
            system,
            timeouts,
            opening.sites,
        )
        self._leader = leader_of(opening.ticket)
        self._site_tokens, self._tallies = SiteTokens(site, system.site_count), 0
        self._filed, self._superseded = [empty], []
        self._signals: UserSignals | None = None
        self._matching: Matching | None = None
        self._solving: Solving | None = None
        self.owes_answer = True

    def file(self, by_home: dict[int, tuple[np.ndarray, np.ndarray]]) -> Effects:
        effects: Effects = []
        for home, (rows, superseded) in by_home.items():
            if home == self._site:
                self._filed.append(rows)
                self._superseded.append(superseded)
            else:
                reports = m.Reports(self.ticket, self._site_tokens.make(), rows, superseded)
                effects.append(Send(site_name(home), reports))
        return effects

    def receive(self, now_s: float, sender: int, message: Any) -> Effects:
        """`message` has this session's ticket, or is the `Probes` that starts the next batch."""
        matching, solving = self._matching, self._solving
        match message:
            case m.Offers() | m.Cutoffs() if matching:
                matching.receive(sender, message)
                self.owes_answer = True
            case m.Probes():
                self._start_batch(message)
            case m.Hosts() if matching and solving:
                return solving.announce(message, matching.seats.held) + self._solve(solving)
            case m.Passengers() if solving:
                solving.receive(sender, message)
                return self._solve(solving)
            case m.Reports():
                self._filed.append(message.rows)
                self._superseded.append(message.superseded)
                self._site_tokens.use_up(message.tokens)
                self.owes_answer = True
            case m.Refresh(_, since_s):
                return page(self.rows, since_s)
            case m.Commit() if matching and self._signals:
                sites, drones = self._system.site_count, self._signals.participants.drones
                moves = handovers(self.rows, matching.choices.station[0], sites, drones)
                done = m.Committed(self.ticket, len(moves))
                return [*attach(now_s, moves), Send(self._leader, done)]
        return []

    def answer(self, beacons: Callable[[], np.ndarray]) -> Effects:
        self.owes_answer = False
        if self._matching:
            return self._matching.answer()
        self.rows = latest_reports(self._filed, self._superseded)
        self._tallies += 1
        sums = census_sums(self.rows)
        tally = m.Tally(self.ticket, self._site_tokens.empty(), self._tallies, *sums, beacons())
        return [Send(self._leader, tally)]

    def _start_batch(self, probes: m.Probes) -> None:
        signals = self._signals
        if signals is None or signals.participants.drones.tolist() != probes.drones.tolist():
            participants = Participants(self._sites, probes.drones.astype(np.int64))
            measured = probes.ticket[m.PURPOSE] == m.HANDOVER
            signals = self._signals = signals_of(self.rows, self._system, participants, measured)
        self._matching = Matching(self._site, self._leader, signals, probes)
        self._solving = Solving(self._site, signals, probes)
        self.ticket, self.owes_answer = probes.ticket, True

    def _solve(self, solving: Solving) -> Effects:
        part = solving.solve()
        if part is None:
            return []
        self._solving = None
        send, busy_s = Send(self._leader, part), self._timeouts.compute_s * len(part.own_mbps)
        return [Timer(busy_s, send) if busy_s else send]


def census_sums(rows: np.ndarray) -> tuple[int, float, float]:
    measured_s = rows[:, m.MEASURED_S]
    return len(rows), float(measured_s.sum()), float(measured_s.min(initial=np.inf))


def page(rows: np.ndarray, since_s: float) -> Effects:
    stale = rows[rows[:, m.MEASURED_S] < since_s, m.USER]
    return [Send(user_name(int(user)), m.Page(since_s)) for user in stale]


def attach(now_s: float, moves: np.ndarray) -> Effects:
    return [
        Send(user_name(user), m.Attach(serial, now_s, station))
        for user, serial, station in moves.tolist()
    ]

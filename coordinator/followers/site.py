"""A site: holds reports, hands users over to other sites, and solves its own program."""

from collections.abc import Callable
from typing import Any, NamedTuple

import mesa
import numpy as np

from ...agents.timeouts import Timeouts
from ...messaging import messages as m
from ...messaging.effects import Boot, Effects, Send, Silent, Timer
from ...messaging.names import drone_name, number, site_name
from ...protocols.peer.session import Session, attach, page
from ...radio.system import RadioSystem
from ..election import Election, Leadership
from .register import Register, stand_ins

_IN_ROUNDS = frozenset(
    {m.Open, m.Reports, m.Refresh, m.Assign, m.Commit}
    | {m.Probes, m.Offers, m.Cutoffs, m.Hosts, m.Passengers}
)


class Answer(NamedTuple):
    """All that was due at this instant has come."""


_ANSWER_NOW = Timer(0.0, Answer())


class SiteAgent(mesa.Agent):
    """It is built from public facts alone, and learns everything else from messages."""

    def __init__(
        self,
        model: mesa.Model,
        index: int,
        system: RadioSystem,
        drones: int,
        timeouts: Timeouts,
        central: bool,
        lead: Callable[[m.Term], Leadership],
    ) -> None:
        super().__init__(model)
        self.index, self.name = index, site_name(index)
        self._system, self._drones, self._timeouts, self._central = (
            system,
            drones,
            timeouts,
            central,
        )
        self.election = Election(self.name, timeouts, lead)
        self._forget()

    def crash(self, now_s: float) -> None:
        self.election.stand_down(now_s)
        self._forget()

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        election, kind = self.election, type(message)
        if sender == election.leader and kind is not Silent:
            election.heard_s = now_s
        if kind in _IN_ROUNDS:
            return self._in_round(now_s, sender, message)
        match message:
            case Answer():
                return self._answer()
            case m.Report():
                self.register.add(message)
                return []
            case m.Beacon(row):
                held = self._beacons.get(sender)
                if held is None or held[m.BEACON_SERIAL] < row[m.BEACON_SERIAL]:
                    self._beacons[sender] = row
                return []
            case m.Order():
                return [Send(drone_name(message.drone), message)]
            case Send():  # held back for the time that it took to compute
                return [message]
            case Boot(restarts):
                return election.boot(now_s, restarts) + election.watch(now_s)
            case Silent():
                return self._on_silence(now_s, sender, message)
        return election.handle(now_s, sender, message)

    def _forget(self) -> None:
        self.register = Register(self._system.site_count + self._drones)
        self.sessions: dict[int, Session] = {}
        """By purpose: a plan and a handover can be under way together."""
        self._beacons: dict[str, np.ndarray] = {}
        self._early: list[tuple[str, Any]] = []
        self._will_answer = False

    def _in_round(self, now_s: float, sender: str, message: Any) -> Effects:
        ticket, kind = message.ticket, type(message)
        session = self.sessions.get(ticket[m.PURPOSE])
        if session is None or ticket != session.ticket:
            if not self.election.admits(now_s, ticket[: m.PURPOSE]):
                return [Send(sender, m.Follow(self.election.term))]
            if self._central:
                return self._serve_centre(now_s, sender, message)
            if session and ticket < session.ticket:
                return []
            if kind is m.Open:
                return self._open(now_s, message) + self._catch_up(now_s)
            if session and kind is m.Probes and ticket[: m.BATCH] == session.ticket[: m.BATCH]:
                return self._pass_to(session, now_s, sender, message) + self._catch_up(now_s)
            self._early.append((sender, message))  # it overtook the start of its round
            return []
        return self._pass_to(session, now_s, sender, message)

    def _pass_to(self, session: Session, now_s: float, sender: str, message: Any) -> Effects:
        effects = session.receive(now_s, number(sender) if sender[0] == "g" else -1, message)
        return effects + self._answer_soon() if session.owes_answer else effects

    def _open(self, now_s: float, opening: m.Open) -> Effects:
        stand_in = stand_ins(self._system.site_xyz_m, opening.sites)
        by_home = self.register.by_home(now_s - self._timeouts.forget_s, stand_in)
        empty = np.empty((0, m.SNR + len(stand_in) + self._drones))
        session = Session(self.index, self._system, self._timeouts, opening, empty)
        self.sessions[opening.ticket[m.PURPOSE]] = session
        return session.file(by_home) + self._answer_soon()

    def _catch_up(self, now_s: float) -> Effects:
        early, self._early = self._early, []
        return [effect for letter in early for effect in self._in_round(now_s, *letter)]

    def _answer_soon(self) -> Effects:
        planned, self._will_answer = self._will_answer, True
        return [] if planned else [_ANSWER_NOW]

    def _answer(self) -> Effects:
        self._will_answer = False
        effects: Effects = []
        for session in self.sessions.values():
            if session.owes_answer:
                effects += session.answer(self._beacon_table)
        return effects

    def _beacon_table(self) -> np.ndarray:
        return np.array(list(self._beacons.values())).reshape(-1, m.BEACON_COLUMNS)

    def _serve_centre(self, now_s: float, sender: str, message: Any) -> Effects:
        """Under `central` a site only passes things on."""
        match message:
            case m.Open(ticket):
                rows = self.register.rows(now_s - self._timeouts.forget_s)
                return [Send(sender, m.Forward(ticket, rows, self._beacon_table()))]
            case m.Assign(_, moves):
                return attach(now_s, moves)
            case m.Refresh(_, since_s):
                return page(self.register.rows(-np.inf), since_s)
        return []

    def _on_silence(self, now_s: float, peer: str, silence: Silent) -> Effects:
        election = self.election
        effects = election.handle(now_s, peer, silence)
        if peer == election.leader:
            effects.append(election.leader_fell_silent(now_s))
        elif peer[0] == "d":
            self._beacons.pop(peer, None)
            effects.append(Send(election.leader, m.Lost(election.term, number(peer))))
        elif peer[0] == "g":
            tickets = {
                letter.ticket for letter in silence.undelivered if type(letter) in _IN_ROUNDS
            }
            effects += [Send(election.leader, m.Suspect(t, number(peer))) for t in sorted(tickets)]
        return effects

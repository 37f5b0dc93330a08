"""A site under a coordinator: it holds reports, passes orders on, and can take over."""

from typing import Any, ClassVar

import numpy as np

from ...agents.behaviour.by_agent import SiteBehaviour
from ...agents.reports import Reports
from ...messaging.names import DRONE, SITE, drone_name, kind_of, number, user_name
from .. import messages as m
from ..leadership.behaviour import Electable
from ..terms import RoundId
from .register import Register


class FollowingSite(Electable, SiteBehaviour):
    """A protocol's subclass does the site's part in rounds."""

    round_messages: ClassVar[frozenset[type]]
    """The types for `on_round_message`. Each has a `round_id`."""

    def on_start(self) -> None:
        self.register = Register(self.public.sizes)
        self._beacons: dict[str, m.Beacon] = {}
        super().on_start()
        self.election.watch()

    def on_round_message(self, sender: str, message: Any) -> None:
        """It should act only if `follows` says so."""

    def on_message(self, sender: str, message: Any) -> None:
        election, kind = self.election, type(message)
        if sender == election.leader_name:
            election.heard_s = self.now_s
        if kind in self.round_messages:
            self.on_round_message(sender, message)
        elif kind is m.Report:
            self.register.add(message)
        elif kind is m.Joined:
            self.register.note_station(number(sender), message)
        elif kind is m.Beacon:
            held = self._beacons.get(sender)
            if held is None or held.serial < message.serial:
                self._beacons[sender] = message
        elif kind is m.Order:
            self.send(drone_name(message.drone), message)
        else:
            election.on_message(sender, message)

    def on_silence(self, peer: str) -> None:
        super().on_silence(peer)
        election = self.election
        if peer == election.leader_name:
            election.await_takeover()
        elif kind_of(peer) == DRONE:
            self._beacons.pop(peer, None)
            self.send(election.leader_name, m.Lost(election.term, number(peer)))
        elif kind_of(peer) == SITE:
            rounds = {one.round_id for one in self.undelivered if type(one) in self.round_messages}
            for round_id in sorted(rounds):
                self.send(election.leader_name, m.Suspect(round_id, number(peer)))

    def follows(self, sender: str, round_id: RoundId) -> bool:
        """False for a round of an older term, whose sender is told of the newer."""
        admitted = self.election.admits(round_id.term)
        if not admitted:
            self.send(sender, m.Follow(self.election.term))
        return admitted

    def beacons(self) -> tuple[m.Beacon, ...]:
        return tuple(self._beacons.values())

    def forget_old_reports(self) -> None:
        self.register.forget(self.now_s - self.timeouts.forget_s)

    def page(self, reports: Reports, since_s: float) -> None:
        """Have the users whose reports are older report again."""
        stale = reports.measured_s < since_s
        for user, serial in np.column_stack([reports.ids, reports.serials])[stale].tolist():
            self.send(user_name(user), m.Page(serial, since_s))

    def hand_over(self, moves: np.ndarray) -> None:
        """Rows of (user, the serial of its report, its new station)."""
        for user, serial, station in moves.tolist():
            self.send(user_name(user), m.Attach(serial, self.now_s, station))

    def known_facts(self) -> dict[str, Any]:
        """Its reports include those of users who have since moved on, until they expire."""
        measured_s = [report.measured_s for report in self.register.reports.values()]
        return {
            "reports": len(measured_s),
            "oldest_report_s": min(measured_s, default=None),
            "newest_report_s": max(measured_s, default=None),
            "leader": self.election.leader_name,
            "leader_heard_s": self.election.heard_s,
            "epoch": self.election.term.epoch,
        } | super().known_facts()

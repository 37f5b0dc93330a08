"""The coordinator's behaviour for one term, wherever it runs: routes replies, notices failures."""

from typing import Any, NamedTuple

from ..messaging import messages as m
from ..messaging.effects import Effects, Restarted, Silent, Timer
from ..messaging.names import number
from ..protocols.central.rounds import CentralRounds
from ..protocols.peer.rounds import PeerRounds, Round
from .conversation import Conversation, Resume
from .election import Outranked
from .fleet_view import FleetView
from .membership import Membership
from .tasks import CoordinatorTasks, Office, Rounds
from .terms import FIRST_TERM, leader_of

_REPLIES = frozenset({m.Tally, m.Loads, m.Part, m.Committed, m.Forward, Resume})


class Beat(NamedTuple):
    term: m.Term


class Leader:
    def __init__(self, office: Office, term: m.Term) -> None:
        self.term, self._office, self._name = term, office, leader_of(term)
        self._now_s = self._drones_checked_s = 0.0
        self._outbox: Effects = []
        self.membership = Membership(
            term, office.public.system.site_count, office.timeouts.report_s
        )
        self.fleet = FleetView(term, self._outbox)
        self.work = CoordinatorTasks(
            self._name, office, self.membership, self.fleet, lambda: self._now_s
        )
        self._rounds = {purpose: self._new_rounds(purpose) for purpose in (m.PLAN, m.HANDOVER)}
        self._tasks: dict[int, Round[None]] = {}

    def start(self, now_s: float) -> Effects:
        self._now_s = self._drones_checked_s = now_s
        self._office.journal.completions[self._name] = None
        if self.term != FIRST_TERM:
            self._office.journal.fresh_starts += 1
            self._outbox += self.membership.heartbeats()
        self._outbox.append(Timer(self._office.timeouts.heartbeat_s, Beat(self.term)))
        self._start_tasks(first=self.term == FIRST_TERM)
        return self._effects()

    def stop(self, now_s: float) -> None:
        self._now_s = now_s
        self._stop_tasks()
        self._office.journal.completions.pop(self._name, None)

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        self._now_s = now_s
        site = number(sender) if sender[0] == "g" else -1
        if type(message) in _REPLIES:
            if self._is_current(message.ticket):
                self.membership.hear(site)
                self._tasks[message.ticket[m.PURPOSE]].send((site, message))
            return self._effects()
        match message:
            case Beat(self.term):
                self._beat()
            case m.Ping() if site >= 0:
                self.membership.rejoin(now_s, site)
            case Silent() if site in self.membership.alive():
                self.membership.miss(now_s, site)
                self._start_over()
            case Restarted() if site in self.membership.alive():
                self._start_over()
            case m.Suspect(ticket, suspect) if self._is_current(ticket):
                self.membership.exclude(now_s, suspect)
                self._start_over()
            case m.Lost(self.term, drone) if self.fleet.lose(drone):
                self._start_over()
        return self._effects()

    def _is_current(self, ticket: m.Ticket) -> bool:
        rounds = self._rounds.get(ticket[m.PURPOSE])
        return rounds is not None and ticket == rounds.conversation.ticket

    def _beat(self) -> None:
        timeouts, fleet = self._office.timeouts, self.fleet
        self._outbox += [
            *self.membership.heartbeats(),
            Timer(timeouts.heartbeat_s, Beat(self.term)),
        ]
        if fleet.newest_term() > self.term:
            self._outbox.append(Timer(0.0, Outranked(fleet.newest_term())))
        # While time runs, each handover does this.
        if not timeouts.timed and self._now_s >= self._drones_checked_s + timeouts.report_s:
            self._drones_checked_s = self._now_s
            for drone in fleet.alive():
                fleet.order(drone, self.membership.alive())

    def _start_over(self) -> None:
        """What was being worked out counted on someone who has failed."""
        self._office.journal.fresh_starts += self.work.searching
        self._stop_tasks()
        self._start_tasks(first=False)

    def _start_tasks(self, first: bool) -> None:
        plans, handovers, work = self._rounds[m.PLAN], self._rounds[m.HANDOVER], self.work
        if self._office.timeouts.timed:
            tasks = [work.keep_planning(plans, first), work.keep_handing_over(handovers)]
        else:
            tasks = [work.settle(plans, handovers, first)]
        self._tasks = {m.PLAN: tasks[0], m.HANDOVER: tasks[-1]}
        for task in tasks:
            next(task)

    def _stop_tasks(self) -> None:
        for purpose, task in self._tasks.items():
            task.close()
            self._rounds[purpose].conversation.hang_up()

    def _new_rounds(self, purpose: int) -> Rounds:
        conversation, public = Conversation(self.term, purpose, self._outbox), self._office.public
        if public.scenario.network.protocol == "central":
            return CentralRounds(conversation, public.system, self._office.timeouts.compute_s)
        return PeerRounds(conversation, public.system)

    def _effects(self) -> Effects:
        effects = self._outbox.copy()
        self._outbox.clear()
        return effects

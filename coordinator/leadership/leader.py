"""The coordinator's role for one term, wherever it runs: routes replies, and notices failures."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...agents.behaviour.base import Behaviour
from ...agents.behaviour.timeouts import Timeouts
from ...messaging.names import SITE, drone_name, kind_of, number, site_name
from .. import messages as m
from ..terms import FIRST_TERM, HANDOVER, PLAN, RoundId, Term
from .conversation import Conversation
from .fleet_view import FleetView
from .membership import Membership
from .rounds import Rounds
from .tasks import CoordinatorTasks


def heartbeat_s(timeouts: Timeouts) -> float:
    return max(1.0, 4 * timeouts.backbone_trip_s)


class Leader:
    def __init__(
        self, agent: Behaviour, term: Term, rounds: type[Rounds], outbid: Callable[[Term], None]
    ) -> None:
        """It starts at once. `outbid` is called with a newer term that only drones know of."""
        self._agent, self.term, self._outbid = agent, term, outbid
        self._replies = rounds.replies
        self._drones_checked_s = agent.now_s
        self.membership, self.fleet = Membership(agent, term), FleetView(agent, term)
        self.tasks = CoordinatorTasks(agent, self.membership, self.fleet)
        self._rounds = {
            purpose: rounds(agent, Conversation(agent, term, purpose))
            for purpose in (PLAN, HANDOVER)
        }
        agent.record.working()
        if term != FIRST_TERM:
            agent.record.fresh_start()
            self.membership.send_heartbeats()
        self._next_beat = agent.call_after(heartbeat_s(agent.timeouts), self._beat)
        self._start_tasks(first=term == FIRST_TERM)

    def stop(self) -> None:
        self._next_beat.cancel()
        self._stop_tasks()
        self._agent.record.resign()

    def on_message(self, sender: str, message: Any) -> None:
        if type(message) in self._replies:
            if self._is_current(message.round_id):
                self.membership.hear(site := number(sender))
                self._rounds[message.round_id.purpose].conversation.deliver(site, message)
            return
        match message:
            case m.Ping() if kind_of(sender) == SITE:
                self.membership.rejoin(number(sender))
            case m.Suspect(round_id, suspect) if self._is_current(round_id):
                self.membership.exclude(suspect)
                self._start_over()
            case m.Undelivered(self.term):
                self._start_over()
            case m.Lost(self.term, drone) if self.fleet.lose(drone):
                self._start_over()

    def on_silence(self, peer: str) -> None:
        if self._counts_on(peer):
            self.membership.miss(number(peer))
            self._start_over()

    def on_restart(self, peer: str) -> None:
        if self._counts_on(peer):
            self._start_over()

    def known_facts(self) -> dict[str, Any]:
        census = self.tasks.census
        return {
            "epoch": self.term.epoch,
            "role": self._rounds[PLAN].role,
            "live_sites": [site_name(site) for site in self.membership.alive()],
            "live_drones": [drone_name(drone) for drone in self.fleet.alive()],
            "counted_users": census.users if census else 0,
            "counted_from_s": census.measured_s if census and census.users else None,
        }

    def _counts_on(self, peer: str) -> bool:
        return kind_of(peer) == SITE and number(peer) in self.membership.alive()

    def _is_current(self, round_id: RoundId) -> bool:
        return round_id == self._rounds[round_id.purpose].conversation.round_id

    def _beat(self) -> None:
        agent, fleet = self._agent, self.fleet
        self.membership.send_heartbeats()
        self._next_beat = agent.call_after(heartbeat_s(agent.timeouts), self._beat)
        if fleet.newest_term() > self.term:
            agent.call_after(0.0, partial(self._outbid, fleet.newest_term()))
        if self.tasks.has_unplanned_drone():
            self._start_over()
        # While time runs, each handover does this.
        timeouts = agent.timeouts
        if not timeouts.timed and agent.now_s >= self._drones_checked_s + timeouts.report_s:
            self._drones_checked_s = agent.now_s
            for drone in fleet.alive():
                fleet.order(drone, self.membership.alive())

    def _start_over(self) -> None:
        """What was being worked out was for other sites or drones, or lacks an answer."""
        if self.tasks.searching:
            self._agent.record.fresh_start()
        self._stop_tasks()
        self._start_tasks(first=False)

    def _start_tasks(self, first: bool) -> None:
        plans, handovers = self._rounds[PLAN], self._rounds[HANDOVER]
        if self._agent.timeouts.timed:
            tasks = [
                self.tasks.keep_planning(plans, first),
                self.tasks.keep_handing_over(handovers),
            ]
        else:
            tasks = [self.tasks.settle(plans, handovers, first)]
        plans.conversation.task, handovers.conversation.task = tasks[0], tasks[-1]
        for task in tasks:
            next(task)

    def _stop_tasks(self) -> None:
        for rounds in self._rounds.values():
            rounds.conversation.task.close()
            rounds.conversation.end_census()

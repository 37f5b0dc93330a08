"""Leader election: whom a site follows, and when it leads instead."""

from functools import partial
from typing import Any

from ...agents.behaviour.base import Behaviour
from ...messaging.names import number
from ..messages import Follow, Heartbeat, Ping, Undelivered
from ..terms import FIRST_TERM, Term
from .leader import Leader, heartbeat_s
from .rounds import Rounds

_QUIET_HEARTBEATS = 3


class Election:
    """The term is kept in `stable`, so that nobody ever goes back to an older one."""

    def __init__(self, agent: Behaviour, rounds: type[Rounds]) -> None:
        self._agent, self._rounds = agent, rounds
        self.term: Term = agent.stable.get("term", FIRST_TERM)
        self.leader_name = self.term.leader
        self.leader: Leader | None = None
        """While this agent leads."""
        self.heard_s = self._pinged_s = agent.now_s
        if self.leader_name == agent.name:
            self._lead(self.term.resumed(agent.restarts))

    def stand_down(self) -> None:
        if self.leader:
            self.leader.stop()
        self.leader = None

    def admits(self, term: Term) -> bool:
        """Follow a newer term; False for an older one."""
        if term > self.term:
            self._enter(term)
            self.heard_s = self._agent.now_s
        return term == self.term

    def watch(self) -> None:
        """From now on, ping the leader whenever it has been quiet."""
        agent, period_s = self._agent, heartbeat_s(self._agent.timeouts)
        agent.call_after(period_s, self.watch)
        quiet_s = agent.now_s - max(self.heard_s, self._pinged_s)
        if self.leader_name != agent.name and quiet_s >= _QUIET_HEARTBEATS * period_s:
            self._pinged_s = agent.now_s
            agent.send(self.leader_name, Ping(self.term))

    def await_takeover(self) -> None:
        """The leader fell silent. Each site gives the one before it time to take over."""
        agent = self._agent
        delay_s = number(agent.name) * (0.05 + 3 * agent.timeouts.backbone_trip_s)
        agent.call_after(delay_s, partial(self._take_over, self.term, agent.now_s))

    def on_message(self, sender: str, message: Any) -> None:
        """Messages about terms; anything else is for the leader, if this agent is one."""
        match message:
            case Follow(term):
                self.admits(term)
            case Heartbeat(term) | Ping(term) if not self.admits(term):
                self._agent.send(sender, Follow(self.term))
            case Heartbeat(_, missed):
                if missed:
                    self._agent.send(sender, Ping(self.term))
            case _ if self.leader:
                self.leader.on_message(sender, message)

    def _take_over(self, term: Term, silent_s: float) -> None:
        if term != self.term:
            return
        if self.heard_s < silent_s:
            self._succeed(term)
        else:  # or a round would wait for ever for an answer that was given up
            self._agent.send(self.leader_name, Undelivered(term))

    def _outbid(self, term: Term) -> None:
        """A drone obeys this term, whose leader nobody hears from."""
        if self.leader and term > self.term:
            self._succeed(term)

    def _succeed(self, term: Term) -> None:
        self._lead(term.succeeded_by(self._agent.name, self._agent.restarts))

    def _lead(self, term: Term) -> None:
        self._enter(term)
        self.leader = Leader(self._agent, term, self._rounds, self._outbid)

    def _enter(self, term: Term) -> None:
        self.stand_down()
        self.term = self._agent.stable["term"] = term
        self.leader_name = term.leader

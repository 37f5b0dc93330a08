"""Whom a site follows, and when it leads instead."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ..agents.timeouts import Timeouts
from ..messaging.effects import Effects, Send, Timer
from ..messaging.messages import Follow, Heartbeat, Ping, Term
from ..messaging.names import number
from .terms import FIRST_TERM, leader_of, resumed, term_after

_QUIET_HEARTBEATS = 3


class Leadership(Protocol):
    """A coordinator's behaviour, which the engine hands to whoever may have to lead."""

    def start(self, now_s: float) -> Effects: ...

    def handle(self, now_s: float, sender: str, message: Any) -> Effects: ...

    def stop(self, now_s: float) -> None: ...


class Watch(NamedTuple):
    """Time to see whether the leader has been quiet."""


class Takeover(NamedTuple):
    term: Term
    silent_s: float


class Outranked(NamedTuple):
    """A drone obeys this term, whose leader nobody hears from."""

    term: Term


class Election:
    """The term outlives a crash, as if on disk, so that nobody ever goes back to an older one."""

    def __init__(self, name: str, timeouts: Timeouts, lead: Callable[[Term], Leadership]) -> None:
        self.name, self._timeouts, self._lead = name, timeouts, lead
        self.term, self.leader = FIRST_TERM, leader_of(FIRST_TERM)
        self.leadership: Leadership | None = None
        self.heard_s = 0.0
        """When the leader was last heard from."""
        self._restarts = 0
        self._pinged_s = 0.0

    def boot(self, now_s: float, restarts: int) -> Effects:
        self._restarts, self.heard_s = restarts, now_s
        return self._take(now_s, resumed(self.term, restarts)) if self.leader == self.name else []

    def stand_down(self, now_s: float) -> None:
        if self.leadership:
            self.leadership.stop(now_s)
        self.leadership = None

    def admits(self, now_s: float, term: Term) -> bool:
        """Follow a newer term; False for an older one."""
        if term > self.term:
            self.stand_down(now_s)
            self.term, self.leader, self.heard_s = term, leader_of(term), now_s
        return term == self.term

    def watch(self, now_s: float) -> Effects:
        quiet_s = _QUIET_HEARTBEATS * self._timeouts.heartbeat_s
        effects: Effects = [Timer(self._timeouts.heartbeat_s, Watch())]
        if self.leader != self.name and now_s - max(self.heard_s, self._pinged_s) >= quiet_s:
            self._pinged_s = now_s
            effects.append(Send(self.leader, Ping(self.term)))
        return effects

    def leader_fell_silent(self, now_s: float) -> Timer:
        return Timer(number(self.name) * self._timeouts.takeover_step_s, Takeover(self.term, now_s))

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        """Messages about terms; anything else is for the leadership, if this agent has one."""
        match message:
            case Watch():
                return self.watch(now_s)
            case Takeover(term, silent_s):
                due = term == self.term and self.heard_s < silent_s
                return self._succeed(now_s, term) if due else []
            case Outranked(term):
                return self._succeed(now_s, term) if self.leadership and term > self.term else []
            case Follow(term):
                self.admits(now_s, term)
                return []
            case Heartbeat(term) | Ping(term) if not self.admits(now_s, term):
                return [Send(sender, Follow(self.term))]
            case Heartbeat(_, missed):
                return [Send(sender, Ping(self.term))] if missed else []
        return self.leadership.handle(now_s, sender, message) if self.leadership else []

    def _succeed(self, now_s: float, term: Term) -> Effects:
        return self._take(now_s, term_after(term, self.name, self._restarts))

    def _take(self, now_s: float, term: Term) -> Effects:
        self.stand_down(now_s)
        self.term, self.leader = term, self.name
        self.leadership = self._lead(term)
        return self.leadership.start(now_s)

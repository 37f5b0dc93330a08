"""Runs one behaviour on one agent: its callbacks in turn, its clock, and what it sends."""

from collections import deque
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, Protocol

from ...messaging.effects import Effects, Send, Unpackable, Wait
from ...messaging.names import in_fixed_order
from ...scenarios.errors import shown
from ..errors import Misuse
from .context import Context

# A large message counts toward a flood as several, or it would fill the memory first.
_BYTES_PER_EVENT = 2048


class Body(Protocol):
    """What a runner needs of its agent."""

    name: str
    now_s: float
    effects: Effects
    context: Context


class Timer:
    """What `after` returns."""

    __slots__ = ("_action", "_event", "_runner")

    def __init__(self, runner: "Runner", action: Callable[[Any], None], event: Any) -> None:
        self._runner, self._action, self._event = runner, action, event

    def cancel(self) -> None:
        """Does nothing if it has fired."""
        self._action = None

    def _fire(self, _: Any) -> None:
        if self._action:
            self._action(self._event)

    def __call__(self) -> None:
        if self._action:
            self._runner.call(self._fire, None)


class Runner:
    """While a behaviour computes, its clock runs ahead: what it does, and is told, has to wait."""

    def __init__(self, body: Body, messages: frozenset[type], guarded: bool) -> None:
        """A flood stops the run at a `guarded` behaviour's next message or timer."""
        self.body, self.messages, self._guarded = body, messages, guarded
        self.now_s = body.now_s
        self._context, self._guard = body.context, body.context.flood_guard
        self._busy = False
        self._backlog: deque[tuple[Callable[..., None], tuple]] = deque()

    def call(self, callback: Callable[..., None], *arguments: Any) -> None:
        if self._busy:
            self._backlog.append((callback, arguments))
            return
        guard, self.now_s = self._guard, self.body.now_s
        guard.left -= 1
        if self.now_s >= guard.until_s:
            guard.renew(self.now_s)
        callback(*arguments)
        if self._busy:
            self._when_computed(self._resume)

    def compute(self, duration_s: float) -> None:
        if checked_delay_s(duration_s):
            self.now_s += duration_s
            self._busy = True
            journal = self._context.journal
            journal.longest_compute_s = max(journal.longest_compute_s, self.now_s - self.body.now_s)

    def act(self, action: Callable[..., None], *arguments: Any) -> None:
        if self._busy:
            self._when_computed(lambda: action(*arguments))
        else:
            action(*arguments)

    def send(self, to: str | Iterable[str], message: Any, reliable: bool) -> None:
        context, guard = self._context, self._guard
        if type(message) not in self.messages:
            raise Misuse(_why_no_message(to, message))
        try:
            packed = context.codec.pack(message)
        except Unpackable as error:
            raise Misuse(str(error)) from None
        is_one = isinstance(to, str) or not isinstance(to, Iterable)
        weight = 1 + len(packed.fields) // _BYTES_PER_EVENT
        for receiver in (to,) if is_one else in_fixed_order(to):
            if not isinstance(receiver, str) or receiver not in context.names:
                raise Misuse(f"there is no agent {shown(receiver)} to send to")
            send = tuple.__new__(Send, (str(receiver), packed, bool(reliable)))
            if self._busy:
                self._when_computed(lambda send=send: self.body.effects.append(send))
            else:
                self.body.effects.append(send)
            guard.left -= weight
            if guard.left < 0 and self._guarded:
                guard.renew(self.body.now_s)

    def after(self, delay_s: float, action: Callable[[Any], None], event: Any) -> Timer:
        timer, ahead_s = Timer(self, action, event), self.now_s - self.body.now_s
        delay_s = checked_delay_s(delay_s) + (ahead_s if self._busy else 0.0)
        self.body.effects.append(tuple.__new__(Wait, (delay_s, timer)))
        self._guard.left -= 1
        if self._guard.left < 0 and self._guarded:
            self._guard.renew(self.body.now_s)
        return timer

    def _when_computed(self, action: Callable[[], None]) -> None:
        self.body.effects.append(Wait(self.now_s - self.body.now_s, action))

    def _resume(self) -> None:
        self._busy = False
        while self._backlog and not self._busy:
            callback, arguments = self._backlog.popleft()
            self.call(callback, *arguments)


def _why_no_message(to: Any, message: Any) -> str:
    if isinstance(message, type):
        return f"{message.__name__} is a class; send one made from it, {message.__name__}(...)"
    if hasattr(to, "_fields"):
        return "send takes the receiver first, and then the message"
    return f"{type(message).__name__} is not among the protocol's messages"


def checked_delay_s(delay_s: Any) -> float:
    if (type(delay_s) is float or isinstance(delay_s, Real)) and 0 <= float(delay_s) < float("inf"):
        return float(delay_s)
    raise Misuse(f"a delay must be a number of seconds, 0 or more, not {shown(delay_s)}")

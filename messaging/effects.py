"""An agent handles a message and returns messages and timers. It never blocks."""

from typing import Any, NamedTuple, Protocol


class Send(NamedTuple):
    receiver: str
    message: Any
    reliable: bool = True


class Timer(NamedTuple):
    """Hands `event` back to the agent. With no delay: after all else that is due by now."""

    delay_s: float
    event: Any


Effects = list[Send | Timer]


class Handler(Protocol):
    name: str

    def handle(self, now_s: float, sender: str, message: Any) -> Effects: ...


class Boot(NamedTuple):
    """The agent starts, or starts again after a crash."""

    restarts: int


class Silent(NamedTuple):
    """The sender of this event has been given up for dead."""

    undelivered: tuple[Any, ...]


class Restarted(NamedTuple):
    """The sender of this event has crashed and started again."""


class Tick(NamedTuple):
    """The report interval of this number begins."""

    number: int


class Malformed(ValueError):
    """A message that no correct agent sends."""

"""An agent handles a message or an event, and returns messages and timers. It never blocks."""

from typing import Any, NamedTuple, Protocol


class Packed(NamedTuple):
    """A message as it was when it was sent, so that nothing can change it afterwards."""

    type_number: int
    type_name: str
    fields: bytes


class Send(NamedTuple):
    receiver: str
    message: Packed
    reliable: bool = True


class Wait(NamedTuple):
    """Hands `event` back to the agent. With no delay: after all else that is due by now."""

    delay_s: float
    event: Any


Effects = list[Send | Wait]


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


class Malformed(ValueError):
    """A message that no correct agent sends."""


class Unpackable(ValueError):
    """A value that no message can hold. The text says which, and why."""

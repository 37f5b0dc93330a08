"""Check a packet from another process against the public facts of the run.

The codec vouches for types. A protocol's `Rules` vouch for who may say what, and for every index
and shape that can be judged without a round's context, before any of it reaches a compiled kernel.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .codec import Packet
from .effects import Malformed
from .names import kind_of


class Sizes(NamedTuple):
    """The counts of a run, against which a rule checks a message's indices and shapes."""

    sites: int
    """How many sites there are."""
    drones: int
    """How many drones there are."""
    users: int
    """How many users there are, present or not."""
    batch: int
    """The setting `placement.batch`: how many probes travel together."""
    user_values: tuple[str, ...] = ()
    """The names of the numbers that a user's report has beside its position."""

    @property
    def stations(self) -> int:
        """How many sites and drones there are together."""
        return self.sites + self.drones


Rule = Callable[[Any, Sizes], bool]


@dataclass(frozen=True)
class Rules:
    """What a well-typed message must also obey. Join two with `|`."""

    routes: Mapping[type, tuple[Collection[str], Collection[str]]] = field(default_factory=dict)
    """The kinds of agent that may send each type, and those that may get it."""
    fields: Mapping[str, Rule] = field(default_factory=dict)
    """For every field of this name, in the types that have a route."""
    messages: Mapping[type, Rule] = field(default_factory=dict)
    """For a whole message."""

    def __or__(self, other: "Rules") -> "Rules":
        return Rules(
            {**self.routes, **other.routes},
            {**self.fields, **other.fields},
            {**self.messages, **other.messages},
        )

    def allow_fields(self, message: Any, sizes: Sizes) -> bool:
        named = zip(message._fields, message, strict=True)
        return all(self.fields[name](value, sizes) for name, value in named if name in self.fields)

    def allow(self, packet: Packet, sizes: Sizes) -> bool:
        message, kind = packet.message, type(packet.message)
        if kind in self.routes:
            senders, receivers = self.routes[kind]
            routed = kind_of(packet.sender) in senders and kind_of(packet.receiver) in receivers
            if not (routed and self.allow_fields(message, sizes)):
                return False
        return kind not in self.messages or self.messages[kind](message, sizes)


def within(values: Any, low: float, above: float) -> bool:
    """Whether every value is at least `low` and less than `above`."""
    values = np.asarray(values)
    return values.size == 0 or low <= values.min().item() <= values.max().item() < above


def finite(values: Any, _: Sizes | None = None) -> bool:
    """A rule for a field: no value is infinite or NaN."""
    return within(values, -1e300, 1e300)


def not_negative(values: Any, _: Sizes | None = None) -> bool:
    """A rule for a field: every value is finite, and at least 0."""
    return within(values, 0, 1e300)


@dataclass(frozen=True)
class Vetter:
    names: Collection[str]
    sizes: Sizes
    rules: tuple[Rules, ...]

    def check(self, packet: Packet) -> None:
        if packet.sender not in self.names or packet.receiver not in self.names:
            raise Malformed("there is no such agent")
        if not (abs(packet.sent_s) < 1e12 and abs(packet.echo_s) < 1e12 and packet.floor >= 0):
            raise Malformed("the header is out of range")
        if not all(rules.allow(packet, self.sizes) for rules in self.rules):
            raise Malformed(f"this {type(packet.message).__name__} breaks its protocol's rules")

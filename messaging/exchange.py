"""Carries packets between ports, and keeps their timers, on a clock that an engine advances."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import chain, count
from operator import itemgetter
from random import Random
from typing import Any, Protocol

from .codec import ACK, Codec
from .effects import Handler, Packed
from .links import Link, LinkPlan, link_class
from .names import USER, kind_of
from .port import Port
from .traffic import (
    ARRIVED_S,
    FATE,
    MESSAGE_ID,
    QUEUED_S,
    RECEIVER,
    SENDER,
    SENT_S,
    PacketRow,
    Traffic,
)

Event = tuple[Callable[[Any], None], Any]


class Wire(Protocol):
    def carry(self, sender: str, receiver: str, payload: bytes) -> bytes | None:
        """Send over ZeroMQ. Returns what arrived, or None if it went to another process."""


class Relaying(Protocol):
    """What takes packets leg by leg, as `on_radio/relay.py` does."""

    def send(self, record: PacketRow, payload: bytes, queues: bool) -> float: ...

    def pass_on(self, journey: Any) -> None: ...

    def is_unheard(self, name: str) -> bool: ...


class Exchange:
    """Events are ordered by time, then by when they were scheduled, so a seed replays exactly."""

    least_timeout_s = 1e-3

    def __init__(
        self, codec: Codec, plan: LinkPlan, chance: Random, wire: Wire, traffic: Traffic
    ) -> None:
        self.now_s, self.codec = 0.0, codec
        self.plan, self.chance, self._wire, self.traffic = plan, chance, wire, traffic
        self.ports: dict[str, Port] = {}
        self.islands: list[frozenset[str]] = []
        self.out_of_range: Callable[[str, str, float], bool] | None = None
        """Set where some links have a range."""
        self.deliveries = 0
        self.on_record: Callable[[PacketRow], None] | None = None
        """Told of each packet when its fate is known."""
        self._links: dict[tuple[str, ...], Link] = {}
        self.relay: Relaying | None = None
        """Without one, every packet takes a single link."""
        # Thousands of events share an instant, so only the instants are sorted.
        self._instants_s: list[float] = []
        self._events: dict[float, list[Event]] = {}
        self._now_due: list[Event] = []
        """The rest of the instant that is being run, the next event last."""
        self.message_ids: Iterator[int] = count()

    def start(self, agent: Handler) -> None:
        """Boot an agent, or boot it again after its port was closed."""
        earlier = self.ports.get(agent.name)
        self.ports[agent.name] = Port(agent, self, earlier.restarts + 1 if earlier else 0)

    def replan_links(self, plan: LinkPlan) -> None:
        """Packets on their way keep their times."""
        self.plan = plan
        for ends, link in self._links.items():
            link.settings = plan.between(*ends)
        for port in self.ports.values():
            port.expect_anew()

    def expected_round_trip_s(self, one: str, other: str) -> float:
        return self.plan.between(one, other).round_trip_s

    def schedule(self, t_s: float, action: Callable[[Any], None], argument: Any = None) -> None:
        if events := self._events.get(t_s):
            events.append((action, argument))
        else:
            self._events[t_s] = [(action, argument)]
            heappush(self._instants_s, t_s)

    def next_event_s(self) -> float:
        return self._instants_s[0] if self._instants_s else float("inf")

    def run_instant(self) -> None:
        """Move the clock to the next event, and run all that is due then."""
        self.run_due(self._instants_s[0])

    def run_due(self, now_s: float) -> None:
        instants_s, self.now_s = self._instants_s, now_s
        while instants_s and instants_s[0] <= now_s:
            due = self._now_due = self._events.pop(heappop(instants_s))
            due.reverse()
            while due:
                action, argument = due.pop()
                action(argument)

    def is_unheard(self, name: str) -> bool:
        return self.relay is not None and self.relay.is_unheard(name)

    def in_flight(self) -> list[PacketRow]:
        """For a packet that has yet to be relayed, `arrived_s` is a forecast."""
        actions = (self.arrive, self.relay and self.relay.pass_on)
        events = chain(self._now_due, *self._events.values())
        flying = [argument[0] for action, argument in events if action in actions]
        return sorted(flying, key=itemgetter(SENT_S, MESSAGE_ID))

    def link(self, ends: tuple[str, ...]) -> Link:
        link = self._links.get(ends)
        if link is None:
            link = self._links[ends] = Link(self.plan.between(*ends), self.chance)
        return link

    def transmit(self, header: tuple, message: Packed, resent: bool, message_id: int) -> float:
        """Returns when the packet has left its sender."""
        payload, kind, now_s = self.codec.encode(header, message), message.type_name, self.now_s
        (sender, receiver), size_bytes = (ends := header[:2]), len(payload)
        self.traffic.count(ends, kind, size_bytes, resent)
        record = [now_s, None, sender, receiver, kind, size_bytes, resent, "in flight", message_id,
                  0.0, None, None]  # fmt: skip
        # Acknowledgements skip the queue, or a long transfer would look like a crash.
        queues = message is not ACK
        if self.relay:
            return self.relay.send(record, payload, queues)
        link = self._links.get(ends) or self.link(ends)
        if queues and link.busy_until_s > now_s:
            record[QUEUED_S] = link.busy_until_s - now_s
        left_s, arrivals_s = link.carry(now_s, size_bytes, queues)
        if self.islands and self.is_cut(*ends):
            self.close(record, "cut off")
        elif self.out_of_range and self.out_of_range(sender, receiver, now_s):
            self.close(record, "out of range")
        elif not arrivals_s:
            self.close(record, "lost")
        else:
            record[ARRIVED_S] = arrivals_s[0]
            self.schedule(arrivals_s[0], self.arrive, (record, payload))
            for arrival_s in arrivals_s[1:]:
                copy = [*record]
                copy[ARRIVED_S], copy[FATE] = arrival_s, "duplicate"
                self.schedule(arrival_s, self.arrive, (copy, payload))
        return left_s

    def arrive(self, flight: tuple[PacketRow, bytes]) -> None:
        record, payload = flight
        port, fate = self.ports.get(record[RECEIVER]), "delivered"
        if self.islands and self.is_cut(record[SENDER], record[RECEIVER]):
            fate = "cut off"
        elif port is not None and not port.open:
            fate = "receiver down"
        if self.relay and fate == "delivered" and record[FATE] != "duplicate":
            link = link_class(record[SENDER], record[RECEIVER])
            self.traffic.count_delay(link, record[ARRIVED_S] - record[SENT_S])
        if self.on_record or fate != "delivered":
            self.close(record, fate)
        if fate == "delivered":
            arrived = self._wire.carry(record[SENDER], record[RECEIVER], payload)
            if arrived is not None and port is not None:
                self.deliveries += 1
                port.receive(self.codec.decode_own(arrived))

    def close(self, record: PacketRow, fate: str) -> None:
        if record[FATE] != "duplicate":  # a copy was not counted as sent
            record[FATE] = fate
            if fate != "delivered":
                record[ARRIVED_S] = None
                self.traffic.dropped += 1
        if self.on_record:
            self.on_record(record)

    def is_cut(self, one: str, other: str) -> bool:
        """A partition cuts the operator's links. Users reach whatever they can hear."""
        if USER in (kind_of(one), kind_of(other)):
            return False
        return any((one in island) != (other in island) for island in self.islands)

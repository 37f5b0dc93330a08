"""Reliable delivery for one agent: each message once, in any order, or word that it failed.

Timeouts follow the measured round trip, as TCP's do (RFC 6298). An acknowledgement rides on any
message that leaves for the same peer at the same instant.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any, Protocol

from .codec import ACK, MAX_ACKS, Ack, Codec
from .effects import Boot, Handler, Packed, Restarted, Send, Silent

# At 30% loss each way a try fails with chance 0.51, and 0.51^45 is 7e-14: less than one false
# alarm in a million runs of ten million messages.
MAX_TRIES = 45
# A peer that is heard, but never hears a message, is as good as dead too.
_MAX_TRIES_WHILE_HEARD = 4 * MAX_TRIES
_BACKOFF = 1.25
_LONGEST_BACKOFF_S = 0.2
# Serials start at the restart count times this, so a restart shows in every packet.
_SERIALS_PER_LIFE = 1 << 32


class Carrier(Protocol):
    """What a port needs of the network below it."""

    now_s: float
    least_timeout_s: float
    codec: Codec
    message_ids: Iterator[int]
    """For the trace. They do not travel."""

    def expected_round_trip_s(self, one: str, other: str) -> float: ...

    def is_unheard(self, name: str) -> bool: ...

    def schedule(self, t_s: float, action: Callable[[Any], None], argument: Any = None) -> None: ...

    def transmit(self, header: tuple, message: Packed, resent: bool, message_id: int) -> float: ...


def give_up_s(round_trip_s: float) -> float:
    """The longest that a peer with this round trip is waited for."""
    return MAX_TRIES * max(2 * round_trip_s, _LONGEST_BACKOFF_S)


class _Peer:
    __slots__ = (
        "echo_s", "floor", "name", "next_serial", "owed", "round_trip_s", "seen", "silent_tries",
        "trips", "trips_s", "unacked", "variation_s",
    )  # fmt: skip

    def __init__(self, name: str, first_serial: int, round_trip_s: float) -> None:
        self.name, self.next_serial = name, first_serial
        self.round_trip_s, self.variation_s = round_trip_s, round_trip_s / 4
        self.unacked: dict[int, tuple[float, int, Packed, int]] = {}
        """By serial: when it is due again, how often it was resent, the message and its id."""
        self.silent_tries = self.floor = self.trips = 0
        self.trips_s = 0.0
        self.seen: set[int] = set()
        self.owed: list[int] = []
        self.echo_s = 0.0


class Port:
    def __init__(self, agent: Handler, carrier: Carrier, restarts: int) -> None:
        self.agent, self.name, self._carrier, self.restarts = agent, agent.name, carrier, restarts
        self.open = True
        self._peers: dict[str, _Peer] = {}
        self._owing: list[_Peer] = []
        self._waiting: dict[str, _Peer] = {}
        self._instant_timers = 0
        self._resend_s = inf
        self._set_timer(0.0, self.name, Boot(restarts))

    def round_trips(self) -> list[tuple[str, str, int, float]]:
        """(this agent, a peer, the round trips measured to it, their total time)."""
        return [(self.name, p.name, p.trips, p.trips_s) for p in self._peers.values() if p.trips]

    def expect_anew(self) -> None:
        """Links have changed. A quicker one is found out by measuring; a slower one cannot wait."""
        for peer in self._peers.values():
            expected_s = self._carrier.expected_round_trip_s(self.name, peer.name)
            if expected_s > peer.round_trip_s:
                peer.round_trip_s, peer.variation_s = expected_s, expected_s / 4

    def receive(self, packet: tuple) -> None:
        """It has the fields of a `Packet`."""
        sender, _, serial, floor, sent_s, acks, echo_s, message = packet
        peer = self._peers.get(sender) or self._meet(sender)
        peer.silent_tries = 0
        if acks:
            for acknowledged in acks:
                peer.unacked.pop(acknowledged, None)
            trip_s = max(self._carrier.now_s - echo_s, 0.0)
            peer.trips, peer.trips_s = peer.trips + 1, peer.trips_s + trip_s
            error_s = trip_s - peer.round_trip_s
            peer.variation_s += (abs(error_s) - peer.variation_s) / 4
            peer.round_trip_s += error_s / 8
        if floor > peer.floor:
            restarted = floor // _SERIALS_PER_LIFE > peer.floor // _SERIALS_PER_LIFE
            peer.floor = floor
            if len(peer.seen) > 8:
                peer.seen = {seen for seen in peer.seen if seen >= floor}
            if restarted:
                self._handle(sender, Restarted())
        if serial >= 0:
            if not peer.owed:
                self._owing.append(peer)
            peer.owed.append(serial)
            peer.echo_s = sent_s
            if serial >= peer.floor and serial not in peer.seen:
                peer.seen.add(serial)
                self._handle(sender, message)
            if not self._instant_timers or len(peer.owed) >= MAX_ACKS:
                self._acknowledge()
        elif type(message) is not Ack:
            self._handle(sender, message)

    def _meet(self, name: str) -> _Peer:
        expected_s = self._carrier.expected_round_trip_s(self.name, name)
        peer = self._peers[name] = _Peer(name, self.restarts * _SERIALS_PER_LIFE, expected_s)
        return peer

    def _handle(self, sender: str, message: Any) -> None:
        for effect in self.agent.handle(self._carrier.now_s, sender, message):
            if type(effect) is not Send:
                self._set_timer(effect[0], self.name, effect[1])  # pyright: ignore[reportArgumentType]
                continue
            receiver, packed, reliable = effect
            if receiver == self.name:
                self._set_timer(0.0, self.name, self._carrier.codec.unpack(packed))
            else:
                peer = self._peers.get(receiver) or self._meet(receiver)
                serial = peer.next_serial if reliable else -1
                peer.next_serial += reliable
                self._transmit(peer, serial, packed, 0)

    def _set_timer(self, delay_s: float, sender: str, event: Any) -> None:
        instant = delay_s <= 0
        self._instant_timers += instant
        self._carrier.schedule(self._carrier.now_s + delay_s, self._fire, (sender, event, instant))

    def _fire(self, timer: tuple[str, Any, bool]) -> None:
        if self.open:
            sender, event, instant = timer
            self._instant_timers -= instant
            self._handle(sender, event)
            if self._owing and not self._instant_timers:
                self._acknowledge()

    def _acknowledge(self) -> None:
        for peer in self._owing:
            if peer.owed:
                self._transmit(peer, -1, ACK, 0)
        self._owing.clear()

    def _transmit(self, peer: _Peer, serial: int, message: Packed, resends: int) -> None:
        carrier, unacked = self._carrier, peer.unacked
        floor = next(iter(unacked)) if unacked else serial if serial >= 0 else peer.next_serial
        header = (self.name, peer.name, serial, floor, carrier.now_s, peer.owed, peer.echo_s)
        message_id = unacked[serial][3] if resends else next(carrier.message_ids)
        left_s = carrier.transmit(header, message, resends > 0, message_id)
        peer.owed.clear()
        if serial < 0:
            return
        margin_s = max(4 * peer.variation_s, peer.round_trip_s / 2, carrier.least_timeout_s)
        timeout_s = peer.round_trip_s + margin_s
        if resends and timeout_s < _LONGEST_BACKOFF_S:
            timeout_s = min(timeout_s * _BACKOFF**resends, _LONGEST_BACKOFF_S)
        # Counted from when it has left, or resends would pile up behind it in a slow link's queue.
        due_s = left_s + timeout_s
        unacked[serial] = (due_s, resends, message, message_id)
        self._waiting[peer.name] = peer
        if due_s < self._resend_s:
            self._wake_at(due_s)

    def _wake_at(self, due_s: float) -> None:
        self._resend_s = due_s
        self._carrier.schedule(due_s, self._resend, due_s)

    def _resend(self, woken_for_s: float) -> None:
        if not self.open or woken_for_s != self._resend_s:
            return
        self._waiting = {name: peer for name, peer in self._waiting.items() if peer.unacked}
        if not self._waiting:
            self._resend_s = inf
            return
        for peer in self._waiting.values():
            for index, (serial, (due_s, resends, message, _)) in enumerate(
                list(peer.unacked.items())
            ):
                if due_s > self._carrier.now_s:
                    continue
                peer.silent_tries += index == 0
                is_silent = peer.silent_tries >= MAX_TRIES or resends >= _MAX_TRIES_WHILE_HEARD
                if is_silent or self._carrier.is_unheard(self.name):
                    self._give_up(peer)
                    break
                self._transmit(peer, serial, message, resends + 1)
        self._resend_s = inf
        due = [sent[0] for peer in self._waiting.values() for sent in peer.unacked.values()]
        if due:
            self._wake_at(min(due))

    def _give_up(self, peer: _Peer) -> None:
        unpack = self._carrier.codec.unpack
        undelivered = tuple(unpack(message) for _, _, message, _ in peer.unacked.values())
        peer.unacked.clear()
        peer.silent_tries = 0
        self._set_timer(0.0, peer.name, Silent(undelivered))

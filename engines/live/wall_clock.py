"""An exchange on the wall clock, with its packets on TCP."""

import sys
from collections.abc import Callable
from itertools import count
from math import ceil
from pathlib import Path
from time import monotonic, sleep

import zmq

from ...agents.journal import Journal
from ...agents.local_handovers.messages import LOCAL_RULES
from ...messaging.effects import Malformed, Packed
from ...messaging.exchange import Exchange
from ...messaging.tcp import TcpWire, waiting_frames
from ...messaging.traffic import Traffic
from ...messaging.vetting import Vetter
from ..setup.agents import build_context
from ..setup.links import link_chance
from ..world.world import World

# A busy process can keep a message waiting this long on the wall clock.
_SCHEDULING_S = 0.1
# TCP keeps packets through a partition. Delivered at last, they would pass for slow round trips.
_STALE_S = 5.0
_PACKETS_AT_ONCE = 256
_IDS_PER_PROCESS = 10**10


class WallExchange(Exchange):
    """The link model holds a packet back at its sender; the real link then adds its own delay."""

    def __init__(
        self,
        world: World,
        wire: TcpWire,
        journal: Journal,
        traffic: Traffic,
        speed: float,
        process: int,
    ) -> None:
        self.context = context = build_context(world, journal, 2.5 * _SCHEDULING_S * speed)
        chance = link_chance(world.scenario, process)
        super().__init__(context.codec, context.links, chance, wire, traffic)
        self.message_ids = count(process * _IDS_PER_PROCESS)
        self.least_timeout_s = _SCHEDULING_S * speed
        self.zero_s = 0.0
        """This host's monotonic time at which the scenario starts."""
        self.lag_s = self.busy_s = 0.0
        """The latest that a timer has fired, and the time spent on agents; in scenario seconds."""
        self.before_timers: Callable[[float], None] = lambda _: None
        self._inbox, self._speed = wire.inbox, speed
        self._vetter = Vetter(
            context.names, world.public.sizes, (LOCAL_RULES, world.protocol.rules)
        )

    def clock_s(self) -> float:
        return (monotonic() - self.zero_s) * self._speed

    def wait_for_zero(self, zero_s: float) -> None:
        self.zero_s = zero_s
        sleep(max(zero_s - monotonic(), 0))

    def transmit(self, header: tuple, message: Packed, resent: bool, message_id: int) -> float:
        self.now_s = self.clock_s()  # it leaves after the work that made it
        return super().transmit(header, message, resent, message_id)

    def turn(self, poller: zmq.Poller, until_s: float) -> None:
        """Wait for a packet, a timer or `until_s`; then handle what is there."""
        wait_s = (min(self.next_event_s(), until_s) - self.clock_s()) / self._speed
        poller.poll(max(ceil(wait_s * 1e3), 0))
        began_s = self.clock_s()
        for frames in waiting_frames(self._inbox, _PACKETS_AT_ONCE):
            self.now_s = self.clock_s()
            self._receive(frames)
        now_s = self.clock_s()
        self.lag_s = max(self.lag_s, now_s - self.next_event_s())
        self.before_timers(now_s)
        self.run_due(now_s)
        self.now_s = self.clock_s()
        self.busy_s += self.now_s - began_s

    def round_trips(self) -> list[tuple[str, str, int, float]]:
        return [row for port in self.ports.values() for row in port.round_trips()]

    def _receive(self, frames: list[bytes]) -> None:
        try:
            packet = self.codec.decode(b"".join(frames))
            self._vetter.check(packet)
            port = self.ports.get(packet.receiver)
            if port is None:
                raise Malformed("its receiver does not live here")
            expected_s = self.expected_round_trip_s(packet.sender, packet.receiver)
            if self.now_s - packet.sent_s > 10 * expected_s + _STALE_S * self._speed:
                self.traffic.dropped += 1
            elif port.open:
                port.receive(packet)
        except Malformed:
            self.traffic.malformed += 1


def peak_memory_mb() -> float | None:
    if sys.platform == "win32":
        return None
    if sys.platform == "linux":  # getrusage would count the parent's size from before exec
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6

"""An exchange on the wall clock, with its packets on TCP."""

import sys
from math import ceil
from pathlib import Path
from time import monotonic, sleep
from typing import Any

import zmq

from ...agents.timeouts import Timeouts
from ...messaging.codec import decode
from ...messaging.effects import Malformed
from ...messaging.exchange import Exchange
from ...messaging.messages import OFFER, SNR
from ...messaging.tcp import TcpWire, waiting_frames
from ...messaging.traffic import Traffic
from ...messaging.vetting import Vetter
from ..link_setup import link_chance, link_plan, timeouts_of
from ..world import World

# A busy process can keep a message waiting this long on the wall clock.
_SCHEDULING_S = 0.1
# TCP keeps packets through a partition. Delivered at last, they would pass for slow round trips.
_STALE_S = 5.0
_PACKETS_AT_ONCE = 256


class WallExchange(Exchange):
    """The link model holds a packet back at its sender; the real link then adds its own delay."""

    def __init__(
        self, world: World, wire: TcpWire, traffic: Traffic, speed: float, process: int
    ) -> None:
        scenario = world.scenario
        plan = link_plan(scenario.network, world.layout)
        super().__init__(plan, link_chance(scenario, process), wire, traffic)
        self.timeouts: Timeouts = timeouts_of(
            scenario, plan, real_trip_s=2.5 * _SCHEDULING_S * speed
        )
        self.least_timeout_s = _SCHEDULING_S * speed
        self.zero_s = 0.0
        """This host's monotonic time at which the scenario starts."""
        self.lag_s = self.busy_s = 0.0
        """The latest that a timer has fired, and the time spent on agents; in scenario seconds."""
        self._inbox, self._speed = wire.inbox, speed
        batch, stations = scenario.placement.batch, world.site_count + world.drone_count
        self._vetter = Vetter(world.site_count, world.drone_count, world.user_count, batch)
        bytes_for_a_user = max(
            OFFER.itemsize * batch * (1 + world.drone_count), 16 * (SNR + stations)
        )
        self._most_bytes = (1 << 20) + world.user_count * bytes_for_a_user + 32 * batch * stations

    def clock_s(self) -> float:
        return (monotonic() - self.zero_s) * self._speed

    def wait_for_zero(self, zero_s: float) -> None:
        self.zero_s = zero_s
        sleep(max(zero_s - monotonic(), 0))

    def transmit(self, header: tuple, message: Any, resent: bool) -> float:
        self.now_s = self.clock_s()  # it leaves after the work that made it
        return super().transmit(header, message, resent)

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
        self.run_due(now_s)
        self.now_s = self.clock_s()
        self.busy_s += self.now_s - began_s

    def round_trips(self) -> list[tuple[str, str, int, float]]:
        return [row for port in self.ports.values() for row in port.round_trips()]

    def _receive(self, frames: list[bytes]) -> None:
        try:
            if len(frames) != 1 or len(frames[0]) > self._most_bytes:
                raise Malformed("no packet of this run is so large")
            packet = decode(frames[0])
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

"""A drone's part in local handovers: it is a station, and it keeps itself a host."""

from collections.abc import Callable
from typing import Any

from ..behaviour.by_agent import DroneBehaviour
from ..behaviour.runner import Timer
from . import messages as m
from .station import LocalStation, answer_wait_s

Answer = Callable[[str, bool], None]
# A drone's users come and go in bursts, and the host is sent all their reports each time.
_RELAY_HOLD_S = 0.1


class LocalDrone(LocalStation, DroneBehaviour):
    """Without a host it asks the sites in turn, the nearest first, and soon turns its radio off."""

    def on_start(self) -> None:
        super().on_start()
        self._asks: dict[int, tuple[str, Answer]] = {}
        """The protocol's, by serial."""
        self._released: dict[str, int] = {}
        self._host_serial = self._search_serial = 0
        self._untried: list[str] = []
        self._next_try: Timer | None = None
        self._on_air, self._will_relay = True, False
        if self.host:  # the network was running before the clock starts
            self._request(self.host)
        else:
            self._lose_host()

    def ask(self, site: str, answer: Answer) -> None:
        self._asks[self._request(site)] = (site, answer)

    def leave(self) -> None:
        """The protocol has a moment to ask for another host, before the search begins."""
        if self.host:
            self._release(self.host)
            self._lose_host()
        self._try_after(answer_wait_s(self.timeouts))

    def on_message(self, sender: str, message: Any) -> None:
        if type(message) is m.HostReply:
            self._take_reply(sender, message)
        else:
            super().on_message(sender, message)

    def on_report_time(self) -> None:
        if self.host and not self.hears_site(self.host):
            self._lose_host()
        elif self.host:
            self._request(self.host)
        super().on_report_time()

    def on_restart(self, peer: str) -> None:
        if peer == self.host:
            self._request(peer)
            self.call_after(answer_wait_s(self.timeouts), self._on_served_changed)

    def on_silence(self, peer: str) -> None:
        if peer == self.host:
            self._lose_host()
        for message in self.undelivered:
            if type(message) is m.HostRequest and message.serial in self._asks:
                self._asks.pop(message.serial)[1](peer, False)
        super().on_silence(peer)

    def known_facts(self) -> dict[str, Any]:
        return {"host": self.host}

    def _room(self) -> int:
        return super()._room() if self._on_air else 0

    def _next_hop(self, station: int) -> str | None:
        """Another drone may be out of range, so the host passes requests on."""
        return super()._next_hop(station) if station < self._sites else self.host

    def _on_served_changed(self) -> None:
        if not (self._will_relay or self._padd_agent.context.fresh_reports):
            self._will_relay = True
            self.call_after(_RELAY_HOLD_S, self._relay)

    def _relay(self) -> None:
        self._will_relay = False
        if self.host:
            self.send(self.host, m.RelayedReports(self._next_serial(), self.table(served=True)))

    def _request(self, site: str) -> int:
        self.send(site, m.HostRequest(serial := self._next_serial()))
        return serial

    def _release(self, site: str) -> None:
        self._released[site] = self._next_serial()
        self.send(site, m.HostRelease(self._released[site]))

    def _take_reply(self, site: str, reply: m.HostReply) -> None:
        asked = self._asks.pop(reply.serial, None)
        if reply.serial < self._released.get(site, 0):
            if asked:  # the release undid this request
                self.ask(*asked)
            return
        if not reply.accepted:
            if site == self.host and reply.serial > self._host_serial:
                self._lose_host()
            elif reply.serial == self._search_serial and self.host is None:
                self._try_next_site()
        elif self.host is None or (asked and reply.serial > self._host_serial):
            self._take_host(site, reply.serial)
        elif site != self.host:
            self._release(site)
        if asked:
            asked[1](site, site == self.host)

    def _take_host(self, site: str, serial: int) -> None:
        if self.host not in (None, site):
            self._release(self.host)
        self._host_serial = serial
        self.use_host(site)
        self._set_on_air(True)
        self._on_served_changed()

    def _lose_host(self) -> None:
        self.use_host(None)
        self._untried = self.audible_sites()
        self._try_after(0.0)  # the protocol may be about to ask for one itself
        self.call_after(2 * answer_wait_s(self.timeouts), lambda: self._set_on_air(bool(self.host)))

    def _try_after(self, delay_s: float) -> None:
        if self._next_try:
            self._next_try.cancel()
        self._next_try = self.call_after(delay_s, self._try_next_site)

    def _try_next_site(self) -> None:
        if self.host:
            return
        if not self._untried:
            self._untried = self.audible_sites()
            self._try_after(self.timeouts.report_s)
            return
        if not self._asks:
            self._search_serial = self._request(self._untried.pop(0))
        self._try_after(answer_wait_s(self.timeouts))

    def _set_on_air(self, on: bool) -> None:
        if on != self._on_air:
            self._on_air = on
            self.switch_radio(on)
            self._decide_soon()

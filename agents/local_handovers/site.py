"""A site's part in local handovers: it is a station, and the host of drones."""

from dataclasses import dataclass
from typing import Any

from ..reports import Reports
from . import messages as m
from .station import LocalStation, renewal_wait_s


@dataclass
class _Guest:
    heard_s: float
    relayed: m.RelayedReports | None = None


class LocalSite(LocalStation):
    def on_start(self) -> None:
        super().on_start()
        self._guests: dict[str, _Guest] = {}
        self._latest_serials: dict[str, int] = {}

    def on_message(self, sender: str, message: Any) -> None:
        match message:
            case m.HostRequest(serial):
                if self._is_latest(sender, serial):
                    self._seat_drone(sender)
                self.send(sender, m.HostReply(serial, sender in self._guests))
            case m.HostRelease(serial):
                if self._is_latest(sender, serial):
                    self._drop_guest(sender)
            case m.RelayedReports(serial):
                guest = self._guests.get(sender)
                if guest and (guest.relayed is None or guest.relayed.serial < serial):
                    guest.relayed = message
                    self._tables.clear()
            case _:
                super().on_message(sender, message)

    def on_report_time(self) -> None:
        oldest_s = self.now_s - renewal_wait_s(self.timeouts)
        for name in [name for name, guest in self._guests.items() if guest.heard_s < oldest_s]:
            self._drop_guest(name)
        super().on_report_time()

    def on_silence(self, peer: str) -> None:
        self._drop_guest(peer)
        super().on_silence(peer)

    def _new_table(self, served: bool) -> Reports:
        relayed = [guest.relayed.reports for guest in self._guests.values() if guest.relayed]
        own = super()._new_table(served)
        return Reports.join([*relayed, own]) if served and relayed else own

    def _drop_guest(self, drone: str) -> None:
        if self._guests.pop(drone, None):
            self._tables.clear()

    def known_facts(self) -> dict[str, Any]:
        measured_s = self.table(served=True).measured_s.tolist()
        return {
            "reports": len(measured_s),
            "oldest_report_s": min(measured_s, default=None),
            "newest_report_s": max(measured_s, default=None),
        }

    def _is_latest(self, drone: str, serial: int) -> bool:
        self._latest_serials[drone] = max(serial, self._latest_serials.get(drone, serial))
        return self._latest_serials[drone] == serial

    def _seat_drone(self, drone: str) -> None:
        if drone in self._guests:
            self._guests[drone].heard_s = self.now_s
        elif len(self._guests) < self.public.max_drones:
            self._guests[drone] = _Guest(self.now_s)

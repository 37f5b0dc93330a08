"""A user under a coordinator: it measures, reports, and attaches where it is told."""

from collections import deque
from typing import Any

import numpy as np

from ...agents.behaviour.by_agent import UserBehaviour
from ...agents.environment import Measurement
from ...agents.reports import GONE
from ...messaging.names import SITE, kind_of, number, site_name, station_name, station_number
from ...radio.association.attachment import UNSERVED
from ..messages import Attach, Joined, Page, Report


class FollowingUser(UserBehaviour):
    """It reports at every report time if reports recur, and otherwise only after a change."""

    def on_start(self) -> None:
        self._sites, self._values = self.public.sizes.sites, self.own_values
        self._serial, self._reported_s = 0, -np.inf
        self._obeyed = (0, 0.0)
        self._recent: deque[tuple[float, int]] = deque()
        """The time and serial of each report that may not have been heard everywhere yet."""
        self._known_serial = 0
        self._homes: dict[int, float] = {}
        """When each was last its home."""
        self._silent: set[str] = set()
        self._sent_to: str | None = None
        self._last: Measurement | None = None
        self._must_report = False
        self._report()

    def on_arrival(self) -> None:
        """A newcomer takes its first choice without waiting for the next handover."""
        if (heard := self.measure()) and heard.snr.any():
            self._join(int(self.public.rank(heard.snr, np.arange(len(heard.snr))).argmax()))
        self._report()

    def on_report_time(self) -> None:
        if self.timeouts.reports_recur or self._must_report or self._missed_an_outage():
            self._report()

    def on_message(self, sender: str, message: Any) -> None:
        self._withdraw_if_outdated(sender, message.serial)
        match message:
            case Attach(serial, decided_s, station) if (serial, decided_s) > self._obeyed:
                self._obeyed = (serial, decided_s)
                if self._sent_to and station != self._station():
                    self._join(station)
                    if not self.timeouts.timed:
                        self._confirm(serial, station)
            case Page(_, since_s) if self._reported_s < since_s:
                self._report(since_s)

    def on_silence(self, peer: str) -> None:
        self._silent.add(peer)
        self._must_report = True

    def known_facts(self) -> dict[str, Any]:
        return {"reported_s": self._reported_s}

    def _station(self) -> int:
        station = self.station
        return station_number(station, self._sites) if station else UNSERVED

    def _join(self, station: int) -> None:
        self.attach(station_name(station, self._sites) if station >= 0 else None)

    def _confirm(self, answered_serial: int, station: int) -> None:
        """A whole report, unless a site still has one that lacks nothing but the station."""
        heard, last, site = self.measure(), self._last, self._sent_to
        same = heard and last and heard.outages == last.outages and (heard.snr == last.snr).all()
        if same and site and kind_of(site) == SITE and answered_serial == self._serial:
            self.send(site, Joined(self._next_serial(), station))
        else:
            self._report()

    def _next_serial(self) -> int:
        self._serial += 2
        self._long_known_serial()
        self._recent.append((self.now_s, self._serial))
        return self._serial

    def _withdraw_if_outdated(self, site: str, serial: int) -> None:
        """A site across a partition gets no newer report, and would keep a seat for the old one.

        Reports have even serials, so the next odd one ends that report and no later one.
        """
        if serial < self._serial and serial < self._long_known_serial() and self._last:
            self.send(site, self._new_report(self._last, serial + 1, self.now_s, GONE))

    def _long_known_serial(self) -> int:
        since_s = self.now_s - self.timeouts.report_s - self.timeouts.give_up_s / 4
        while self._recent and self._recent[0][0] < since_s:
            self._known_serial = self._recent.popleft()[1]
        return self._known_serial

    def _missed_an_outage(self) -> bool:
        heard = self.measure()
        return heard is not None and (self._last is None or heard.outages != self._last.outages)

    def _report(self, not_before_s: float = 0.0) -> None:
        """`not_before_s` is by a site's clock, which can be a little ahead of this one."""
        heard = self.measure()
        if heard is None:
            self._leave()
            return
        self._last, self._must_report, station = heard, False, self._station()
        if station >= 0 and heard.snr[station] == 0:
            self._join(station := UNSERVED)
        home = int(heard.snr[: self._sites].argmax())
        if heard.snr[home] > 0:
            usual = station_name(station, self._sites) if station >= 0 else site_name(home)
            self._sent_to = self._responsive(usual, heard.snr)
            self._send(self._sent_to, heard, max(heard.t_s, not_before_s), station)

    def _responsive(self, usual: str, snr: np.ndarray) -> str:
        """The strongest site that has not fallen silent. A failure is held against it just once."""
        if not self._silent:
            return usual
        silent, self._silent = self._silent, set()
        if usual not in silent:
            return usual
        sites = [site for site in np.argsort(-snr[: self._sites]).tolist() if snr[site] > 0]
        return next((name for name in map(site_name, sites) if name not in silent), usual)

    def _leave(self) -> None:
        receiver, self._sent_to = self._sent_to, None
        if receiver and self._last:
            self._send(receiver, self._last, self.now_s, GONE)

    def _send(self, receiver: str, heard: Measurement, t_s: float, station: int) -> None:
        self._reported_s = max(t_s, self._reported_s)
        self.send(receiver, self._new_report(heard, self._next_serial(), self._reported_s, station))

    def _new_report(self, heard: Measurement, serial: int, t_s: float, station: int) -> Report:
        home = int(heard.snr[: self._sites].argmax())
        self._homes[home] = t_s
        former_homes = ()
        if len(self._homes) > 1:
            # Twice as long as sites keep a report, in case their clocks differ.
            oldest_s = t_s - 2 * self.timeouts.forget_s
            self._homes = {site: at_s for site, at_s in self._homes.items() if at_s >= oldest_s}
            former_homes = tuple(site for site in self._homes if site != home)
        x_m, y_m = heard.xy_m.tolist()
        head = (number(self.name), serial, t_s, station, x_m, y_m)
        return Report(*head, heard.snr, former_homes, self._values)

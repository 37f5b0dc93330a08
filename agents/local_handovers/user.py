"""A user's part in local handovers: report, and take the best seat that is granted."""

from typing import Any

import numpy as np

from ...messaging.names import number, station_name, station_number
from ..behaviour.by_agent import UserBehaviour
from ..behaviour.runner import Timer
from ..environment import Measurement
from . import messages as m
from .preference import Preference
from .station import answer_wait_s


class LocalUser(UserBehaviour):
    """It reports at every report time if reports recur, and otherwise only after a change."""

    def on_start(self) -> None:
        self._sites, self._few = self.public.sizes.sites, self.public.reported_stations
        self._granted: set[int] = set()
        self._decisions: dict[int, int] = {}
        """The serial of each station's latest."""
        self._silent_until_s: dict[int, float] = {}
        self._serial, self._named = 0, self._few
        self._reported_to, self._reported_s = -1, -np.inf
        self._reported: tuple = ()
        self._retry: Timer | None = None
        self._will_release = False
        self._ranking, self._values = Preference(self.public), self.own_values
        self._favoured = -1
        """The seat that it had when it last ranked the stations."""
        self._reported_wishes: set[int] = set()
        if self.station:  # the network was running before the clock starts
            self._favoured = station_number(self.station, self._sites)
            self._granted.add(self._favoured)
        self._look()
        self._follow_grants(must_report=True)

    def on_report_time(self) -> None:
        self._look()
        self._follow_grants(self.timeouts.reports_recur or self._news() != self._reported)

    def on_measurement(self) -> None:
        """Between report times it reports only if it wants other stations than it did."""
        self._look()
        self._follow_grants(must_report=set(self._wanted()) != self._reported_wishes)

    def on_arrival(self) -> None:
        self._look()
        self._follow_grants(must_report=True)

    def on_message(self, sender: str, message: Any) -> None:
        station = station_number(sender, self._sites)
        if type(message) is m.StationUnreachable:
            self._apply_directly(message.station)
        elif message.serial > self._decisions.get(station, -1):
            self._decisions[station] = message.serial
            (self._granted.add if message.granted else self._granted.discard)(station)
            self._look_unless_timed()
            self._follow_grants(must_report=False)

    def on_silence(self, peer: str) -> None:
        station = station_number(peer, self._sites)
        self._silent_until_s[station] = self.now_s + 2 * self.timeouts.report_s
        self._look()
        self._follow_grants(must_report=station == self._reported_to)

    def known_facts(self) -> dict[str, Any]:
        return {"reported_s": self._reported_s}

    def _look(self) -> None:
        """Measure, and put the stations that can be heard in the order of preference."""
        self._heard = heard = self.measure()
        if heard is None:
            self._preference = []
            self._ranking.forget()
            return
        self._ranking.note(heard)
        self._granted = {station for station in self._granted if heard.snr[station] > 0}
        self._put_in_order()

    def _put_in_order(self) -> None:
        self._rank, self._preference = self._ranking.of(self._favoured)
        for station, until_s in list(self._silent_until_s.items()):
            if until_s <= self.now_s:
                del self._silent_until_s[station]
            elif station in self._preference:
                self._preference.remove(station)

    def _look_unless_timed(self) -> None:
        """When no time runs, a drone may have jumped since the last look."""
        if not self.timeouts.timed:
            self._look()

    def _seat(self) -> int:
        for station in self._preference:
            if station in self._granted:
                return station
        return -1

    def _follow_grants(self, must_report: bool) -> None:
        seat = self._seat()
        if seat != self._favoured and self._ranking.depends_on_seat:
            self._favoured = seat
            if self._heard:
                self._put_in_order()
            if self._seat() != seat:  # a granted station has long led the new one too
                return self._follow_grants(must_report)
        if seat >= 0:
            if seat != self._padd_agent.station:
                self.attach(station_name(seat, self._sites))
            self._named = self._few
            if len(self._granted) > 1 and not self._will_release:
                self._will_release = True
                self.call_after(2 * answer_wait_s(self.timeouts), self._release_spare_grants)
            if self._retry:
                self._retry.cancel()
                self._retry = None
            if must_report or seat != self._reported_to:
                self._report(seat)
            return
        # It stays on the station that dropped it while that one looks for another seat.
        if must_report:
            self._report(seat)
        if self._retry is None and self._heard is not None:
            self._retry = self.call_after(answer_wait_s(self.timeouts), self._widen)

    def _widen(self) -> None:
        """No named station had a seat: name twice as many."""
        self._retry = None
        self.attach(None)
        more = self._named < max(self._sites, self.public.sizes.drones)
        self._named *= 1 + more
        if more or self._reported_to >= self._sites:
            self._follow_grants(must_report=True)

    def _report(self, seat: int) -> None:
        sites = self._sites
        to = seat if seat >= 0 else next((s for s in self._preference if s < sites), -1)
        if self._reported_to not in (to, -1):
            self._release()
        self._reported_to, self._reported = to, self._news()
        self._reported_wishes = set(self._wanted())
        if to >= 0 and self._heard:
            self._serial, self._reported_s = self._serial + 1, self._heard.t_s
            self.send(station_name(to, sites), self._new_report(self._heard, seat))

    def _release(self) -> None:
        self._serial += 1
        if self._heard is None or self._heard.snr[self._reported_to] > 0:
            release = m.SeatRelease(self._serial, np.array(self._wanted(), np.uint16))
            self.send(station_name(self._reported_to, self._sites), release)

    def _release_spare_grants(self) -> None:
        """The station that asked for them may have crashed before it could withdraw."""
        self._will_release = False
        if spare := sorted(self._granted.difference(self._wanted())):
            release = m.SeatRelease(self._serial, np.empty(0, np.uint16))
            self.send([station_name(station, self._sites) for station in spare], release)

    def _wanted(self) -> list[int]:
        """Its seat's station, and all that it would prefer."""
        seat, preference = self._seat(), self._preference
        return preference[: preference.index(seat) + 1] if seat >= 0 else preference

    def _new_report(self, heard: Measurement, seat: int) -> m.MeasurementReport:
        """It names the strongest few of each band, and all that the user prefers to its seat."""
        sites, preference = self._sites, self._preference
        named = preference
        if len(preference) > self._named:
            named, room, wanted = [], [self._named, self._named], self._reported_wishes
            for station in preference:
                room[is_drone := station >= sites] -= 1
                if room[is_drone] >= 0 or (seat >= 0 and station in wanted):
                    named.append(station)
        stations, rest = np.array(named, np.uint16), heard.snr.copy()
        rest.put(stations, 0)
        x_m, y_m = heard.xy_m.tolist()
        rests = (float(np.add.reduce(rest[:sites])), float(np.add.reduce(rest[sites:])))
        signals = (stations, heard.snr.take(stations), *rests)
        return m.MeasurementReport(self._serial, heard.t_s, seat, x_m, y_m, *signals, self._values)

    def _news(self) -> tuple:
        """What a report is worth sending for: an outage, or a change among the wanted stations."""
        if self._heard is None or self.timeouts.timed:
            return ()
        wanted = self._wanted()
        return self._heard.outages, wanted, self._rank[wanted].tolist()

    def _apply_directly(self, station: int) -> None:
        if self._seat() < 0 and station in self._preference and station != self._reported_to:
            application = ([number(self.name)], [self._serial], [self._rank[station]])
            request = m.HandoverRequest(station, 0, *map(np.array, application))
            self.send(station_name(station, self._sites), request)

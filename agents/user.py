"""A user: measures, reports, and attaches where it is told."""

from typing import Any, NamedTuple

import mesa
import numpy as np

from ..messaging.effects import Boot, Effects, Send, Silent, Tick, Timer
from ..messaging.messages import GONE, X_M, Attach, Page, Report
from ..messaging.names import station_name, user_name
from ..radio.attachment import UNSERVED
from .sensors import Sensors
from .timeouts import Timeouts


class Arrival(NamedTuple):
    t_s: float


class UserAgent(mesa.Agent):
    """While time runs it reports at every tick. Otherwise only when something has changed."""

    def __init__(
        self,
        model: mesa.Model,
        index: int,
        sites: int,
        sensors: Sensors,
        timeouts: Timeouts,
        station: int,
    ) -> None:
        super().__init__(model)
        self.index, self.name = index, user_name(index)
        self.station = station
        """Sites first, then drones; -1 for none."""
        self.handovers = 0
        self.reported_s = -np.inf
        self._sites, self._sensors, self._timeouts = sites, sensors, timeouts
        self._serial = 0
        self._obeyed = (0, 0.0)
        self._homes: dict[int, float] = {}
        self._outages = sensors.outages
        self._mute: set[str] = set()
        self._sent_to: str | None = None
        self._unheard = False

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        timeouts = self._timeouts
        match message:
            case Boot():
                return [
                    *self._report(0.0),
                    timeouts.next_tick(0.0),
                    *self._await_arrival(now_s, 0.0),
                ]
            case Arrival(t_s):
                self._camp(t_s)
                return [*self._report(t_s), *self._await_arrival(now_s, t_s)]
            case Tick(number):
                due = timeouts.timed or self._unheard or self._outages != self._sensors.outages
                tick_s = timeouts.tick_s(number)
                return [
                    *(self._report(tick_s) if due else ()),
                    timeouts.next_tick(max(now_s, tick_s)),
                ]
            case Attach(serial, decided_s, station) if (serial, decided_s) > self._obeyed:
                self._obeyed = (serial, decided_s)
                if self.station in (station, GONE):
                    return []
                self.handovers += UNSERVED not in (station, self.station)
                self.station = station
                return [] if timeouts.timed else self._report(now_s)
            case Page(since_s) if self.reported_s < since_s:
                return self._report(max(now_s, since_s))
            case Silent():
                self._mute.add(sender)
                self._unheard = True
        return []

    def _await_arrival(self, now_s: float, after_s: float) -> Effects:
        t_s = self._sensors.arrival_s(self.index, after_s)
        return [Timer(t_s - now_s, Arrival(t_s))] if t_s < np.inf else []

    def _camp(self, t_s: float) -> None:
        """A newcomer takes its strongest station without waiting for the next handover."""
        measured = self._sensors.measure(self.index, t_s)
        if measured is not None:
            self.station = int(measured[2:].argmax())

    def _report(self, t_s: float) -> Effects:
        measured = self._sensors.measure(self.index, t_s)
        if measured is None:
            return self._leave(t_s)
        self._outages, self._unheard = self._sensors.outages, False
        self._last_measured, snr = measured, measured[2:]
        if self.station == GONE or (self.station >= 0 and snr[self.station] == 0):
            self.station = UNSERVED
        home = int(snr[: self._sites].argmax())
        if snr[home] == 0:
            return []
        self._sent_to = station_name(self.station if self.station >= 0 else home, self._sites)
        if self._mute:
            self._sent_to = self._responsive(self._sent_to, snr)
        return [self._send(t_s, home, self._sent_to)]

    def _responsive(self, usual: str, snr: np.ndarray) -> str:
        """The strongest site that has not fallen silent. A failure is held against it just once."""
        mute, self._mute = self._mute, set()
        if usual not in mute:
            return usual
        sites = [site for site in np.argsort(-snr[: self._sites]).tolist() if snr[site] > 0]
        names = (station_name(site, self._sites) for site in sites)
        return next((name for name in names if name not in mute), usual)

    def _leave(self, t_s: float) -> Effects:
        receiver, self._sent_to = self._sent_to, None
        if receiver is None:
            return []
        self.station = GONE
        return [self._send(t_s, next(iter(self._homes)), receiver)]

    def _send(self, t_s: float, home: int, receiver: str) -> Send:
        self._serial += 1
        self.reported_s = t_s = max(t_s, self.reported_s)
        self._homes[home] = t_s
        former_homes = ()
        if len(self._homes) > 1:
            # Twice as long as sites keep a report, in case their clocks differ.
            oldest_s = t_s - 2 * self._timeouts.forget_s
            self._homes = {site: at_s for site, at_s in self._homes.items() if at_s >= oldest_s}
            former_homes = tuple(site for site in self._homes if site != home)
        row = np.empty(X_M + len(self._last_measured))
        row[:X_M] = self.index, self._serial, t_s, self.station, home
        row[X_M:] = self._last_measured
        return Send(receiver, Report(row, former_homes))

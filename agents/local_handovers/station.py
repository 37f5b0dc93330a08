"""A station's part in local handovers: grant seats, and find its users better ones."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...messaging.names import USER, kind_of, number, station_name, station_number, user_name
from ..behaviour.base import Behaviour
from ..behaviour.timeouts import Timeouts
from ..reports import Reports
from . import messages as m

# What comes within this time is decided together, and costs one message for each neighbour.
_HOLD_S = 0.01
_SERIALS_PER_LIFE = 1 << 32


def answer_wait_s(timeouts: Timeouts) -> float:
    """Long enough for a request and its answer, and for a few resends."""
    return 0.5 + 4 * timeouts.slowest_trip_s


def renewal_wait_s(timeouts: Timeouts) -> float:
    """What is not renewed for this long has been abandoned."""
    return 2 * timeouts.report_s + timeouts.give_up_s


_Application = tuple[tuple[int, int], float]
"""The serials of the user's report and of the request that passed it on; and when it expires."""


@dataclass
class _Held:
    report: m.MeasurementReport
    ranks: dict[int, float]
    """By station, the most wanted first."""
    asked: list[int]


class LocalStation(Behaviour):
    def on_start(self) -> None:
        self._sites = self.public.sizes.sites
        self._index = station_number(self.name, self._sites)
        self._serial = self.restarts * _SERIALS_PER_LIFE
        self._applications: dict[int, _Application] = {}
        self._ranks: dict[int, float] = {}
        """Of those who have not withdrawn. Most have, and stay above only for their serials."""
        self._entitled: set[int] = set()
        """The strongest applicants."""
        self._granted: set[int] = set()
        """Those, and whoever still has a seat that one of them has yet to take."""
        self._held: dict[int, _Held] = {}
        """The users who report here."""
        self._unsure: set[int] = set()
        self._to_ask_for: set[int] = set()
        self._requests: dict[int, dict[int, tuple[int, float]]] = defaultdict(dict)
        self._will_decide = self._served_changed = False
        self._tables: dict[bool, Reports] = {}

    def on_message(self, sender: str, message: Any) -> None:
        match message:
            case m.MeasurementReport():
                self._take_report(number(sender), message)
            case m.HandoverRequest(self._index):
                self._take_request(message)
            case m.HandoverRequest(station):
                self.send(station_name(station, self._sites), message)
                return
            case m.SeatRelease(serial, stations):
                self._take_release(number(sender), serial, stations.tolist())
        self._decide_soon()

    def on_report_time(self) -> None:
        now_s = self.now_s
        for user in [u for u, (_, expires_s) in self._applications.items() if expires_s < now_s]:
            del self._applications[user]
            self._ranks.pop(user, None)
            self._let_go(user, ())
        if not self.timeouts.timed:  # otherwise each report renews its user's requests
            self._to_ask_for.update(self._held)
        self._decide_soon()

    def on_silence(self, peer: str) -> None:
        if kind_of(peer) == USER:
            self._unsure.update({number(peer)} & self._applications.keys())
            return
        station = station_number(peer, self._sites)
        stranded = [
            user_name(user)
            for user, held in self._held.items()
            if user not in self._granted and station in held.asked
        ]
        self.send(stranded, m.StationUnreachable(station))

    def table(self, served: bool) -> Reports:
        if fresh := self._padd_agent.context.fresh_reports:
            return fresh.at_station(self._index, served)
        if served not in self._tables:
            self._tables[served] = self._new_table(served)
        return self._tables[served][:]

    def _new_table(self, served: bool) -> Reports:
        users = sorted(user for user in self._held if (user in self._granted) == served)
        reports = [self._held[user].report for user in users]
        snr = np.zeros((len(users), self.public.sizes.stations))
        for row, report in zip(snr, reports, strict=True):
            row[report.stations] = report.snr
        table = Reports.of(users, reports, snr, self.public.sizes)
        table.station[:] = self._index if served else -1
        rests = [(report.rest_of_sites_snr, report.rest_of_drones_snr) for report in reports]
        table.rest_snr = np.array(rests).reshape(-1, 2)
        return table

    def _room(self) -> int:
        return self.public.radio.max_users

    def _next_hop(self, station: int) -> str | None:
        return station_name(station, self._sites)

    def _on_served_changed(self) -> None:
        """Its users, or their reports, are not what they were."""

    def _next_serial(self) -> int:
        self._serial += 1
        return self._serial

    def _apply(self, user: int, serials: tuple[int, int], rank: float, for_s: float) -> bool:
        """False if something newer is known."""
        known = self._applications.get(user)
        if known and known[0] > serials:
            return False
        self._applications[user] = (serials, self.now_s + for_s)
        if rank:
            self._ranks[user] = rank
        else:
            self._ranks.pop(user, None)
        return True

    def _take_report(self, user: int, report: m.MeasurementReport) -> None:
        rank = self.public.rank(report.snr, report.stations, report.station)
        ranks = dict(zip(report.stations.tolist(), rank.tolist(), strict=True))
        own_rank = ranks.get(self._index, 0.0)
        if self._apply(user, (report.serial, 0), own_rank, self.timeouts.forget_s):
            before = self._held.get(user)
            self._held[user] = _Held(report, ranks, before.asked if before else [])
            self._to_ask_for.add(user)
            self._served_changed = True
            self._tables.clear()
            if (report.station == self._index) != (user in self._granted):
                self._unsure.add(user)

    def _take_request(self, request: m.HandoverRequest) -> None:
        for_s, columns = renewal_wait_s(self.timeouts), request[2:]
        for user, serial, rank in zip(*(column.tolist() for column in columns), strict=True):
            if self._apply(user, (serial, request.serial), rank, for_s) and user in self._held:
                order = list(self._held[user].ranks)
                self._let_go(
                    user, order[: order.index(self._index)] if self._index in order else ()
                )

    def _take_release(self, user: int, serial: int, wanted: list[int]) -> None:
        rank = self._ranks.get(user, 0.0) if self._index in wanted else 0.0
        if self._apply(user, (serial, 0), rank, renewal_wait_s(self.timeouts)):
            self._let_go(user, wanted)

    def _let_go(self, user: int, wanted: Collection[int]) -> None:
        """The user reports here no longer, so all that was asked for it but the `wanted` goes."""
        if held := self._held.pop(user, None):
            self._served_changed = True
            self._tables.clear()
            for station in held.asked:
                if station not in wanted:
                    self._requests[station][user] = (held.report.serial, 0.0)

    def _decide_soon(self) -> None:
        if not (self._will_decide or self._padd_agent.context.fresh_reports):
            self._will_decide = True
            self.call_after(_HOLD_S, self._decide)

    def _decide(self) -> None:
        self._will_decide = False
        entitled = self._strongest(self._ranks)
        # Many a grant is never taken up, so nobody is dropped until its successor has come.
        seated = (self._granted | entitled) & self._held.keys()
        granted = entitled | self._strongest(seated & self._ranks.keys())
        self._to_ask_for |= entitled ^ self._entitled
        changed, self._entitled, self._granted = granted ^ self._granted, entitled, granted
        told, self._unsure, serial = sorted(changed | self._unsure), set(), self._next_serial()
        for decision in (True, False):
            if users := [user_name(user) for user in told if (user in granted) == decision]:
                self.send(users, m.SeatDecision(serial, decision))
        for user in sorted(self._to_ask_for & self._held.keys()):
            self._ask_for(user)
        self._to_ask_for.clear()
        self._send_requests(serial)
        if self._served_changed or not changed.isdisjoint(self._held):
            self._served_changed = False
            self._tables.clear()
            self._on_served_changed()

    def _strongest(self, users: Collection[int]) -> set[int]:
        """Of two alike, the lower number wins."""
        if len(users) <= (room := self._room()):
            return set(users)
        return set(sorted(sorted(users), key=self._ranks.__getitem__, reverse=True)[:room])

    def _ask_for(self, user: int) -> None:
        """At the stations that it prefers to this one or, if its seat is not sure, at all named."""
        held = self._held[user]
        wanted = list(held.ranks)
        if user in self._entitled:
            del wanted[wanted.index(self._index) :]
        elif self._index in held.ranks:
            wanted.remove(self._index)
        for station in held.asked:
            self._requests[station][user] = (held.report.serial, 0.0)
        for station in wanted:
            self._requests[station][user] = (held.report.serial, held.ranks[station])
        held.asked = wanted

    def _send_requests(self, serial: int) -> None:
        for station, by_user in sorted(self._requests.items()):
            if receiver := self._next_hop(station):
                serials, ranks = zip(*by_user.values(), strict=True)
                users, serials = np.array([list(by_user), serials], np.int32)
                self.send(
                    receiver, m.HandoverRequest(station, serial, users, serials, np.array(ranks))
                )
        self._requests.clear()

"""Check a packet from another process against the public facts of the run.

The codec vouches for types. This vouches for who may say what, and for every index and shape that
can be judged without a round's context, before any of it reaches a compiled kernel.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import messages as m
from .codec import Packet
from .effects import Malformed
from .names import COORDINATOR

_NAME = re.compile(r"([gdu])(0|[1-9][0-9]{0,8})")
# The first letters of those who may send each type, and of those who may get it.
_ENDS: dict[type, tuple[str, str]] = {
    m.Ack: ("cgdu", "cgdu"),
    m.Report: ("du", "gd"),
    m.Beacon: ("d", "g"),
    m.Order: ("cg", "gd"),
    m.Follow: ("cg", "cg"),
    **dict.fromkeys((m.Page, m.Attach), ("g", "u")),
    **dict.fromkeys((m.Reports, m.Offers, m.Cutoffs, m.Passengers), ("g", "g")),
    **dict.fromkeys(
        (m.Open, m.Refresh, m.Probes, m.Hosts, m.Commit, m.Assign, m.Heartbeat), ("cg", "g")
    ),
    **dict.fromkeys(
        (m.Tally, m.Loads, m.Part, m.Committed, m.Forward, m.Ping, m.Suspect, m.Lost), ("g", "cg")
    ),
}


def _within(values: Any, low: float, above: float) -> bool:
    values = np.asarray(values)
    return values.size == 0 or bool(values.min() >= low and values.max() < above)


def _finite(values: Any) -> bool:
    return _within(values, -1e300, 1e300)


@dataclass(frozen=True)
class Vetter:
    sites: int
    drones: int
    users: int
    batch: int

    def check(self, packet: Packet) -> None:
        message, (senders, receivers) = packet.message, _ENDS[type(packet.message)]
        if self._kind(packet.sender) not in senders or self._kind(packet.receiver) not in receivers:
            raise Malformed(f"{type(message).__name__} does not pass between these agents")
        if not (abs(packet.sent_s) < 1e12 and abs(packet.echo_s) < 1e12 and packet.floor >= 0):
            raise Malformed("the header is out of range")
        for field, value in zip(message._fields, message, strict=True):
            rule: Callable[[Any], bool] | None = getattr(self, f"_{field}", None)
            if rule and not rule(value):
                raise Malformed(f"{type(message).__name__}.{field} is out of range")
        if not self._fits_together(message):
            raise Malformed(f"the fields of {type(message).__name__} do not fit together")

    def _kind(self, name: str) -> str:
        if name == COORDINATOR:
            return "c"
        found = _NAME.fullmatch(name)
        counts = {"g": self.sites, "d": self.drones, "u": self.users}
        if not found or int(found[2]) >= counts[found[1]]:
            raise Malformed("there is no such agent")
        return found[1]

    def _fits_together(self, message: Any) -> bool:
        match message:
            case m.Report(row):
                return self._rows(row[None])
            case m.Beacon(row):
                return self._beacons(row[None])
            case m.Probes(_, _, drones, keepers, base_m, movers, moved_m):
                return (
                    base_m.shape == (len(drones), 3) == (len(keepers), 3)
                    and moved_m.shape[1:] == (len(movers), 3)
                    and 0 < len(moved_m) <= self.batch
                    and _within(movers, 0, len(drones))
                )
            case m.Hosts(_, host, efficiency):
                return host.shape == efficiency.shape and _within(host, 0, self.sites)
        return True

    # One rule for each field of this name, in whatever message.

    def _term(self, term: tuple[int, ...]) -> bool:
        return 0 <= term[0] < 2**31 and -self.sites < term[1] <= 1 and 0 <= term[2] < 2**31

    def _ticket(self, ticket: tuple[int, ...]) -> bool:
        return self._term(ticket) and ticket[m.PURPOSE] in (m.PLAN, m.HANDOVER)

    def _site(self, sites: Any) -> bool:
        return _within(sites, 0, self.sites)

    def _sites(self, sites: np.ndarray) -> bool:
        return len(sites) > 0 and self._site(sites)

    def _drone(self, drones: Any) -> bool:
        return _within(drones, 0, self.drones)

    def _host(self, host: Any) -> bool:
        return _within(host, -1, self.sites)

    def _station(self, station: Any) -> bool:
        return _within(station, -1, self.sites + self.drones)

    def _target_m(self, target_m: np.ndarray) -> bool:
        return len(target_m) in (0, 3) and _finite(target_m)

    def _rows(self, rows: np.ndarray) -> bool:
        stations = self.sites + self.drones
        return (
            rows.shape[1] == m.SNR + stations
            and _finite(rows)
            and _within(rows[:, m.USER], 0, self.users)
            and _within(rows[:, m.STATION], m.GONE, stations)
            and self._site(rows[:, m.HOME])
        )

    def _beacons(self, rows: np.ndarray) -> bool:
        return (
            rows.shape[1] == m.BEACON_COLUMNS
            and _finite(rows)
            and self._drone(rows[:, m.BEACON_DRONE])
            and self._host(rows[:, m.BEACON_HOST])
        )

    def _superseded(self, rows: np.ndarray) -> bool:
        return rows.shape[1] == 2 and _finite(rows)

    def _moves(self, moves: np.ndarray) -> bool:
        fits = moves.shape[1] == 3
        return fits and _within(moves[:, 0], 0, self.users) and self._station(moves[:, 2])

    def _offers(self, offers: np.ndarray) -> bool:
        return (
            _within(offers["cell"], 0, self.batch * (self.sites + self.drones))
            and _within(offers["user"], 0, self.users)
            and self._site(offers["home"])
            and _within(offers["snr"], 0, np.inf)
            and _within(offers["sinr"], 0, np.inf)
        )

    def _backhaul_efficiency(self, values: np.ndarray) -> bool:
        return _within(values, 1e-300, np.inf)

    _keepers = _former_homes = _site
    _drones = _drone
    _base_m = _moved_m = _since_s = _decided_s = _rank = staticmethod(_finite)

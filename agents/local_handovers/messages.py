"""The messages of local handovers, and the rules that a live run holds them to."""

from typing import NamedTuple

from ...messaging.fields import OMITTED, Floats, Ints, Shorts
from ...messaging.names import DRONE, SITE, USER
from ...messaging.vetting import Rules, finite, not_negative, within
from ..reports import Reports, are_values_of_one


class MeasurementReport(NamedTuple):
    """User to its station or, without a seat, to its strongest site."""

    serial: int
    measured_s: float
    station: int
    """Where it believes that it has a seat; -1 for nowhere."""
    x_m: float
    y_m: float
    stations: Shorts
    """The strongest few of each band, the most wanted first."""
    snr: Floats
    rest_of_sites_snr: float
    rest_of_drones_snr: float
    user_values: Floats = OMITTED


class HandoverRequest(NamedTuple):
    """Station to station: these users want a seat there. A rank of 0 withdraws one."""

    station: int
    serial: int
    users: Ints
    report_serials: Ints
    ranks: Floats


class SeatDecision(NamedTuple):
    """Station to user."""

    serial: int
    granted: bool


class SeatRelease(NamedTuple):
    """User to the station that it no longer reports to."""

    serial: int
    stations: Shorts
    """Those that it still wants. Its place in their queues must not lapse, even for a moment."""


class StationUnreachable(NamedTuple):
    """Site to a user without a seat: ask that station yourself."""

    station: int


class RelayedReports(NamedTuple):
    """Drone to its host: all that it serves."""

    serial: int
    reports: Reports


class HostRequest(NamedTuple):
    """Drone to site. It is repeated at every report time for as long as the site is its host."""

    serial: int


class HostReply(NamedTuple):
    serial: int
    accepted: bool


class HostRelease(NamedTuple):
    serial: int


_STATIONS = {SITE, DRONE}
LOCAL_RULES = Rules(
    routes={
        **dict.fromkeys((MeasurementReport, SeatRelease), ({USER}, _STATIONS)),
        HandoverRequest: ({USER, *_STATIONS}, _STATIONS),
        **dict.fromkeys((SeatDecision, StationUnreachable), (_STATIONS, {USER})),
        **dict.fromkeys((RelayedReports, HostRequest, HostRelease), ({DRONE}, {SITE})),
        HostReply: ({SITE}, {DRONE}),
    },
    fields={
        "station": lambda station, sizes: -1 <= station < sizes.stations,
        "stations": lambda stations, sizes: within(stations, 0, sizes.stations),
        "users": lambda users, sizes: within(users, 0, sizes.users),
        "user_values": are_values_of_one,
        **dict.fromkeys(("measured_s", "x_m", "y_m"), finite),
        **dict.fromkeys(("snr", "ranks", "rest_of_sites_snr", "rest_of_drones_snr"), not_negative),
    },
    messages={
        MeasurementReport: lambda m, _: len(m.stations) == len(m.snr) and 0 <= m.serial < 2**31,
        HandoverRequest: lambda m, _: (
            m.station >= 0 and len(m.users) == len(m.report_serials) == len(m.ranks)
        ),
        StationUnreachable: lambda m, _: m.station >= 0,
    },
)
LOCAL_MESSAGES = tuple(LOCAL_RULES.routes)

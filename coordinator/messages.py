"""The messages that coordinated protocols share, and the rules that a live run holds them to.

Whatever belongs to a round carries its `RoundId`, so a late or repeated message is harmless.
"""

from typing import NamedTuple

from ..agents.reports import GONE, are_values_of_one
from ..messaging.fields import OMITTED, Floats, Ints
from ..messaging.names import COORDINATOR, DRONE, SITE, USER
from ..messaging.vetting import Rules, Sizes, finite, not_negative, within
from ..radio import BY_RULE
from .terms import HANDOVER, PLAN, RoundId, Term

Point = tuple[float, float, float]


class Report(NamedTuple):
    """User to its station, and drone to its host."""

    user: int
    serial: int
    measured_s: float
    station: int
    x_m: float
    y_m: float
    snr: Floats
    """From every station."""
    former_homes: tuple[int, ...]
    """Where its older reports may still be filed."""
    user_values: Floats = OMITTED


class Joined(NamedTuple):
    """User to the site that has its last report: only its station has changed since."""

    serial: int
    station: int


class Page(NamedTuple):
    """Site to user: report again, unless you have since this time."""

    serial: int
    """Of the report that the site has."""
    since_s: float


class Attach(NamedTuple):
    """Site to user, in answer to the report `serial`."""

    serial: int
    decided_s: float
    station: int


class Beacon(NamedTuple):
    """Drone to its host, or to the nearest site."""

    drone: int
    """The number of the drone that sent it."""
    serial: int
    """Of two beacons from one drone, the higher is the newer."""
    host: int
    """The number of its host, or -1."""
    placed: bool
    """False while it waits at its launch point."""
    changes: int
    """Rises whenever what users hear from it has changed."""
    term: Term
    """The term of the leader whom it obeys."""
    order_serial: int
    """With `term`, the last order that it obeyed."""
    position_m: Point
    """Where it is."""
    target_m: Point
    """Where it is heading."""
    chosen_host: int = BY_RULE
    """The drone keeps it, so that the next leader learns of it."""


class Order(NamedTuple):
    """Coordinator to drone, through a site. Each states everything, so only the newest matters."""

    term: Term
    serial: int
    drone: int
    target_m: Floats
    """Empty: keep the present one."""
    host: int
    on_air: bool
    chosen_host: int = BY_RULE
    """The plan's host for `target_m`. While that site is lost, `host` is another."""


class Open(NamedTuple):
    """Coordinator to sites: a census begins, on the reports that you hold now."""

    round_id: RoundId
    """The round that it begins."""
    sites: Ints
    """The numbers of the sites that take part."""


class Refresh(NamedTuple):
    """Coordinator to sites: page the users whose reports are older."""

    round_id: RoundId
    """The round that it belongs to."""
    since_s: float
    """A report from before this time is too old."""


class Heartbeat(NamedTuple):
    """Coordinator to site. One that is `missed` answers with a `Ping`."""

    term: Term
    missed: bool


class Ping(NamedTuple):
    """Site to the leader of its term."""

    term: Term


class Follow(NamedTuple):
    """To whoever spoke in an older term."""

    term: Term


class Suspect(NamedTuple):
    """Site to coordinator: this site fell silent during the round."""

    round_id: RoundId
    site: int


class Lost(NamedTuple):
    """Site to coordinator: this drone fell silent."""

    term: Term
    drone: int


class Undelivered(NamedTuple):
    """Site to a coordinator that it hears again: messages to it were given up meanwhile."""

    term: Term


def are_sites(sites: object, sizes: Sizes) -> bool:
    return within(sites, 0, sizes.sites)


def are_drones(drones: object, sizes: Sizes) -> bool:
    return within(drones, 0, sizes.drones)


def _is_term(term: Term, sizes: Sizes) -> bool:
    return within((term.epoch, term.restarts), 0, 2**31) and -sizes.sites < term.seniority <= 1


def _is_round(round_id: RoundId, sizes: Sizes) -> bool:
    return _is_term(round_id.term, sizes) and round_id.purpose in (PLAN, HANDOVER)


LEADERS = {COORDINATOR, SITE}
FROM_LEADER, TO_LEADER = (LEADERS, {SITE}), ({SITE}, LEADERS)
"""Routes for `Rules`: from a leader to a site, and from a site to a leader."""
COORDINATION_RULES = Rules(
    routes={
        Report: ({USER, DRONE}, {SITE, DRONE}),
        **dict.fromkeys((Page, Attach), ({SITE}, {USER})),
        Joined: ({USER}, {SITE}),
        Beacon: ({DRONE}, {SITE}),
        Order: (LEADERS, {SITE, DRONE}),
        **dict.fromkeys((Open, Refresh, Heartbeat), FROM_LEADER),
        **dict.fromkeys((Ping, Suspect, Lost, Undelivered), TO_LEADER),
        Follow: (LEADERS, LEADERS),
    },
    fields={
        "term": _is_term,
        "round_id": _is_round,
        "user": lambda user, sizes: within(user, 0, sizes.users),
        "station": lambda station, sizes: within(station, GONE, sizes.stations),
        "site": are_sites,
        "sites": lambda sites, sizes: len(sites) > 0 and are_sites(sites, sizes),
        "former_homes": are_sites,
        "user_values": are_values_of_one,
        "drone": are_drones,
        **dict.fromkeys(("host", "chosen_host"), lambda host, sizes: within(host, -1, sizes.sites)),
        "snr": lambda snr, sizes: len(snr) == sizes.stations and not_negative(snr),
        "target_m": lambda target_m, _: len(target_m) in (0, 3) and finite(target_m),
        "beacons": lambda beacons, sizes: all(
            COORDINATION_RULES.allow_fields(beacon, sizes) for beacon in beacons
        ),
        **dict.fromkeys(("x_m", "y_m", "position_m", "measured_s", "since_s", "decided_s"), finite),
    },
    messages={
        Attach: lambda attach, _: attach.station != GONE,
        **dict.fromkeys((Report, Joined), lambda report, _: 0 <= report.serial < 2**31),
    },
)

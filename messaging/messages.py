"""Every message of the protocol. docs/protocol.md shows their order.

Rules that this file obeys:
- A message is a frozen tuple of plain values and arrays, so nothing on the wire is pickled.
- Whatever belongs to a round carries its `Ticket`, so a late or repeated message is harmless.
- Under `peer`, no message to the coordinator has a user's id or position, or an array by user.
"""

from typing import Annotated, NamedTuple

import numpy as np

OFFER = np.dtype(
    [
        ("cell", "<i4"),
        ("user", "<i4"),
        ("home", "<i4"),
        ("square", "<i4"),
        ("snr", "<f8"),
        ("sinr", "<f8"),
    ]
)

Ints = Annotated[np.ndarray, np.dtype("<i4"), 1]
IntTable = Annotated[np.ndarray, np.dtype("<i4"), 2]
LongTable = Annotated[np.ndarray, np.dtype("<i8"), 2]
Floats = Annotated[np.ndarray, np.dtype("<f8"), 1]
FloatTable = Annotated[np.ndarray, np.dtype("<f8"), 2]
FloatCube = Annotated[np.ndarray, np.dtype("<f8"), 3]
OfferList = Annotated[np.ndarray, OFFER, 1]
Numbers = Annotated[tuple[int, ...], None]

Term = Annotated[tuple[int, ...], 3]
"""(epoch, seniority, restarts); the greater is the newer. Seniority names the leader."""
Ticket = Annotated[tuple[int, ...], 6]
"""The term, then (purpose, census, batch). A census freezes the reports for a plan or handover."""

PURPOSE, CENSUS, BATCH = 3, 4, 5
PLAN, HANDOVER = 0, 1

SCORES, INDICATORS, DEMAND = range(3)
"""What a `Probes` message asks for; each includes the ones before it."""

USER, SERIAL, MEASURED_S, STATION, HOME, X_M, Y_M, SNR = range(8)
"""Columns of a report. From SNR on, it holds the signal measured from every station."""
GONE = -2
"""The station of a user who has left."""

BEACON_DRONE, BEACON_SERIAL, BEACON_HOST, BEACON_PLACED, BEACON_CHANGES, BEACON_ORDER = range(6)
BEACON_TERM, BEACON_POSITION, BEACON_TARGET = slice(6, 9), slice(9, 12), slice(12, 15)
BEACON_COLUMNS = 15
"""Columns of a beacon. ORDER and TERM are those of the last order obeyed."""


class Ack(NamedTuple):
    """Carries acknowledgements when nothing else is going that way."""


# Users and drones.


class Report(NamedTuple):
    """User to its station, and drone to its host."""

    row: Floats
    former_homes: Numbers
    """Where its older reports may still be filed."""


class Page(NamedTuple):
    """Home to user: report again, unless you have since this time."""

    since_s: float


class Attach(NamedTuple):
    """Home to user, in answer to the report `serial`."""

    serial: int
    decided_s: float
    station: int


class Beacon(NamedTuple):
    """Drone to its host, or to the nearest site."""

    row: Floats


class Order(NamedTuple):
    """Coordinator to drone, through a site. Each states everything, so only the newest matters."""

    term: Term
    serial: int
    drone: int
    target_m: Floats
    """Empty: keep the present one."""
    host: int
    on_air: bool


# A census.


class Open(NamedTuple):
    """Coordinator to sites: file the reports that you hold at their homes."""

    ticket: Ticket
    sites: Ints


class Reports(NamedTuple):
    """Site to home."""

    ticket: Ticket
    tokens: Numbers
    rows: FloatTable
    superseded: FloatTable
    """(user, serial) of reports that went to another home."""


class Tally(NamedTuple):
    """Home to coordinator."""

    ticket: Ticket
    tokens: Numbers
    serial: int
    users: int
    measured_sum_s: float
    oldest_s: float
    beacons: FloatTable


class Refresh(NamedTuple):
    """Coordinator to homes: page the users whose reports are older."""

    ticket: Ticket
    since_s: float


# A batch.


class Probes(NamedTuple):
    """Coordinator to sites: fleets to evaluate, as a `Batch` has them."""

    ticket: Ticket
    wanted: int
    drones: Ints
    keepers: Ints
    """The site that takes the offers for each drone."""
    base_m: FloatTable
    movers: Ints
    moved_m: FloatCube


class Offers(NamedTuple):
    """Home to the site that keeps a station's seats."""

    ticket: Ticket
    tokens: Numbers
    offers: OfferList


class Cutoffs(NamedTuple):
    """Keeper to a home whose users it turned back: [probe, station that it keeps]."""

    ticket: Ticket
    tokens: Numbers
    rank: FloatTable
    user: IntTable


class Loads(NamedTuple):
    """Keeper to coordinator: [probe, station that it keeps]."""

    ticket: Ticket
    tokens: Numbers
    serial: int
    load: IntTable


class Hosts(NamedTuple):
    """Coordinator to sites: [probe, drone]."""

    ticket: Ticket
    host: IntTable
    backhaul_efficiency: FloatTable


class Passengers(NamedTuple):
    """Keeper to a drone's would-be host: its users."""

    ticket: Ticket
    offers: OfferList


class Part(NamedTuple):
    """Site to coordinator: the fair rate of its own cell in each probe, then of its drones'."""

    ticket: Ticket
    own_mbps: Floats
    hosted_mbps: Floats
    indicators: FloatTable
    demand: LongTable


class Commit(NamedTuple):
    """Coordinator to homes: tell the users."""

    ticket: Ticket


class Committed(NamedTuple):
    ticket: Ticket
    moved_users: int


# The `central` protocol.


class Forward(NamedTuple):
    """Site to coordinator: every report that it holds."""

    ticket: Ticket
    rows: FloatTable
    beacons: FloatTable


class Assign(NamedTuple):
    """Coordinator to site: (user, serial, station) to pass on."""

    ticket: Ticket
    moves: IntTable


# Who leads, and who is alive.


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

    ticket: Ticket
    site: int


class Lost(NamedTuple):
    """Site to coordinator: this drone fell silent."""

    term: Term
    drone: int


# A type's number on the wire is its place here. Any change needs a new PROTOCOL_VERSION.
PROTOCOL_VERSION = 1
MESSAGE_TYPES: tuple[type, ...] = (
    *(Ack, Report, Page, Attach, Beacon, Order, Open, Reports, Tally, Refresh),
    *(Probes, Offers, Cutoffs, Loads, Hosts, Passengers, Part, Commit, Committed),
    *(Forward, Assign, Heartbeat, Ping, Follow, Suspect, Lost),
)

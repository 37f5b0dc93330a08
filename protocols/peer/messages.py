"""The messages that `peer` adds, and the rules that a live run holds them to."""

from typing import Annotated, NamedTuple

import numpy as np

from .. import FloatCube, Floats, FloatTable, Ints, IntTable, LongTable, Reports, Rules
from ..coordinated import (
    FROM_LEADER,
    TO_LEADER,
    Beacon,
    Count,
    RoundId,
    Sizes,
    finite,
    not_negative,
    within,
)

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
OfferList = Annotated[np.ndarray, OFFER, 1]
Tokens = tuple[int, ...]

SCORES, INDICATORS, DEMAND = range(3)
"""What a `Probes` message asks for; each includes the ones before it."""


class HomeReports(NamedTuple):
    """Site to home."""

    round_id: RoundId
    tokens: Tokens
    reports: Reports
    superseded: IntTable
    """(user, serial) of reports that went to another home."""


class Tally(NamedTuple):
    """Home to coordinator."""

    round_id: RoundId
    tokens: Tokens
    serial: int
    at_home: Count
    beacons: tuple[Beacon, ...]


class Probes(NamedTuple):
    """Coordinator to sites: fleets to evaluate, as a `Batch` has them."""

    round_id: RoundId
    wanted: int
    drones: Ints
    keepers: Ints
    """The site that takes the offers for each drone."""
    base_m: FloatTable
    movers: Ints
    moved_m: FloatCube


class Offers(NamedTuple):
    """Home to the site that keeps a station's seats."""

    round_id: RoundId
    tokens: Tokens
    offers: OfferList


class Cutoffs(NamedTuple):
    """Keeper to a home whose users it turned back: [probe, station that it keeps]."""

    round_id: RoundId
    tokens: Tokens
    rank: FloatTable
    last_user: IntTable


class Loads(NamedTuple):
    """Keeper to coordinator: [probe, station that it keeps]."""

    round_id: RoundId
    tokens: Tokens
    serial: int
    load: IntTable


class Hosts(NamedTuple):
    """Coordinator to sites: [probe, drone]."""

    round_id: RoundId
    host: IntTable
    backhaul_efficiency: FloatTable


class Passengers(NamedTuple):
    """Keeper to a drone's would-be host: its users."""

    round_id: RoundId
    offers: OfferList


class Part(NamedTuple):
    """Site to coordinator: the fair rate of its own cell in each probe, then of its drones'."""

    round_id: RoundId
    own_mbps: Floats
    hosted_mbps: Floats
    indicators: FloatTable
    demand: LongTable


class Commit(NamedTuple):
    """Coordinator to homes: tell the users."""

    round_id: RoundId
    settled_s: float


class Committed(NamedTuple):
    round_id: RoundId
    moved_users: int


def _are_offers(offers: np.ndarray, sizes: Sizes) -> bool:
    return (
        within(offers["cell"], 0, sizes.batch * sizes.stations)
        and within(offers["user"], 0, sizes.users)
        and within(offers["home"], 0, sizes.sites)
        and not_negative(offers["snr"])
        and not_negative(offers["sinr"])
    )


def _is_batch(probes: Probes, sizes: Sizes) -> bool:
    drones = len(probes.drones)
    return (
        probes.base_m.shape == (drones, 3) == (len(probes.keepers), 3)
        and probes.moved_m.shape[1:] == (len(probes.movers), 3)
        and 0 < len(probes.moved_m) <= sizes.batch
        and within(probes.drones, 0, sizes.drones)
        and within(probes.keepers, 0, sizes.sites)
        and within(probes.movers, 0, drones)
    )


def _are_hosts(hosts: Hosts, sizes: Sizes) -> bool:
    return (
        hosts.host.shape == hosts.backhaul_efficiency.shape
        and within(hosts.host, 0, sizes.sites)
        and within(hosts.backhaul_efficiency, 1e-300, np.inf)
    )


RULES = Rules(
    routes={
        **dict.fromkeys((HomeReports, Offers, Cutoffs, Passengers), ({"site"}, {"site"})),
        **dict.fromkeys((Probes, Hosts, Commit), FROM_LEADER),
        **dict.fromkeys((Tally, Loads, Part, Committed), TO_LEADER),
    },
    fields={
        "offers": _are_offers,
        "superseded": lambda rows, _: rows.shape[1] == 2,
        **dict.fromkeys(("base_m", "moved_m", "rank"), finite),
    },
    messages={Probes: _is_batch, Hosts: _are_hosts},
)

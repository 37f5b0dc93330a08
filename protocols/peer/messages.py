"""The messages that `peer` adds, and the rules that a live run holds them to."""

from typing import Annotated, NamedTuple

import numpy as np

from .. import Floats, FloatTable, Ints, IntTable, LongTable, Reports, Rules
from ..coordinated import (
    FROM_LEADER,
    OMITTED,
    TO_LEADER,
    Beacon,
    Count,
    RoundId,
    Sizes,
    are_user_values,
    finite,
    not_negative,
    within,
)

BATCH_GROWTH, LARGEST_GROWN_BATCH = 4, 256
Masks = Annotated[np.ndarray, np.dtype("u1"), 2]
"""[link, byte]: a bit for each probe that has the link. See `links.py`."""
Narrow = np.ndarray
"""It travels in the smallest type that holds it exactly."""
Tokens = tuple[int, ...]

SCORES, INDICATORS, DEMAND = range(3)
"""What a `Hosts` message asks for; each includes the ones before it."""


def narrow(values: np.ndarray) -> Narrow:
    if values.dtype.kind != "f":
        return values.astype(np.min_scalar_type(values.max(initial=0)))
    single = values.astype(np.float32)
    return single if (single == values).all() else values


class HomeReports(NamedTuple):
    """Site to home."""

    round_id: RoundId
    tokens: Tokens
    reports: Reports
    superseded: IntTable
    """(user, serial) of reports that went to another home."""


class Tally(NamedTuple):
    """Site to coordinator."""

    round_id: RoundId
    tokens: Tokens
    serial: int
    at_home: Count
    beacons: tuple[Beacon, ...]


class Probes(NamedTuple):
    """Coordinator to heads: fleets to evaluate, as a `Batch` has them."""

    round_id: RoundId
    drones: Ints
    keepers: Ints
    """The head that takes the offers for each drone."""
    base_m: FloatTable
    movers: Ints
    moved_m: Narrow


class Offers(NamedTuple):
    """Home to the head that keeps the stations' seats."""

    round_id: RoundId
    tokens: Tokens
    keys: Ints
    masks: Masks
    rank: Floats
    """Of each link to a station that stands still."""
    spots: FloatTable
    """Of the user of each link to a drone that moves."""


class Cutoffs(NamedTuple):
    """Keeper to a home whose users it turned back: those that have risen since it last told it."""

    round_id: RoundId
    tokens: Tokens
    cells: Ints
    rank: Floats
    users: Ints


class Loads(NamedTuple):
    """Keeper to coordinator: [probe, station that it keeps]."""

    round_id: RoundId
    tokens: Tokens
    serial: int
    load: Narrow


class Hosts(NamedTuple):
    """Coordinator to a site: solve your program. It is told only of moves that can matter to it."""

    round_id: RoundId
    wanted: int
    drones: Ints
    base_m: FloatTable
    movers: Ints
    moved_m: Narrow
    hosts: Narrow
    """[probe, drone]."""
    backhaul_efficiency: Floats
    """For each place in `hosts` that names this site."""
    links: int
    """How many users it would serve, summed over the probes. So it knows when all have come."""


class Members(NamedTuple):
    """Home to site: the users whom that site, or a drone that it hosts, would serve."""

    round_id: RoundId
    reports: tuple[Reports, ...]
    """Of those among them whom the site has not been told of in this census, if any."""
    toggled: Ints
    """Keys that join, or leave, the links that are in every probe."""
    keys: Ints
    masks: Masks
    """The other links."""
    links: int


class Review(NamedTuple):
    """Coordinator to a host: survey this probe of the last batch."""

    round_id: RoundId
    probe: int
    backhaul_efficiency: Floats


class Part(NamedTuple):
    """Site to coordinator: the fair rate of its own cell in each probe, then of its drones'."""

    round_id: RoundId
    own_mbps: Floats
    hosted_mbps: Floats
    indicators: FloatTable
    demand: LongTable
    sums: Floats = OMITTED
    """Further rows for the same cells, one after another. With a least SINR, how many users the
    fair rate leaves out. With demands, how many are satisfied, how many have all that they want,
    and the band in use."""


class Commit(NamedTuple):
    """Coordinator to homes: tell the users."""

    round_id: RoundId
    settled_s: float


class Committed(NamedTuple):
    round_id: RoundId
    moved_users: int


def _are_keys(keys: np.ndarray, sizes: Sizes) -> bool:
    return within(keys, 0, sizes.stations * sizes.users) and bool((keys[1:] > keys[:-1]).all())


def _is_table_of_counts(values: Narrow, _: Sizes) -> bool:
    return isinstance(values, np.ndarray) and values.ndim == 2 and values.dtype.kind == "u"


def _is_batch(batch: Probes | Hosts, sizes: Sizes) -> bool:
    return (
        batch.base_m.shape == (len(batch.drones), 3)
        and batch.moved_m.shape[1:] == (len(batch.movers), 3)
        and 0 < len(batch.moved_m) <= max(sizes.batch, LARGEST_GROWN_BATCH)
        and within(batch.drones, 0, sizes.drones)
        and within(batch.movers, 0, len(batch.drones))
    )


RULES = Rules(
    routes={
        **dict.fromkeys((HomeReports, Offers, Cutoffs, Members), ({"site"}, {"site"})),
        **dict.fromkeys((Probes, Hosts, Review, Commit), FROM_LEADER),
        **dict.fromkeys((Tally, Loads, Part, Committed), TO_LEADER),
    },
    fields={
        **dict.fromkeys(("keys", "toggled"), _are_keys),
        **dict.fromkeys(("base_m", "settled_s"), finite),
        "moved_m": lambda m, _: isinstance(m, np.ndarray) and m.dtype.kind == "f" and finite(m),
        "load": _is_table_of_counts,
        "hosts": lambda hosts, sizes: (
            _is_table_of_counts(hosts, sizes) and within(hosts, 0, sizes.sites)
        ),
        **dict.fromkeys(("rank", "probe", "sums"), not_negative),
        "spots": lambda spots, sizes: (
            spots.shape[1] == 2 + len(sizes.user_values)
            and finite(spots[:, :2])
            and are_user_values(spots[:, 2:], sizes)
        ),
        "keepers": lambda keepers, sizes: within(keepers, 0, sizes.sites),
        "superseded": lambda rows, _: rows.shape[1] == 2,
        "backhaul_efficiency": lambda values, _: within(values, 0, np.inf),
    },
    messages={
        Probes: lambda m, sizes: _is_batch(m, sizes) and len(m.keepers) == len(m.drones),
        Hosts: lambda m, sizes: (
            _is_batch(m, sizes) and m.hosts.shape == (len(m.moved_m), len(m.drones))
        ),
        Cutoffs: lambda m, _: len(m.cells) == len(m.rank) == len(m.users),
    },
)

"""All that one drone knows when it decides."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..agents.behaviour.public import PublicFacts
from ..radio.jit import kernel
from .actions import Velocity
from .user_table import DEMAND_MBPS, ID, MEASURED_S, STATION, X_M, Y_M


class Neighbour(NamedTuple):
    """Another drone, as its newest beacon describes it."""

    name: str
    """Such as `"d1"`."""
    age_s: float
    """The time since the beacon was sent."""
    position_m: tuple[float, float, float]
    """x, y and altitude, when it was sent."""
    velocity_mps: Velocity
    """What its last action asked for."""
    users: int
    """How many users it served."""


class Users(NamedTuple):
    """The users whom a drone knows of. Each array has a row for each, in rising order of id."""

    ids: np.ndarray
    """The users' numbers."""
    xy_m: np.ndarray
    """Where each believed that it was."""
    age_s: np.ndarray
    """The time since each measured."""
    station: np.ndarray
    """The number of its station: sites first, then drones, and -1 for none."""
    is_own: np.ndarray
    """Whether this drone serves it."""
    demand_mbps: np.ndarray
    """The rate that it wants, or inf if it has no limit."""


@dataclass(eq=False)
class Knowledge:
    """What a drone has measured, or has been sent. An observation is made from this alone."""

    name: str
    """The drone's name, such as `"d0"`."""
    t_s: float
    """Its clock."""
    position_m: np.ndarray
    """Its x, y and altitude."""
    velocity_mps: Velocity
    """What its last action asked for."""
    battery_wh: float
    """Its charge, or inf without batteries."""
    host: str | None
    """The site that gives it backhaul."""
    neighbours: list[Neighbour]
    """The drones that it has heard from in the last three steps, the nearest first."""
    site_ages_s: dict[str, float]
    """For each site that it has heard from in that time, how long ago the site sent its users."""
    watched_sites: list[str]
    """The sites that it wants to hear from, the nearest first."""
    public: PublicFacts = field(repr=False)
    """What all agents know from the start, as in a protocol."""
    _own: np.ndarray = field(repr=False)
    _told: list[np.ndarray] = field(repr=False)
    _station: int = field(repr=False)
    _square_m: float = field(repr=False)
    _host_m: list[float] | None = field(repr=False)

    @cached_property
    def users(self) -> Users:
        """Its own users and those that sites have sent, each by its newest report."""
        table = self._table()
        station = table[:, STATION].astype(int)
        return Users(
            table[:, ID].astype(int),
            table[:, X_M : Y_M + 1],
            self.t_s - table[:, MEASURED_S],
            station,
            station == self._station,
            table[:, DEMAND_MBPS],
        )

    def _table(self) -> np.ndarray:
        return newest_rows(np.concatenate([self._own, *self._told]), len(self._own), self._station)


@kernel
def newest_rows(table: np.ndarray, own: int, station: int) -> np.ndarray:
    """The first `own` rows are the drone's. It knows better than a site whom it serves."""
    kept, count = np.empty(len(table), np.int64), 0
    for row in np.argsort(table[:, ID], kind="mergesort"):
        if row >= own and table[row, STATION] == station:
            continue
        last = kept[count - 1] if count else -1
        if last < 0 or table[last, ID] != table[row, ID]:
            kept[count] = row
            count += 1
        elif last >= own and table[row, MEASURED_S] > table[last, MEASURED_S]:
            kept[count - 1] = row
    return table[kept[:count]]

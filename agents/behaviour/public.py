"""The public facts of a run: what every agent knows from the start. None is about one user."""

from copy import copy, deepcopy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...messaging.names import DRONE, SITE, USER, names_of
from ...messaging.vetting import Sizes
from ...radio.system import RadioSystem
from ...scenarios.flight.airspace import Airspace
from ...scenarios.settings.radio import Radio
from ...scenarios.settings.scenario import OF_THE_MAP, Placement, Time
from ...scenarios.user_code.modules import UserCode
from ..reports import Reports


@dataclass(frozen=True, eq=False)
class PublicFacts:
    """Each agent has its own, with its own copy of every array that it asks for."""

    alpha: float
    """The α of the fair rate."""
    seed: int
    """The run's seed."""
    sizes: Sizes
    """How many sites, drones and users there are."""
    users_at_start: int
    """How many users are present at 0 s, and can be heard."""
    radio: Radio
    """The settings of the table `[radio]`."""
    placement: Placement
    """The settings of the table `[placement]`."""
    time: Time
    """The settings of the table `[time]`."""
    max_drones: int
    """How many drones one site can host."""
    speed_mps: float
    """The speed of a drone."""
    report_s: float
    """The time between two reports of a user."""
    measure_s: float
    """The time between two measurements of a user."""
    reported_stations: int
    """The setting `network.reported_stations`, which limits the stations that a report names."""
    drones_placed: bool
    """False if the drones wait at launch points, not at positions from a file."""
    named_hosts: tuple[int, ...]
    """The number of the site that the drones file names for each drone, or -1."""
    site_masts: tuple[int, ...]
    """The number of each site's mast. Without sectors, each site is a mast of its own."""
    _compute_s: float
    _full_wh: float
    _system: RadioSystem = field(repr=False)
    _airspace: Airspace = field(repr=False)
    _code: UserCode = field(repr=False)
    _read: set[str] = field(repr=False, default_factory=set)

    @property
    def compute_s(self) -> float:
        """The time to solve one site's program once."""
        self._read.add("network.compute_ms")
        return self._compute_s

    @property
    def sites(self) -> tuple[str, ...]:
        """The names of all sites."""
        return names_of(SITE, self.sizes.sites)

    @property
    def drones(self) -> tuple[str, ...]:
        """The names of all drones."""
        return names_of(DRONE, self.sizes.drones)

    @property
    def users(self) -> tuple[str, ...]:
        """The names of all users, present or not."""
        return names_of(USER, self.sizes.users)

    @property
    def site_xyz_m(self) -> np.ndarray:
        """[site, 3]: the x, y and height of each site."""
        return self._system.site_xyz_m.copy()

    @cached_property
    def airspace(self) -> Airspace:
        """Where drones may fly, between the corners `low_m` and `high_m`."""
        own = copy(self._airspace)
        own.low_m, own.high_m, own.no_fly = deepcopy((own.low_m, own.high_m, own.no_fly))
        return own

    @cached_property
    def system(self) -> RadioSystem:
        """The radio's settings as the kernels take them."""
        return deepcopy(self._system)

    def backhaul_snr(self, xyz_m: np.ndarray, drone: int) -> np.ndarray:
        """[point, site]: the linear SNR of each site's beam on that drone."""
        self._read.add(OF_THE_MAP)
        points_m = np.array(xyz_m, float, order="C").reshape(-1, 1, 3)
        return self._system.backhaul.snr(np.array([drone]), points_m)[:, 0]

    def no_reports(self) -> Reports:
        """An empty table, for a behaviour that collects reports to start from."""
        return Reports.of([], [], np.empty((0, self.sizes.stations)), self.sizes)

    def rank(self, snr: np.ndarray, stations: np.ndarray, serving: int = -1) -> np.ndarray:
        """What users and stations order links by. Hysteresis favours the `serving` station."""
        if self._system.ranks_by_snr:
            return snr
        is_serving = stations == serving if self._system.hysteresis > 1 else None
        return self._system.rank(snr, stations >= self.sizes.sites, is_serving)

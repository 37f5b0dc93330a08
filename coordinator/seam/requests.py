"""A strategy asks, an engine answers.

A strategy is a generator function of one `Problem`. It yields `Probe`, `Survey` and `Move`, and
sees nothing but their answers, so it runs unchanged on every engine. A *fleet* is an array
[drone, (x_m, y_m, altitude_m)]. Its *hosts* are an array [drone] of rows of `Problem.site_xyz_m`;
where they are left out, or -1, the paper's rule chooses.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ...radio.evaluator import Findings
    from ...radio.user_map import UserMap
    from ...scenarios.settings.scenario import Placement
    from .public_backhaul import PublicBackhaul
    from .reach import Reach


@dataclass(frozen=True, eq=False)
class Probe:
    """Ask for the fair rates of fleets_m[probe]. The answer is an array in Mbit/s.

    It is shorter than asked if the budget runs out, or if `until`, given some fair rates, is true
    of one: it then ends with the first such. Probes are cheapest when all differ from `base_m`, by
    default the accepted fleet, in the same one drone. `hosts` is [probe, drone] or [drone].

    Where users have demands, the answers are the scores of docs/demand.md. Higher is still better.
    """

    fleets_m: np.ndarray
    """[probe, drone, 3]: the fleets to score."""
    base_m: np.ndarray | None = None
    """The fleet from which they differ. By default it is the accepted one."""
    until: Callable[[np.ndarray], np.ndarray] | None = None
    """Given fair rates, it says which of them would end the batch."""
    hosts: np.ndarray | None = None
    """The chosen hosts. Where they are left out, or -1, the paper's rule chooses."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Ask for a fleet's `fair_rate_mbps`, `indicators`, `hosts` and, if wanted, `demand` map."""

    fleet_m: np.ndarray
    """[drone, 3]: the fleet to survey."""
    demand: bool = False
    """Whether the answer is to have the map of the users."""
    hosts: np.ndarray | None = None
    """The chosen hosts. Where they are left out, or -1, the paper's rule chooses."""


@dataclass(frozen=True, eq=False)
class Move:
    """Accept a fleet: the drones are sent there. The last one accepted is the plan's result."""

    fleet_m: np.ndarray
    """[drone, 3]: where the drones go."""
    hosts: np.ndarray | None = None
    """They stand until the next move."""


Steps = Generator[Probe | Survey | Move, Any, None]
"""What a strategy returns: a generator that yields requests and is sent their answers."""
Strategy = Callable[["Problem"], Steps]


@dataclass(eq=False)
class Problem:
    """All that a strategy knows at the start of a plan."""

    start_m: np.ndarray
    """The starting fleet, already accepted."""
    start: Findings
    """Its survey, with the demand map."""
    ground: Findings
    """The survey of the ground network alone, with the demand map."""
    site_xyz_m: np.ndarray
    """[site, 3]: the positions of the sites that are up."""
    alpha: float
    """The α of the fair rate."""
    max_users: int
    """The seats for users at each station."""
    max_drones: int
    """The seats for drones at each site."""
    settings: Placement
    """The settings of the table `[placement]`."""
    rng: np.random.Generator
    """The only source of chance that keeps a run repeatable."""
    probes_left: float
    """Kept up to date. A `Probe` with none left ends the strategy."""
    _reach: Reach
    _backhaul: PublicBackhaul
    gain: Callable[[float, np.ndarray], np.ndarray]
    """`gain(old_score, scores)`: each score's relative gain, as `placement.relative_to` says."""

    @property
    def ground_demand(self) -> UserMap:
        """Where the users are, and how well the sites alone serve them."""
        assert self.ground.demand is not None
        return self.ground.demand

    @property
    def low_m(self) -> np.ndarray:
        """The least x, y and altitude of the air space."""
        return self._reach.airspace.low_m

    @property
    def high_m(self) -> np.ndarray:
        """The greatest x, y and altitude of the air space."""
        return self._reach.airspace.high_m

    def bounds_m(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest fleet: a box around all that each drone can reach."""
        return self._reach.bounds_m()

    def allows(self, xyz_m: np.ndarray, drone: int | None = None) -> np.ndarray:
        """Whether each position of some fleets, or each position for one `drone`, may be probed."""
        return self._reach.allows(xyz_m, drone)

    def confine(self, xyz_m: np.ndarray, drone: int | None = None) -> np.ndarray:
        """The same, with what is not allowed moved to a near position that is."""
        return self._reach.confine(xyz_m, drone)

    def backhaul_snr(self, xyz_m: np.ndarray, drone: int) -> np.ndarray:
        """[point, site]: linear, with the site's beam on `drone` at that point."""
        return self._backhaul.snr(xyz_m, drone)

    def backhaul_mbps(self, fleets_m: np.ndarray, hosts: np.ndarray) -> np.ndarray:
        """[fleet, drone]: what each backhaul could carry on an equal share of its host's band.

        It follows from public positions alone, so it is no probe.
        """
        return self._backhaul.mbps(fleets_m, hosts)

    def with_drone_at(self, fleet_m: np.ndarray, drone: int, xyz_m: np.ndarray) -> np.ndarray:
        """One fleet for each row of `xyz_m`: `fleet_m` with `drone` there."""
        fleets_m = np.repeat(fleet_m[None], len(xyz_m), axis=0)
        fleets_m[:, drone] = xyz_m
        return fleets_m

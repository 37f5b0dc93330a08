"""The first fleet: above dense spots and near sites (the paper's §5.1)."""

import numpy as np

from ...radio import ROUNDING_M
from ...radio.user_map import UserMap
from ..seam.reach import Reach

# A drone claims the users within this distance, so that the next one starts elsewhere.
_FOOTPRINT_M = 300.0
# A spot this far from its nearest site counts half.
_NEAR_SITE_M = 500.0
_MOST_SPOTS = 512
# Spots this close in appeal tie, and the first wins wherever the map lies.
_TIE = ROUNDING_M / _NEAR_SITE_M


def starting_fleet(
    demand: UserMap, site_xyz_m: np.ndarray, reach: Reach, rng: np.random.Generator
) -> np.ndarray:
    """Each drone in turn takes the spot with the most unclaimed users around, at mid altitude."""
    spots_m = demand.xy_m
    if len(spots_m) > _MOST_SPOTS:
        chance = demand.users / demand.users.sum()
        spots_m = spots_m[rng.choice(len(spots_m), _MOST_SPOTS, replace=False, p=chance)]
    covers = np.vstack(
        [
            _distances_m(some_m, demand.xy_m) <= _FOOTPRINT_M + ROUNDING_M
            for some_m in np.array_split(spots_m, 16)
        ]
    )
    to_site_m = _distances_m(spots_m, site_xyz_m).min(axis=1)
    nearness = 1 / (1 + to_site_m / _NEAR_SITE_M)
    unclaimed = covers @ demand.users
    claimed = np.zeros(len(demand.users), bool)
    fleet_m = np.empty_like(reach.origin_m)
    fleet_m[:, 2] = (reach.airspace.low_m[2] + reach.airspace.high_m[2]) / 2
    for drone, origin_m in enumerate(reach.origin_m):
        in_reach = _distances_m(origin_m[None], spots_m)[0] <= reach.radius_m + ROUNDING_M
        appeal = unclaimed * nearness * (in_reach if in_reach.any() else 1)
        spot = int((appeal >= appeal.max() * (1 - _TIE)).argmax())
        fleet_m[drone, :2] = spots_m[spot]
        if appeal[spot] == 0:  # more drones than crowds
            fleet_m[drone, :2] = spots_m[rng.integers(len(spots_m))] + rng.normal(
                0, _FOOTPRINT_M, 2
            )
        newly = covers[spot] & ~claimed
        unclaimed = unclaimed - covers[:, newly] @ demand.users[newly]
        claimed |= newly
    return reach.confine(fleet_m)


def _distances_m(points_m: np.ndarray, others_m: np.ndarray) -> np.ndarray:
    east_m, north_m = (others_m[:, axis] - points_m[:, axis, None] for axis in (0, 1))
    return np.sqrt(east_m**2 + north_m**2)

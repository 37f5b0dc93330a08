"""What users really hear from the sites. No agent can work this out: it must be measured."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..system import RadioSystem
from .channels import linear
from .losses import uma_los, uma_nlos, uma_sight_chance
from .shadowing import Shadowing, SpatialShadowing
from .walls import Walls

# Links are worked out in slices, since they need several temporaries of their size.
_LINKS_AT_ONCE = 1 << 18
# TR 38.901 gives σ as 4 dB in sight, 6 dB out of it and 7 dB indoors.
_SPREAD_IN_SIGHT, _SPREAD_INDOORS = 4 / 6, 7 / 6


@dataclass(frozen=True, eq=False)
class WalkDraws:
    """Standard normals [user, mast] that are each user's own, and change as it walks."""

    shadowing: Shadowing
    user_keys: np.ndarray
    decorrelation_m: float

    def at(self, ids: np.ndarray, xy_m: np.ndarray, walked_m: np.ndarray) -> np.ndarray:
        return self.shadowing.at(self.user_keys[ids], walked_m / self.decorrelation_m)


@dataclass(frozen=True, eq=False)
class SpatialDraws:
    """Standard normals [user, mast] that are the same for whoever stands at a place."""

    shadowing: SpatialShadowing

    def at(self, ids: np.ndarray, xy_m: np.ndarray, walked_m: np.ndarray) -> np.ndarray:
        return self.shadowing.at(xy_m)


class GroundLinks:
    """The sectors of a mast share its shadowing and its line of sight."""

    def __init__(
        self,
        system: RadioSystem,
        users: int,
        site_masts: np.ndarray,
        shadowing_db: float,
        shadowing: WalkDraws | SpatialDraws,
        sight: WalkDraws | SpatialDraws | None,
        walls: Walls | None,
    ) -> None:
        """With `sight`, a link is in sight or out of it, as in the urban macro of TR 38.901."""
        self._system, self._shadowing_db = system, shadowing_db
        self._shadowing, self._sight, self.walls = shadowing, sight, walls
        self._masts = slice(None) if system.ground.sectors is None else site_masts
        self.indoors = np.empty((users, 0))
        """By user: its height, and its building's loss on the drones' carrier, if there are any."""
        if walls:
            self._wall_gain = linear(-walls.loss_db(system.ground.carrier_mhz))
            air_loss_db = walls.loss_db(system.air.carrier_mhz)
            self.indoors = np.column_stack([walls.height_m, air_loss_db])

    def spots(self, ids: np.ndarray, xy_m: np.ndarray) -> np.ndarray:
        """Of these users, if they are at `xy_m`."""
        return np.hstack([xy_m, self.indoors[ids]]) if self.walls else xy_m

    def snr(self, ids: np.ndarray, xy_m: np.ndarray, walked_m: np.ndarray) -> np.ndarray:
        """[user, site]."""
        system = self._system
        snr = np.empty((len(ids), system.site_count))
        step = max(_LINKS_AT_ONCE // system.site_count, 1)
        for part in (slice(first, first + step) for first in range(0, len(ids), step)):
            gain = self._gain(ids[part], xy_m[part], walked_m[part])
            np.multiply(gain, system.site_power_over_noise, out=snr[part])
        return snr

    def _gain(self, ids: np.ndarray, xy_m: np.ndarray, walked_m: np.ndarray) -> np.ndarray:
        ground, site_xyz_m = self._system.ground, self._system.site_xyz_m
        spots, spread = self.spots(ids, xy_m), 1.0
        if self._sight is None:
            gain = ground.path_gain(site_xyz_m, spots)
        else:
            luck = ndtr(self._sight.at(ids, xy_m, walked_m))[:, self._masts]
            in_sight = luck < self._sight_chance(ids, spots)
            clear, blocked = (
                replace(ground, loss=loss).path_gain(site_xyz_m, spots)
                for loss in (uma_los, uma_nlos)
            )
            gain = np.where(in_sight, clear, blocked)
            spread = np.where(in_sight, _SPREAD_IN_SIGHT, spread)
        if ground.sectors:
            gain *= ground.antenna_gain(site_xyz_m, spots)
        if self.walls:
            gain *= self._wall_gain[ids, None]
            spread = np.where(self.walls.is_indoors[ids, None], _SPREAD_INDOORS, spread)
        if self._shadowing_db:
            fading = self._shadowing.at(ids, xy_m, walked_m)[:, self._masts]
            gain *= linear(-self._shadowing_db * spread * fading)
        return gain

    def _sight_chance(self, ids: np.ndarray, spots: np.ndarray) -> np.ndarray:
        """Only the part of the way that lies outdoors counts."""
        ground = self._system.ground
        offset_m = spots[:, None, :2] - self._system.site_xyz_m[:, :2]
        outdoors_m = np.hypot(offset_m[..., 0], offset_m[..., 1])
        if self.walls:
            outdoors_m = np.maximum(outdoors_m - self.walls.depth_m[ids, None], 0)
        return uma_sight_chance(outdoors_m, ground.heights_m(spots)[:, None])

"""What users really hear from the sites. No agent can work this out: it must be measured."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from .buildings import Buildings
from .channels import Channel
from .decibels import linear
from .losses import uma_los, uma_nlos, uma_sight_chance
from .models import ByLoss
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
        channel: Channel,
        site_xyz_m: np.ndarray,
        site_power_over_noise: np.ndarray,
        site_masts: np.ndarray,
        shadowing_db: float,
        shadowing: WalkDraws | SpatialDraws,
        sight: WalkDraws | SpatialDraws | Buildings | None,
        walls: Walls | None,
    ) -> None:
        """With `sight`, a link is in sight or out of it, as in the urban macro of TR 38.901."""
        self._channel, self._site_xyz_m, self._power = channel, site_xyz_m, site_power_over_noise
        self._shadowing_db = shadowing_db
        self._shadowing, self._sight, self.walls = shadowing, sight, walls
        self._masts = slice(None) if channel.sectors is None else site_masts
        if walls:
            self._wall_gain = linear(-walls.loss_db(channel.carrier_mhz))

    def snr(self, ids: np.ndarray, spots: np.ndarray, walked_m: np.ndarray) -> np.ndarray:
        """[user, site]."""
        snr = np.empty((len(ids), len(self._power)))
        step = max(_LINKS_AT_ONCE // len(self._power), 1)
        for part in (slice(first, first + step) for first in range(0, len(ids), step)):
            gain = self._gain(ids[part], spots[part], walked_m[part])
            np.multiply(gain, self._power, out=snr[part])
        return snr

    def _gain(self, ids: np.ndarray, spots: np.ndarray, walked_m: np.ndarray) -> np.ndarray:
        ground, site_xyz_m = self._channel, self._site_xyz_m
        xy_m, spread = np.ascontiguousarray(spots[:, :2]), 1.0
        if self._sight is None:
            gain = ground.path_gain(site_xyz_m, spots)
        else:
            if isinstance(self._sight, Buildings):
                in_sight = self._sight.sees_users(site_xyz_m, ground.xyz_m(spots)).T
            else:
                luck = ndtr(self._sight.at(ids, xy_m, walked_m))[:, self._masts]
                in_sight = luck < self._sight_chance(ids, spots)
            clear, blocked = (
                replace(ground, propagation=ByLoss(loss, ground.carrier_mhz)).path_gain(
                    site_xyz_m, spots
                )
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
        offset_m = spots[:, None, :2] - self._site_xyz_m[:, :2]
        outdoors_m = np.hypot(offset_m[..., 0], offset_m[..., 1])
        if self.walls:
            outdoors_m = np.maximum(outdoors_m - self.walls.depth_m[ids, None], 0)
        return uma_sight_chance(outdoors_m, self._channel.xyz_m(spots)[:, 2:])

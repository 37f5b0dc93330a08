"""Access links: from where stations and users are to what the users hear."""

from dataclasses import dataclass

import numpy as np

from .antenna import Sectors
from .decibels import linear
from .models import Propagation

_HEIGHT, _WALL_LOSS = 2, 3
"""Columns of spots, in a run with users indoors."""


@dataclass(frozen=True, eq=False)
class Channel:
    propagation: Propagation
    carrier_mhz: float
    user_height_m: float
    """Of users whose spots do not give one."""
    has_indoors: bool = False
    sectors: Sectors | None = None

    def site_gain(self, site_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        """Linear gain, [user, site], as far as anybody can foresee it: outside of any walls."""
        gain = self.path_gain(site_xyz_m, spots)
        return gain * self.antenna_gain(site_xyz_m, spots) if self.sectors else gain

    def path_gain(self, site_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self.propagation.received(site_xyz_m, self.xyz_m(spots), 1.0).T)

    def antenna_gain(self, site_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        assert self.sectors
        return linear(self.sectors.gain_dbi(self.xyz_m(spots)[:, None] - site_xyz_m))

    def drone_snr(
        self, drone_xyz_m: np.ndarray, spots: np.ndarray, power_over_noise: float
    ) -> np.ndarray:
        """[drone, user]."""
        snr = self.propagation.received(drone_xyz_m, self.xyz_m(spots), power_over_noise)
        if self._tell_of_indoors(spots):
            snr *= linear(-spots[:, _WALL_LOSS])
        return np.ascontiguousarray(snr)

    def xyz_m(self, spots: np.ndarray) -> np.ndarray:
        xyz_m = np.empty((len(spots), 3))
        xyz_m[:, 0], xyz_m[:, 1] = spots[:, 0], spots[:, 1]
        xyz_m[:, 2] = spots[:, _HEIGHT] if self._tell_of_indoors(spots) else self.user_height_m
        return xyz_m

    def _tell_of_indoors(self, spots: np.ndarray) -> bool:
        """A bare x and y stands for somebody in the open."""
        return self.has_indoors and spots.shape[1] > _HEIGHT

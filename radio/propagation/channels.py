"""From positions to the SNR of access links."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..jit import kernel
from .antenna import Sectors
from .losses import FREE_SPACE, AirToGround, Loss, PowerLaw

HEIGHT, BUILDING_LOSS = 2, 3
"""Columns of spots."""
_TABLE_PIECES = 4096
_BITS_PER_NAT = 1 / np.log(2)


def linear(level_db: np.ndarray | float) -> np.ndarray:
    return np.exp(np.multiply(level_db, np.log(10) / 10))


def decibels(ratio: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def efficiency(sinr: np.ndarray) -> np.ndarray:
    """Shannon's bit/s/Hz, kept above 0 so that the allocation can divide by it."""
    bits = np.log1p(sinr)
    bits *= _BITS_PER_NAT
    return np.maximum(bits, 1e-40, out=bits)


@dataclass(frozen=True, eq=False)
class Channel:
    loss: Loss
    carrier_mhz: float
    user_height_m: float
    """Of users whose spots do not give one."""
    sectors: Sectors | None = None

    def site_gain(self, site_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        """Linear gain, [user, site], as far as anybody can foresee it: outside of any walls."""
        gain = self.path_gain(site_xyz_m, spots)
        return gain * self.antenna_gain(site_xyz_m, spots) if self.sectors else gain

    def path_gain(self, site_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        if not isinstance(self.loss, PowerLaw):
            return np.ascontiguousarray(self._any_gain(site_xyz_m, spots).T)
        gain = _squared_distances(site_xyz_m, spots, self.user_height_m)
        np.power(gain, -self.loss.exponent / 2, out=gain)
        gain *= linear(-self.loss.at_one_metre_db(self.carrier_mhz))
        return gain

    def antenna_gain(self, site_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        assert self.sectors
        xyz_m = np.column_stack([spots[:, :2], self.heights_m(spots)])
        return linear(self.sectors.gain_dbi(xyz_m[:, None] - site_xyz_m))

    def heights_m(self, spots: np.ndarray) -> np.ndarray:
        return spots[:, HEIGHT] if _has_indoors(spots) else np.full(len(spots), self.user_height_m)

    def drone_snr(
        self, drone_xyz_m: np.ndarray, spots: np.ndarray, power_over_noise: float
    ) -> np.ndarray:
        """[drone, user]."""
        if isinstance(self.loss, AirToGround):
            table = _elevation_table(self.loss, self.carrier_mhz, power_over_noise)
            snr = _air_snr(drone_xyz_m, spots, self.user_height_m, table)
        else:
            snr = power_over_noise * self._any_gain(drone_xyz_m, spots)
        if _has_indoors(spots):
            snr *= linear(-spots[:, BUILDING_LOSS])
        return snr

    def _any_gain(self, station_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        """[station, user]. A `Loss` takes one height of users, so it is asked floor by floor."""
        if not _has_indoors(spots):
            return self._gain_at_height(station_xyz_m, spots, self.user_height_m)
        gain = np.empty((len(station_xyz_m), len(spots)))
        for height_m in np.unique(spots[:, HEIGHT]).tolist():
            there = spots[:, HEIGHT] == height_m
            gain[:, there] = self._gain_at_height(station_xyz_m, spots[there], height_m)
        return gain

    def _gain_at_height(
        self, station_xyz_m: np.ndarray, spots: np.ndarray, user_height_m: float
    ) -> np.ndarray:
        ground_m = np.hypot(station_xyz_m[:, :1] - spots[:, 0], station_xyz_m[:, 1:2] - spots[:, 1])
        height_m = np.broadcast_to(station_xyz_m[:, 2:], ground_m.shape)
        return linear(-self.loss(ground_m, height_m, user_height_m, self.carrier_mhz))


def _has_indoors(spots: np.ndarray) -> bool:
    return spots.shape[1] > HEIGHT


@cache
def _elevation_table(air: AirToGround, carrier_mhz: float, power_over_noise: float) -> np.ndarray:
    """The SNR at 1 m as cubic pieces in height / (height + ground distance).

    An arctangent and two exponentials a link would be most of the cost of a probe.
    """
    nodes = np.linspace(0, 1, 4)
    steepness = (np.arange(_TABLE_PIECES + 1)[:, None] + nodes) / _TABLE_PIECES
    elevation_deg = np.degrees(np.arctan2(steepness, 1 - steepness))
    loss_db = FREE_SPACE.at_one_metre_db(carrier_mhz) + air.excess_db(elevation_deg)
    values = power_over_noise * linear(-loss_db)
    return np.ascontiguousarray(np.linalg.solve(np.vander(nodes), values.T).T)


@kernel
def _air_snr(
    drone_xyz_m: np.ndarray, spots: np.ndarray, user_height_m: float, table: np.ndarray
) -> np.ndarray:
    users = len(spots)
    snr = np.empty((len(drone_xyz_m), users))
    x_m, y_m, z_m, place = np.empty(users), np.empty(users), np.empty(users), np.empty(users)
    for user in range(users):
        x_m[user], y_m[user] = spots[user, 0], spots[user, 1]
        z_m[user] = spots[user, HEIGHT] if spots.shape[1] > HEIGHT else user_height_m
    for drone in range(len(drone_xyz_m)):
        east_m, north_m, up_m = drone_xyz_m[drone, 0], drone_xyz_m[drone, 1], drone_xyz_m[drone, 2]
        row = snr[drone]
        # Two loops, because the first vectorises and the table lookup does not.
        for user in range(users):
            height_m = max(up_m - z_m[user], 1e-9)
            ground_m2 = (x_m[user] - east_m) ** 2 + (y_m[user] - north_m) ** 2
            place[user] = _TABLE_PIECES * height_m / (height_m + np.sqrt(ground_m2))
            row[user] = 1 / max(ground_m2 + height_m * height_m, 1.0)
        for user in range(users):
            piece = np.uint32(place[user])
            t = place[user] - piece
            cubic = (table[piece, 0] * t + table[piece, 1]) * t + table[piece, 2]
            row[user] *= cubic * t + table[piece, 3]
    return snr


@kernel
def _squared_distances(
    site_xyz_m: np.ndarray, spots: np.ndarray, user_height_m: float
) -> np.ndarray:
    squares_m2 = np.empty((len(spots), len(site_xyz_m)))
    for user in range(len(spots)):
        height_m = spots[user, HEIGHT] if spots.shape[1] > HEIGHT else user_height_m
        for site in range(len(site_xyz_m)):
            east_m = spots[user, 0] - site_xyz_m[site, 0]
            north_m = spots[user, 1] - site_xyz_m[site, 1]
            up_m = site_xyz_m[site, 2] - height_m
            squares_m2[user, site] = max(east_m**2 + north_m**2 + up_m**2, 1.0)
    return squares_m2

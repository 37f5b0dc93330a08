"""What lies between two antennas. Every kind of link asks the one interface `Propagation`.

A new kind is a class with the method `received`, which `engines/setup/radio.py` then chooses.
"""

from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from ..jit import kernel
from .decibels import linear
from .losses import FREE_SPACE, AirToGround, Loss, PowerLaw

_TABLE_PIECES = 4096


class Propagation(Protocol):
    def received(self, senders_m: np.ndarray, receivers_m: np.ndarray, power: float) -> np.ndarray:
        """[sender, receiver]: the linear power that arrives, given tables of x, y and height."""
        ...


def by_distance(loss: Loss, carrier_mhz: float) -> Propagation:
    """For a formula that sees only distances and heights. Two of them have a quicker form."""
    if isinstance(loss, PowerLaw):
        return ByPowerLaw(loss, carrier_mhz)
    if isinstance(loss, AirToGround):
        return ByElevation(loss, carrier_mhz)
    return ByLoss(loss, carrier_mhz)


@dataclass(frozen=True)
class ByLoss:
    loss: Loss
    carrier_mhz: float

    def received(self, senders_m: np.ndarray, receivers_m: np.ndarray, power: float) -> np.ndarray:
        """A `Loss` takes one height of receivers, so it is asked floor by floor."""
        gain = np.empty((len(senders_m), len(receivers_m)))
        for height_m in np.unique(receivers_m[:, 2]).tolist():
            there = receivers_m[:, 2] == height_m
            x_m, y_m, _ = receivers_m[there].T
            ground_m = np.hypot(senders_m[:, :1] - x_m, senders_m[:, 1:2] - y_m)
            senders_z_m = np.broadcast_to(senders_m[:, 2:], ground_m.shape)
            gain[:, there] = linear(-self.loss(ground_m, senders_z_m, height_m, self.carrier_mhz))
        return power * gain


@dataclass(frozen=True)
class ByPowerLaw:
    loss: PowerLaw
    carrier_mhz: float

    def received(self, senders_m: np.ndarray, receivers_m: np.ndarray, power: float) -> np.ndarray:
        gain = _squared_distances(senders_m, receivers_m)
        np.power(gain, -self.loss.exponent / 2, out=gain)
        gain *= power * linear(-self.loss.at_one_metre_db(self.carrier_mhz))
        return gain.T


@dataclass(frozen=True)
class ByElevation:
    loss: AirToGround
    carrier_mhz: float

    def received(self, senders_m: np.ndarray, receivers_m: np.ndarray, power: float) -> np.ndarray:
        table = _elevation_table(self.loss, self.carrier_mhz, power)
        return _by_table(senders_m, receivers_m, table)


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
def _by_table(drone_xyz_m: np.ndarray, user_xyz_m: np.ndarray, table: np.ndarray) -> np.ndarray:
    users = len(user_xyz_m)
    snr = np.empty((len(drone_xyz_m), users))
    x_m, y_m, z_m, place = np.empty(users), np.empty(users), np.empty(users), np.empty(users)
    for user in range(users):
        x_m[user], y_m[user] = user_xyz_m[user, 0], user_xyz_m[user, 1]
        z_m[user] = user_xyz_m[user, 2]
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
def _squared_distances(site_xyz_m: np.ndarray, user_xyz_m: np.ndarray) -> np.ndarray:
    squares_m2 = np.empty((len(user_xyz_m), len(site_xyz_m)))
    for user in range(len(user_xyz_m)):
        for site in range(len(site_xyz_m)):
            east_m = user_xyz_m[user, 0] - site_xyz_m[site, 0]
            north_m = user_xyz_m[user, 1] - site_xyz_m[site, 1]
            up_m = site_xyz_m[site, 2] - user_xyz_m[user, 2]
            squares_m2[user, site] = max(east_m**2 + north_m**2 + up_m**2, 1.0)
    return squares_m2

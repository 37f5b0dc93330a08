"""Path-loss formulas, in dB. Each is a `Loss`, as a user's own must be."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

LIGHT_MPS = 299_792_458.0
DRAWN_SIGHT = "uma-drawn"
"""The ground model that draws whether each link is in sight. Its `Loss` is only the mean."""

Loss = Callable[[np.ndarray, np.ndarray, float, float], np.ndarray]
"""(ground_distance_m, station_height_m, user_height_m, carrier_mhz) to loss in dB."""


def wavenumber_db(carrier_mhz: float) -> float:
    """10·log10(4πf/c): the loss at 1 m for each unit of the exponent."""
    return float(10 * np.log10(4 * np.pi * carrier_mhz * 1e6 / LIGHT_MPS))


def _distance_m(ground_m: np.ndarray, station_m: np.ndarray, user_m: float) -> np.ndarray:
    return np.maximum(np.hypot(ground_m, station_m - user_m), 1.0)


@dataclass(frozen=True)
class PowerLaw:
    """Loss that grows with `exponent` beyond 1 m, and with `near_exponent` up to there."""

    exponent: float
    near_exponent: float

    def at_one_metre_db(self, carrier_mhz: float) -> float:
        return self.near_exponent * wavenumber_db(carrier_mhz)

    def __call__(
        self, ground_m: np.ndarray, station_m: np.ndarray, user_m: float, carrier_mhz: float
    ) -> np.ndarray:
        distance_m = _distance_m(ground_m, station_m, user_m)
        return self.at_one_metre_db(carrier_mhz) + 10 * self.exponent * np.log10(distance_m)


FREE_SPACE = PowerLaw(2.0, 2.0)


@dataclass(frozen=True)
class AirToGround:
    """Al-Hourani, Kandeepan and Lardner (2014): free space plus a loss set by the elevation."""

    beta1: float
    beta2: float
    los_db: float
    nlos_db: float

    def excess_db(self, elevation_deg: np.ndarray) -> np.ndarray:
        in_sight = 1 / (1 + self.beta1 * np.exp(-self.beta2 * (elevation_deg - self.beta1)))
        return in_sight * self.los_db + (1 - in_sight) * self.nlos_db

    def __call__(
        self, ground_m: np.ndarray, station_m: np.ndarray, user_m: float, carrier_mhz: float
    ) -> np.ndarray:
        elevation_deg = np.degrees(np.arctan2(station_m - user_m, ground_m))
        return FREE_SPACE(ground_m, station_m, user_m, carrier_mhz) + self.excess_db(elevation_deg)


ENVIRONMENTS = {
    "suburban": AirToGround(4.88, 0.43, 0.1, 21.0),
    "urban": AirToGround(9.61, 0.16, 1.0, 20.0),
    "dense-urban": AirToGround(12.08, 0.11, 1.6, 23.0),
    "high-rise": AirToGround(27.23, 0.08, 2.3, 34.0),
}


def uma_los(
    ground_m: np.ndarray, station_m: np.ndarray, user_m: float, carrier_mhz: float
) -> np.ndarray:
    """3GPP TR 38.901, Table 7.4.1-1, urban macro in line of sight; environment height 1 m."""
    log_distance = np.log10(_distance_m(ground_m, station_m, user_m))
    breakpoint_m = 4 * (station_m - 1) * (user_m - 1) * carrier_mhz * 1e6 / LIGHT_MPS
    at_one_metre_db = 28 + 20 * np.log10(carrier_mhz / 1e3)
    far_db = 40 * log_distance - 18 * np.log10(_distance_m(breakpoint_m, station_m, user_m))
    return at_one_metre_db + np.where(ground_m <= breakpoint_m, 22 * log_distance, far_db)


def uma_nlos(
    ground_m: np.ndarray, station_m: np.ndarray, user_m: float, carrier_mhz: float
) -> np.ndarray:
    """The same table, out of sight."""
    log_distance = np.log10(_distance_m(ground_m, station_m, user_m))
    blocked_db = (
        13.54 + 39.08 * log_distance + 20 * np.log10(carrier_mhz / 1e3) - 0.6 * (user_m - 1.5)
    )
    return np.maximum(uma_los(ground_m, station_m, user_m, carrier_mhz), blocked_db)


def uma_sight_chance(ground_m: np.ndarray, user_m: np.ndarray | float) -> np.ndarray:
    """Table 7.4.2-1."""
    near = 18 / np.maximum(ground_m, 18)
    tall_user = (np.maximum(user_m - 13, 0) / 10) ** 1.5
    chance = (near + np.exp(-ground_m / 63) * (1 - near)) * (
        1 + tall_user * 1.25 * (ground_m / 100) ** 3 * np.exp(-ground_m / 150)
    )
    return np.minimum(chance, 1.0)


def uma(
    ground_m: np.ndarray, station_m: np.ndarray, user_m: float, carrier_mhz: float
) -> np.ndarray:
    """The mean of the two in dB, weighted by the chance of sight."""
    in_sight = uma_sight_chance(ground_m, user_m)
    link = (ground_m, station_m, user_m, carrier_mhz)
    return in_sight * uma_los(*link) + (1 - in_sight) * uma_nlos(*link)


def ground_losses(exponent: float) -> dict[str, Loss]:
    return {
        "power-law": PowerLaw(exponent, exponent),
        "log-distance": PowerLaw(exponent, 2.0),
        "uma": uma,
        DRAWN_SIGHT: uma,
        "uma-los": uma_los,
        "uma-nlos": uma_nlos,
    }

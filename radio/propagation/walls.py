"""Users in buildings, after 3GPP TR 38.901: their floors (§7.2) and their walls (§7.4.3)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from .. import FLOOR_HEIGHT_M
from .shadowing import hashed_uniforms

_MOST_DEPTH_M = 25.0
_LOSS_DB_PER_M = 0.5
_PLAIN_WALL_DB = 20.0
_LOW_LOSS_SPREAD_DB, _HIGH_LOSS_SPREAD_DB = 4.4, 6.5


def wall_db(carrier_mhz: float, is_high_loss: np.ndarray) -> np.ndarray:
    """The mean loss of an outer wall: concrete, with plain or with coated glass."""
    ghz = carrier_mhz / 1e3
    glass, coated, concrete = 10 ** (-np.array([2 + 0.2 * ghz, 23 + 0.3 * ghz, 5 + 4 * ghz]) / 10)
    passed = np.where(is_high_loss, 0.7 * coated + 0.3 * concrete, 0.3 * glass + 0.7 * concrete)
    return 5 - 10 * np.log10(passed)


def are_indoors(key: int, user_keys: np.ndarray, indoor_shares: np.ndarray | float) -> np.ndarray:
    return _draws(key, user_keys)[0] < indoor_shares


def _draws(key: int, user_keys: np.ndarray) -> np.ndarray:
    return hashed_uniforms(key, user_keys, np.zeros(len(user_keys)), 7).T


@dataclass(frozen=True, eq=False)
class Walls:
    """Arrays by user. Those who are outdoors stand on the ground, at a depth of 0."""

    is_indoors: np.ndarray
    height_m: np.ndarray
    depth_m: np.ndarray
    """From the outer wall."""
    is_high_loss: np.ndarray
    deviation: np.ndarray
    """Of the user's wall from the mean of its kind, as a standard normal."""
    by_material: bool
    """If not, every wall is that of Table 7.4.3-3, for a single carrier below 6 GHz."""

    @classmethod
    def drawn(
        cls,
        key: int,
        user_keys: np.ndarray,
        indoor_shares: np.ndarray,
        floors: tuple[int, int],
        high_loss_share: float,
        height_m: float,
        by_material: bool,
    ) -> "Walls":
        """`floors` bounds the size of a building, and `height_m` counts from a user's floor."""
        draws, is_indoors = _draws(key, user_keys), are_indoors(key, user_keys, indoor_shares)
        floor_count = floors[0] + np.floor(draws[1] * (floors[1] - floors[0] + 1))
        return cls(
            is_indoors,
            height_m + FLOOR_HEIGHT_M * np.floor(draws[2] * floor_count) * is_indoors,
            _MOST_DEPTH_M
            * (np.minimum(draws[3], draws[4]) if by_material else draws[3])
            * is_indoors,
            draws[5] < high_loss_share,
            ndtri(draws[6]),
            by_material,
        )

    def under(self, roof_m: np.ndarray, height_m: float) -> "Walls":
        """With nobody above the top floor of its building. A roof of 0 stands for none."""
        top_m = height_m + FLOOR_HEIGHT_M * np.maximum(roof_m // FLOOR_HEIGHT_M - 1, 0)
        return replace(
            self, height_m=np.where(roof_m > 0, self.height_m.clip(0, top_m), self.height_m)
        )

    def loss_db(self, carrier_mhz: float) -> np.ndarray:
        """What the building adds to each of a user's links on this carrier."""
        spread_db = np.where(self.is_high_loss, _HIGH_LOSS_SPREAD_DB, _LOW_LOSS_SPREAD_DB)
        loss_db = wall_db(carrier_mhz, self.is_high_loss) + spread_db * self.deviation
        loss_db = loss_db if self.by_material else _PLAIN_WALL_DB
        return np.maximum(loss_db + _LOSS_DB_PER_M * self.depth_m, 0) * self.is_indoors

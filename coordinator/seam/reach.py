"""Where each drone may be sent in one plan."""

from dataclasses import dataclass

import numpy as np

from ...scenarios.flight.airspace import Airspace

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Reach:
    """The air space, and for a run in time a ball around each drone's present position."""

    airspace: Airspace
    origin_m: np.ndarray
    radius_m: float

    def bounds_m(self) -> tuple[np.ndarray, np.ndarray]:
        low_m = np.maximum(self.origin_m - self.radius_m, self.airspace.low_m)
        return low_m, np.minimum(self.origin_m + self.radius_m, self.airspace.high_m)

    def allows(self, xyz_m: np.ndarray, drone: int | None = None) -> np.ndarray:
        allowed = self.airspace.allows(xyz_m)
        if self.radius_m == np.inf:
            return allowed
        distance_m = np.linalg.norm(xyz_m - self._origin_m(drone), axis=-1)
        return allowed & (distance_m <= self.radius_m * (1 + _ROUNDING))

    def confine(self, xyz_m: np.ndarray, drone: int | None = None) -> np.ndarray:
        xyz_m = self.airspace.confine(np.asarray(xyz_m, float))
        if self.radius_m == np.inf:
            return xyz_m
        origin_m = self._origin_m(drone)
        distance_m = np.linalg.norm(xyz_m - origin_m, axis=-1, keepdims=True)
        pulled_m = origin_m + (xyz_m - origin_m) * (self.radius_m / np.maximum(distance_m, 1e-9))
        too_far = distance_m > self.radius_m * (1 + _ROUNDING)
        xyz_m = self.airspace.confine(np.where(too_far, pulled_m, xyz_m))
        # Leaving a no-fly zone can lead out of the ball again.
        return np.where(self.allows(xyz_m, drone)[..., None], xyz_m, origin_m)

    def _origin_m(self, drone: int | None) -> np.ndarray:
        return self.origin_m if drone is None else self.origin_m[drone]

"""Between degrees on the Earth and metres in the area."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant on WGS 84: true to scale within 1e-5 up to 49 km from the centre."""

    centre: tuple[float, float]
    """Latitude and longitude."""
    centre_m: tuple[float, float] = (0.0, 0.0)

    def to_metres(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """Points [n, 2], x east and y north."""
        latitude, longitude = np.atleast_1d(latitude, longitude)
        bearing_deg, _, range_m = _earth().inv(*self._centres(len(latitude)), longitude, latitude)
        bearing = np.radians(bearing_deg)
        offset_m = np.column_stack([range_m * np.sin(bearing), range_m * np.cos(bearing)])
        return offset_m + self.centre_m

    def to_degrees(self, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Latitudes and longitudes of points [n, 2]."""
        east_m, north_m = (np.atleast_2d(xy_m)[:, :2] - self.centre_m).T
        longitude, latitude, _ = _earth().fwd(
            *self._centres(len(east_m)),
            np.degrees(np.arctan2(east_m, north_m)),
            np.hypot(east_m, north_m),
        )
        return np.atleast_1d(latitude), np.atleast_1d(longitude)

    def _centres(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        return np.full(count, self.centre[1]), np.full(count, self.centre[0])


def middle_of(latitude: np.ndarray, longitude: np.ndarray) -> tuple[float, float]:
    """The median position, also across the 180th meridian."""
    east = (longitude - longitude[0] + 180) % 360 - 180
    return float(np.median(latitude)), float((longitude[0] + np.median(east) + 180) % 360 - 180)


def points_around(centres: np.ndarray, bearings_deg: np.ndarray, range_m: float) -> np.ndarray:
    """Latitude and longitude [centre, bearing, 2] of points `range_m` from centres [n, 2]."""
    latitude, longitude, bearing_deg = (
        each.flatten() for each in np.broadcast_arrays(centres[:, :1], centres[:, 1:], bearings_deg)
    )
    longitude, latitude, _ = _earth().fwd(
        longitude, latitude, bearing_deg, np.full(len(latitude), range_m)
    )
    return np.column_stack([latitude, longitude]).reshape(len(centres), -1, 2)


def in_words(degrees: tuple[float, float]) -> str:
    """A latitude and longitude, as web maps take them."""
    latitude, longitude = degrees
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):.4f}° {north}, {abs(longitude):.4f}° {east}"


@lru_cache(maxsize=1)
def _earth() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")

"""Decides whether x and y are metres, and brings other coordinate systems to degrees."""

import numpy as np

from ..errors import InputError, shown

LOCAL = "local"
# National grids are used well past their zones: all of Spain is mapped in UTM 30.
_PAST_ZONE_DEG = 15


def look_like_degrees(xy: np.ndarray) -> bool:
    """In the range of degrees, and too close together or too precise for metres."""
    smaller, larger = np.sort(np.abs(xy).max(axis=0))
    if smaller > 90 or larger > 180 or (xy == xy.round()).all():
        return False
    scatter = np.median(np.abs(xy - np.median(xy, axis=0)), axis=0).max()
    return bool(scatter < 2 or (np.abs(xy - xy.round(3)) > 1e-9).any())


def to_degrees(xy: np.ndarray, crs: str, place: str, key: str) -> np.ndarray:
    """Latitude and longitude [n, 2] of points whose x is east and y north in `crs`."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(crs)
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        system = transformer = None
    if system is None or transformer is None or not (system.is_geographic or system.is_projected):
        raise InputError(
            f"{place}: {key} {shown(crs)} is not a known coordinate system; give one such as "
            f'"EPSG:25830", or "{LOCAL}" for plain metres.'
        )
    longitude, latitude = transformer.transform(xy[:, 0], xy[:, 1])
    degrees = np.column_stack([latitude, longitude])
    middle = np.median(degrees, axis=0)
    fits = np.isfinite(middle).all() and not (system.is_projected and look_like_degrees(xy))
    if fits and (zone := system.area_of_use) is not None:
        width = (zone.east - zone.west) % 360 or 360
        fits = (
            zone.south - _PAST_ZONE_DEG <= middle[0] <= zone.north + _PAST_ZONE_DEG
            and (middle[1] - zone.west + _PAST_ZONE_DEG) % 360 <= width + 2 * _PAST_ZONE_DEG
        )
    if not fits:
        raise InputError(
            f"{place}: x, y such as {xy[0, 0]:.10g}, {xy[0, 1]:.10g} do not belong to "
            f"{system.name}; check {key}, and that x is east and y north."
        )
    return degrees

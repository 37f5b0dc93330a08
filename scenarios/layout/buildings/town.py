"""The four towns of Recommendation ITU-R P.1410: square buildings on a square grid."""

from functools import lru_cache

import numpy as np
import shapely

from ...errors import InputError, check_limit
from ...flight.footprints import Footprints
from ...limits import MAX_BUILDINGS
from ...streams import stream
from ..map_area import MapArea

TOWNS = {
    "suburban": (0.1, 750, 8.0),
    "urban": (0.3, 500, 15.0),
    "dense-urban": (0.5, 300, 20.0),
    "high-rise": (0.5, 300, 50.0),
}
"""The share of the land that is built on, buildings per km², and the Rayleigh scale of heights."""


@lru_cache(maxsize=2)
def generated_town(
    name: str, seed: int, map_area: MapArea, squares_m: tuple[tuple[float, float, float], ...]
) -> Footprints:
    """Two streets cross at the area's south-west corner. A square changes no other building."""
    built_share, per_km2, scale_m = TOWNS[name]
    pitch_m, side_m = 1000 / np.sqrt(per_km2), 1000 * np.sqrt(built_share / per_km2)
    street_m = pitch_m - side_m
    counts = np.ceil((np.array(map_area.size_m) - street_m / 2) / pitch_m).astype(int).clip(1)
    check_limit(
        counts.prod(), MAX_BUILDINGS, "area.town would have {} buildings", "lower area.size_m"
    )
    low_m = map_area.low_m + street_m / 2 + pitch_m * np.indices(counts).reshape(2, -1).T
    height_m, kept = stream(seed, "town").rayleigh(scale_m, len(low_m)), np.ones(len(low_m), bool)
    for number, (*centre_m, radius_m) in enumerate(squares_m):
        if not map_area.holds(np.array(centre_m)):
            raise InputError(f"area.squares_m.{number} lies outside the area ({map_area}).")
        kept &= np.hypot(*(np.clip(centre_m, low_m, low_m + side_m) - centre_m).T) > radius_m
    if not kept.any():
        raise InputError("area.squares_m leaves no building of area.town.")
    return Footprints(shapely.box(*low_m[kept].T, *(low_m[kept] + side_m).T), height_m[kept])

"""The buildings that a scenario's settings ask for, and the antennas that stand on them."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import counted, listed
from ...readers.files import read_buildings
from ...settings.scenario import Scenario
from ..map_area import MapArea

if TYPE_CHECKING:
    from ...flight.footprints import Footprints

ROOF_MAST_M = 3.0
"""An antenna that lay flat on its roof would see nobody in the streets."""


def footprints_of(
    scenario: Scenario, map_area: MapArea, site_xy_m: np.ndarray, notes: list[str]
) -> "Footprints | None":
    area, file = scenario.area, read_buildings(scenario.area)
    if area.town:
        from .town import generated_town  # Shapely is slow to import

        return generated_town(area.town, scenario.seed, map_area, area.squares_m)
    if file is None:
        return None
    from .on_map import buildings_on_map

    points_m = np.vstack([map_area.low_m, map_area.high_m, site_xy_m])
    bounds_m = (*points_m.min(axis=0).tolist(), *points_m.max(axis=0).tolist())
    footprints, own_notes = buildings_on_map(file, map_area, bounds_m, area.building_height_m)
    notes += [*file.notes, *own_notes]
    if map_area.centre and not file.geographic:
        notes.append(
            f"The metres of {file.file.name} count as those of the area do, whose south-west "
            f"corner is at {list(map_area.corner_m)} (area.corner_m)."
        )
    return footprints


def onto_roofs(site_xyz_m: np.ndarray, roof_m: np.ndarray, notes: list[str]) -> np.ndarray:
    is_inside = (roof_m > 0) & (site_xyz_m[:, 2] <= roof_m)
    height_m = np.where(is_inside, roof_m + ROOF_MAST_M, site_xyz_m[:, 2])
    if raised := [f"g{site} at {height_m[site]:.0f} m" for site in np.flatnonzero(is_inside)]:
        notes.append(
            f"Moved {counted(len(raised), 'antenna')} from inside a building to {ROOF_MAST_M:g} m "
            f"above its roof: {listed(raised, 5)}."
        )
    return np.column_stack([site_xyz_m[:, :2], height_m])

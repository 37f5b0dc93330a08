"""The sites of a scenario: from a list, a grid or a file, as whole masts or as their sectors."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...errors import check_limit, counted
from ...limits import MAX_SITES
from ...readers.positions import Positions
from ...readers.tables.columns import OF_SECTORS
from ...settings.positions import Sites
from ..draw_keys import keys_of
from ..hexagons import grid_offsets_m
from ..map_area import MapArea, rows_inside
from .masts import DEFAULT_MERGE_M, merge_masts
from .sectors import SectorRows, sectors_of

_FEWER = "pick some with sites.where, or with area.centre and area.size_m"


@dataclass(frozen=True, eq=False)
class SiteLayout:
    masts: Positions
    """In metres."""
    mast_keys: np.ndarray
    sites: SectorRows
    settings: Sites

    def values(self, name: str) -> np.ndarray:
        """Each site's own, or else the setting's."""
        own = self.sites.values.get(name, np.full(len(self.sites.mast), np.nan))
        return np.where(np.isnan(own), getattr(self.settings, name), own)

    @property
    def rows(self) -> Positions:
        """Each site's mast."""
        return self.masts.take(self.sites.mast)

    @property
    def xyz_m(self) -> np.ndarray:
        return np.column_stack([self.masts.points[self.sites.mast], self.values("height_m")])


def site_layout(
    settings: Sites, file: Positions | None, map_area: MapArea, notes: list[str]
) -> SiteLayout:
    if file is None:
        rows, as_written = _listed_rows(settings, map_area)
        masts, row_masts = rows, np.arange(len(as_written))
        if settings.merge_m != DEFAULT_MERGE_M:
            notes.append("sites.merge_m has no effect without sites.file.")
    else:
        rows, as_written = (
            file.in_metres(map_area.metres(file.points, file.geographic)),
            file.points,
        )
        if not settings.keep_outside:
            advice = "; sites.keep_outside = true keeps such rows"
            inside = rows_inside(rows, map_area, notes, advice)
            rows, as_written = rows.take(inside), as_written[inside]
        is_aimed = "azimuth_deg" in rows.values  # then each sector keeps its own values
        masts, row_masts = merge_masts(
            replace(rows, values={}) if is_aimed else rows, settings.merge_m, notes
        )
        check_limit(len(masts.points), MAX_SITES, f"{file.file} gives {{}} sites", _FEWER)
    if outside := int((~map_area.holds(masts.points)).sum()):
        noun = "mast" if settings.has_sectors else "site"
        notes.append(f"Kept {counted(outside, noun)} outside the area.")

    sites = SectorRows(np.arange(len(masts.points)), masts.values)
    if settings.has_sectors:
        sites = sectors_of(rows, row_masts, settings, notes)
        check_limit(len(sites.mast), MAX_SITES, "The masts have {} sectors", "use fewer")
    elif named := [f"sites.columns.{role}" for role in OF_SECTORS if settings.columns.get(role)]:
        notes += [f'{key} has no effect without sites.antenna = "sector".' for key in named]
    mast_keys = np.zeros(len(masts.points), np.int64)
    np.maximum.at(mast_keys, row_masts, keys_of(as_written))
    return SiteLayout(masts, mast_keys, sites, settings)


def _listed_rows(settings: Sites, map_area: MapArea) -> tuple[Positions, np.ndarray]:
    """The rows, and their positions in terms that the area does not change."""
    xy_m = as_written = np.array(settings.positions_m)
    if settings.hex_rings is not None:
        as_written = grid_offsets_m(settings.hex_rings, settings.hex_spacing_m)
        xy_m = as_written + (map_area.low_m + map_area.high_m) / 2
    return Positions(Path("sites.positions_m"), xy_m, False, np.arange(len(xy_m))), as_written

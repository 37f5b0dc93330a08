"""Merges the cells of a cell export into sites."""

from dataclasses import replace

import numpy as np

from .errors import check_limit, counted
from .limits import MAX_SITES
from .readers.positions import Positions

_MAX_CELLS = 30 * MAX_SITES
_NEIGHBOURS = 32


def merge_masts(cells: Positions, merge_m: float, notes: list[str]) -> Positions:
    """One site, at the mean position, for cells linked by an eNodeB or by gaps up to `merge_m`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    assert cells.masts is not None
    count = len(cells.points)
    check_limit(
        count,
        _MAX_CELLS,
        f"{cells.file} gives {{}} cells",
        "pick some with sites.where, or with area.centre and area.size_m",
    )
    _, first, mast = np.unique(cells.masts, return_index=True, return_inverse=True)
    spots_m, on_spot, spot = np.unique(cells.points, axis=0, return_index=True, return_inverse=True)
    # A bounded number of neighbours keeps the time linear; chains of them join the rest.
    gap_m, near = KDTree(spots_m).query(spots_m, _NEIGHBOURS, distance_upper_bound=merge_m + 1e-9)
    one, nth = np.nonzero(np.isfinite(gap_m))
    rows = np.arange(count)
    ends = (
        np.r_[rows, rows, on_spot[one]],
        np.r_[first[mast], on_spot[spot.ravel()], on_spot[np.asarray(near)[one, nth]]],
    )
    links = coo_array((np.ones(len(ends[0]), bool), ends), shape=(count, count))
    _, group = connected_components(links, directed=False)
    _, leaders, sizes = np.unique(group, return_index=True, return_counts=True)
    mean_m = np.column_stack([np.bincount(group, axis) / sizes for axis in cells.points.T])
    # Rounding must not push a mean off the edge of the area.
    mean_m = mean_m.clip(cells.points.min(axis=0), cells.points.max(axis=0))
    farthest_m = np.hypot(*(cells.points - mean_m[group]).T).max()
    notes.append(
        f"Merged {counted(count, 'cell')} of {cells.file.name} into {counted(len(sizes), 'site')}, "
        f"by eNodeB or within {merge_m:g} m (sites.merge_m); no cell is more than "
        f"{np.ceil(farthest_m):,.0f} m from its site."
    )
    leaders = np.sort(leaders)
    return replace(cells.take(leaders), points=mean_m[group[leaders]], masts=None)

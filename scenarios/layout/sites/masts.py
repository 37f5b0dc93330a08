"""Merges the rows that belong to one mast: its sectors, or its cells in a cell export."""

from dataclasses import replace

import numpy as np

from ...errors import check_limit, counted
from ...limits import MAX_SITES
from ...readers.positions import Positions
from ...settings.positions import Sites

DEFAULT_MERGE_M = Sites().merge_m
_MAX_ROWS = 30 * MAX_SITES
_NEIGHBOURS = 32
_AT_MAST_M = 100
"""A row farther than this from the rest of its mast is somewhere else."""
_ROUNDING_M = 1e-6
_WELL_MEASURED = 5
"""Samples."""


def merge_masts(rows: Positions, merge_m: float, notes: list[str]) -> tuple[Positions, np.ndarray]:
    """One site for each mast, and each row's mast. As separate sites, rows would jam each other."""
    is_export, count = rows.samples is not None, len(rows.points)
    noun = "cell" if is_export else "row"
    check_limit(
        count,
        _MAX_ROWS,
        f"{rows.file} gives {{}} {noun}s",
        "pick some with sites.where, or with area.centre and area.size_m",
    )
    mast = np.unique(np.arange(count) if rows.masts is None else rows.masts, return_inverse=True)[1]
    samples = np.zeros(count) if rows.samples is None else rows.samples
    if is_export:
        # A cell that was placed far from its mast must not chain it to another.
        mast_m = _centres_m(rows.points, mast, samples)[0][mast]
        is_far = np.hypot(*(rows.points - mast_m).T) > _AT_MAST_M
        group = _groups(np.where(is_far[:, None], mast_m, rows.points), merge_m, mast)
        rule = f"by eNodeB or within {merge_m:g} m"
    else:
        group, rule = _sectors(rows.points, mast, merge_m)
    centres_m, counts = _centres_m(rows.points, group, samples)
    leaders = np.unique(group, return_index=True)[1]
    if not is_export:  # sectors at one position give just that position, as a clean file would
        first_m = rows.points[leaders]
        centres_m = np.where(np.abs(centres_m - first_m) < _ROUNDING_M, first_m, centres_m)
    leaders = np.sort(leaders)
    sites = replace(
        rows.take(leaders),
        points=centres_m[group[leaders]],
        values={key: highest(each, group)[group[leaders]] for key, each in rows.values.items()},
        masts=None,
        samples=None,
    )
    if is_export or len(leaders) < count:
        farthest_m = np.hypot(*(rows.points - centres_m[group])[counts].T).max()
        spread = f"; no {noun} is more than {np.ceil(farthest_m):,.0f} m from its site"
        if not counts.all():
            spread += f", apart from {(~counts).sum():,} with few samples"
        notes.append(
            f"Merged {counted(count, noun)} of {rows.file.name} into "
            f"{counted(len(leaders), 'site')}, {rule} (sites.merge_m)"
            f"{spread if farthest_m or not counts.all() else ''}."
        )
    for key, values in rows.values.items():
        if (values < highest(values, group)[group]).any():
            notes.append(f"Where the {noun}s of a site differ in {key}, it takes the highest.")
    if not is_export:
        notes += _doubts(sites, mast[leaders], merge_m)
    return sites, np.argsort(group[leaders])[group]


def _sectors(xy_m: np.ndarray, site_id: np.ndarray, merge_m: float) -> tuple[np.ndarray, str]:
    """An ordinary table may list true neighbours, so nearness alone merges only when asked."""
    rule = "at one position" if merge_m in (0, DEFAULT_MERGE_M) else f"within {merge_m:g} m"
    rows = np.arange(len(xy_m))
    # An id that also stands elsewhere is an operator's name or the like.
    range_m = np.hypot(*(xy_m - _centres_m(xy_m, site_id, np.zeros(len(rows)))[0][site_id]).T)
    is_place = (highest(range_m, site_id)[site_id] <= _AT_MAST_M / 2) & (merge_m > 0)
    if (range_m[is_place] > _ROUNDING_M).any():
        rule += f", or with one id and within {_AT_MAST_M} m"
    mast = np.where(is_place, site_id, -1 - rows)
    return _groups(xy_m, 0 if merge_m == DEFAULT_MERGE_M else merge_m, mast), rule


def _doubts(sites: Positions, site_id: np.ndarray, merge_m: float) -> list[str]:
    notes, count = [], len(site_id)
    if repeats := count - len(np.unique(site_id)):
        notes.append(
            f"Kept {counted(repeats, 'site')} of {sites.file.name} with the id of another that "
            "lies elsewhere; if they are one mast, sites.merge_m joins rows by their distance."
        )
    if merge_m == DEFAULT_MERGE_M and (
        close := count - 1 - _groups(sites.points, merge_m, np.arange(count)).max()
    ):
        notes.append(
            f"Kept {counted(int(close), 'site')} of {sites.file.name} within {merge_m:g} m of "
            f"another, which they jam; if they share a mast, set sites.merge_m = {merge_m + 1:g}."
        )
    return notes


def _groups(points_m: np.ndarray, gap_m: float, mast: np.ndarray) -> np.ndarray:
    """Numbers the sets of rows that are linked by a mast, or by gaps up to `gap_m`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    _, first, mast = np.unique(mast, return_index=True, return_inverse=True)
    spots_m, on_spot, spot = np.unique(points_m, axis=0, return_index=True, return_inverse=True)
    # A bounded number of neighbours keeps the time linear; chains of them join the rest.
    gaps_m, near = KDTree(spots_m).query(spots_m, _NEIGHBOURS, distance_upper_bound=gap_m + 1e-9)
    one, nth = np.nonzero(np.isfinite(gaps_m))
    rows = np.arange(len(points_m))
    ends = (
        np.r_[rows, rows, on_spot[one]],
        np.r_[first[mast], on_spot[spot.ravel()], on_spot[np.asarray(near)[one, nth]]],
    )
    links = coo_array((np.ones(len(ends[0]), bool), ends), shape=(len(rows), len(rows)))
    return connected_components(links, directed=False)[1]


def _centres_m(
    xy_m: np.ndarray, group: np.ndarray, samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's mean, and the rows in it: all but those measured less well and far off."""

    def mean_m(rows: np.ndarray) -> np.ndarray:
        sums_m = np.column_stack([np.bincount(group, axis * rows) for axis in xy_m.T])
        return sums_m / np.bincount(group, rows)[:, None]

    is_sound = samples >= np.minimum(highest(samples, group), _WELL_MEASURED)[group]
    counts = is_sound | (np.hypot(*(xy_m - mean_m(is_sound)[group]).T) <= _AT_MAST_M)
    # Rounding must not push a mean off the edge of the area.
    return mean_m(counts).clip(xy_m.min(axis=0), xy_m.max(axis=0)), counts


def highest(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each group; NaN only if all its values are."""
    most = np.full(group.max() + 1, np.nan)
    np.fmax.at(most, group, values)
    return most

"""Users drawn from a table of counts, and spread over its cells."""

from typing import Any, Literal

import numpy as np

from ...errors import InputError, check_limit, counted, shown
from ...geography import points_around
from ...limits import MAX_USERS
from ...readers.positions import Positions
from ...readers.tables.grids import CORNERS
from ...settings.positions import Users
from ..map_area import MapArea
from .in_the_open import Draw

_LEAST_PART = 1e-6
"""Of a cell. A smaller part in the area comes from rounding."""


def weights_of(users: Users) -> Literal["people", "shares"]:
    return users.weights or ("people" if users.count == Users().count else "shares")


def square_corners(rows: Positions, side_m: float) -> np.ndarray:
    """[n, 4, 2]: a square around each row, for a scenario that states the size of cells."""
    if rows.geographic:
        return points_around(rows.points, np.degrees(np.arctan2(*CORNERS.T)), side_m / np.sqrt(2))
    return rows.points[:, None] + side_m * CORNERS


def weighted_users(
    rows: Positions, users: Users, map_area: MapArea, chance: np.random.Generator, notes: list[str]
) -> tuple[np.ndarray, Draw]:
    """The row that each user comes from, and what draws their positions."""
    name, corners_m = rows.file.name, map_area.metres(rows.extent, rows.geographic)
    corners_m = corners_m.reshape(len(rows.points), -1, 2)  # a bare position has one corner
    part, cut = _parts_inside(corners_m, map_area)
    weight = rows.values["weight"] * part
    total, everyone = float(weight.sum()), float(rows.values["weight"].sum())
    if total == 0:
        raise map_area.holds_nothing_of(rows.file)
    if total < everyone:
        notes.append(
            f"Left out {_people(everyone - total)} of {_people(everyone)} people in {name} for "
            "lying outside the area."
        )
    count = _count(total, users, rows)
    # One random offset and even strides: each row gets its share, rounded up or down.
    ends = np.floor(np.cumsum(weight) * (count / total) + chance.uniform(1e-6, 1 - 1e-6))
    row = np.repeat(np.arange(len(weight)), np.diff(ends, prepend=0).astype(int))

    def draw(members: np.ndarray, chance: np.random.Generator) -> np.ndarray:
        own = row[members]
        if rows.corners is None:
            return corners_m[own, 0].clip(map_area.low_m, map_area.high_m)
        xy_m = _within_cells(corners_m[own], chance)
        for user in np.flatnonzero(~map_area.holds(xy_m)):
            xy_m[user] = _within(cut[own[user]], chance) if own[user] in cut else xy_m[user]
        return xy_m.clip(map_area.low_m, map_area.high_m)

    if rows.corners is None:
        where = "who stand at their rows' positions; users.cell_m spreads them over squares"
    else:
        sides_m = np.median(np.hypot(*(corners_m[:, [1, 3]] - corners_m[:, :1]).T), axis=1)
        where = "spread over cells of {:,.0f} × {:,.0f} m (users.cell_m)".format(*sides_m)
    notes.append(
        f"The column {shown(rows.reading.used['weight'])} of {name} adds up to {_people(total)} in "
        f"{counted(int((weight > 0).sum()), 'row')}, and gives {counted(count, 'user')} "
        f"(users.count, users.weights), {where}."
    )
    return row, draw


def _count(total: float, users: Users, rows: Positions) -> int:
    if weights_of(users) == "shares":
        return users.count
    advice = "set users.count to draw that many users by weight"
    check_limit(round(total), MAX_USERS, f"{rows.file} counts {{}} people", advice)
    if total < 1.5 and (rows.values["weight"] % 1).any():
        raise InputError(f"The weights in {rows.file} add up to {total:.3g}; {advice}.")
    return max(round(total), 1)


def _parts_inside(corners_m: np.ndarray, map_area: MapArea) -> tuple[np.ndarray, dict[int, Any]]:
    """The part of each cell that lies in the area, and that polygon where the edge cuts it."""
    part = map_area.holds(corners_m).all(axis=1).astype(float)
    reaches = (corners_m.max(axis=1) > map_area.low_m) & (corners_m.min(axis=1) < map_area.high_m)
    rows = np.flatnonzero(reaches.all(axis=1) & (part == 0))
    if not rows.size:
        return part, {}
    import shapely

    cells = shapely.polygons(corners_m[rows])
    inside = shapely.intersection(cells, shapely.box(*map_area.low_m, *map_area.high_m))
    part[rows] = shapely.area(inside) / shapely.area(cells)
    return np.where(part < _LEAST_PART, 0, part), dict(zip(rows.tolist(), inside, strict=True))


def _within_cells(corners_m: np.ndarray, chance: np.random.Generator) -> np.ndarray:
    along, across = chance.random((len(corners_m), 2)).T[:, :, None]
    near_m = corners_m[:, 0] + along * (corners_m[:, 1] - corners_m[:, 0])
    far_m = corners_m[:, 3] + along * (corners_m[:, 2] - corners_m[:, 3])
    return near_m + across * (far_m - near_m)


def _within(polygon: Any, chance: np.random.Generator) -> np.ndarray:
    import shapely

    low_m, high_m = np.reshape(polygon.bounds, (2, 2))
    while not shapely.intersects_xy(polygon, *(xy_m := chance.uniform(low_m, high_m))):
        pass
    return xy_m


def _people(amount: float) -> str:
    return f"{amount:,.1f}".removesuffix(".0") if amount >= 10 else f"{amount:.3g}"

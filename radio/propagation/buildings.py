"""Footprints that are extruded to their heights on flat ground, and who sees whom among them.

Walls are filed in a grid. A link walks through the cells that it passes, from its lower end, and
tries only those walls of a cell that are higher than the link is there. Before that it tries
the wall that last blocked a link from the same place in about the same direction, since a search
asks again and again about the same users. That hint saves time, and never changes an answer.
"""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from .. import ROUNDING_M
from ..jit import kernel

_CELLS_PER_WALL = 0.25
_MOST_ENTRIES_PER_WALL = 32
_HINTED_PLACES, _HINTED_DIRECTIONS = 1 << 14, 32
NO_WALL = -1


class _Filed(NamedTuple):
    """What lies in each cell of a grid, the highest first."""

    frame_m: np.ndarray
    """x and y of the grid's corner, the side of a cell, and the highest roof."""
    columns: int
    rows: int
    start: np.ndarray
    """Where each cell's entries begin."""
    entries: np.ndarray


class Buildings:
    """Footprints may overlap, and may have courtyards. It never changes, so copies share it."""

    def __init__(
        self, corners_m: np.ndarray, ring: np.ndarray, owner: np.ndarray, height_m: np.ndarray
    ) -> None:
        """`ring` is by corner, and `owner` gives each ring's row of `height_m`. Both rise.

        A ring ends where it began, and has the building to its left.
        """
        is_wall = ring[1:] == ring[:-1]
        self.height_m, building = np.array(height_m, float), owner[ring[1:][is_wall]]
        self.walls_m = np.column_stack(
            [corners_m[:-1][is_wall], corners_m[1:][is_wall], self.height_m[building]]
        )
        """Rows of x and y of one end, x and y of the other, and the height."""
        self._first_wall = np.searchsorted(building, np.arange(len(height_m) + 1))
        self.rings_m = corners_m, ring, owner
        self._hints = np.zeros((_HINTED_PLACES, _HINTED_DIRECTIONS), np.uint32)

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def roof_m(self, points_m: np.ndarray) -> np.ndarray:
        """The highest roof at each point of points_m[..., (x, y, ...)]; 0 in the open."""
        xy_m = np.array(points_m[..., :2].reshape(-1, 2), float, order="C")
        roof_m = _roofs(xy_m, *self._footprints, self._first_wall, self.walls_m)
        return roof_m.reshape(points_m.shape[:-1])

    def in_sight(self, ones_m: np.ndarray, others_m: np.ndarray) -> np.ndarray:
        """[one, other]: whether the segment between them passes through no building."""
        return self._clear(ones_m, others_m, self.roof_m(others_m) <= others_m[:, 2])

    def sees_users(self, stations_m: np.ndarray, users_m: np.ndarray) -> np.ndarray:
        """As `in_sight`, but a user within a footprint has no sight, however high it stands."""
        return self._clear(stations_m, users_m, self.roof_m(users_m) == 0)

    def wall_in_the_way(self, from_m: np.ndarray, to_m: np.ndarray) -> int:
        """A row of `walls_m` that the segment crosses below its top, or `NO_WALL`."""
        no_hints = np.zeros((1, _HINTED_DIRECTIONS), np.uint32)  # they would choose among walls
        return self._walls_between(from_m[None], to_m[None], np.ones(1, bool), no_hints).item()

    def _clear(self, ones_m: np.ndarray, others_m: np.ndarray, is_open: np.ndarray) -> np.ndarray:
        clear = self._walls_between(ones_m, others_m, is_open, self._hints).T == NO_WALL
        clear[:, ~is_open] = clear[self.roof_m(ones_m) > ones_m[:, 2]] = False
        return clear

    def _walls_between(
        self, ones_m: np.ndarray, others_m: np.ndarray, wanted: np.ndarray, hints: np.ndarray
    ) -> np.ndarray:
        ends_m = (np.array(each, float, order="C") for each in (ones_m, others_m))
        return _blocking_walls(*ends_m, wanted, hints, *self._walls, self._filed_walls_m)

    @cached_property
    def _walls(self) -> _Filed:
        """A wall is filed piece by piece, or a long slanting one would fill a whole block."""
        from_m, along_m = self.walls_m[:, :2], self.walls_m[:, 2:4] - self.walls_m[:, :2]
        pieces = np.ceil(np.abs(along_m).max(axis=1) / self._cell_m).astype(int).clip(1)
        wall, piece = _counting(pieces)
        ends_m = [
            from_m[wall] + along_m[wall] * ((piece + end) / pieces[wall])[:, None] for end in (0, 1)
        ]
        return self._file(np.minimum(*ends_m), np.maximum(*ends_m), wall, self.walls_m[:, 4])

    @cached_property
    def _filed_walls_m(self) -> np.ndarray:
        """In the order of the grid, so that a cell's walls lie together in memory."""
        return self.walls_m[self._walls.entries]

    @cached_property
    def _footprints(self) -> _Filed:
        low_m, high_m = (
            end.reduceat(self.walls_m[:, :2], self._first_wall[:-1])
            for end in (np.minimum, np.maximum)
        )
        return self._file(low_m, high_m, np.arange(len(low_m)), self.height_m)

    @cached_property
    def _cell_m(self) -> float:
        size_m, walls = np.ptp(self.walls_m[:, :2], axis=0), len(self.walls_m)
        mean_wall_m = np.abs(self.walls_m[:, 2:4] - self.walls_m[:, :2]).max(axis=1).mean()
        cell_m = np.sqrt(size_m.prod() / (_CELLS_PER_WALL * walls))
        return float(max(cell_m, size_m.max() / walls, mean_wall_m / 4))

    def _file(
        self, low_m: np.ndarray, high_m: np.ndarray, item: np.ndarray, height_m: np.ndarray
    ) -> _Filed:
        """Each `item` goes into all cells that its box touches."""
        low_m, high_m, cell_m = low_m - ROUNDING_M, high_m + ROUNDING_M, self._cell_m
        corner_m = low_m.min(axis=0)
        while True:
            first, last = (((m - corner_m) // cell_m).astype(np.int64) for m in (low_m, high_m))
            spans = last - first + 1
            if spans.prod(axis=1).sum() <= _MOST_ENTRIES_PER_WALL * len(self.walls_m):
                break
            cell_m *= 2
        box, place = _counting(spans.prod(axis=1))
        column, row = (first[box] + np.column_stack(np.divmod(place, spans[box, 1]))).T
        columns, rows = (last.max(axis=0) + 1).tolist()
        by_height = np.argsort(-height_m, kind="stable")
        keys = np.sort((column * rows + row) * len(height_m) + np.argsort(by_height)[item[box]])
        cell, rank = np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(height_m))
        start = np.searchsorted(cell, np.arange(columns * rows + 1))
        frame_m = np.r_[corner_m, cell_m, height_m.max()]
        return _Filed(frame_m, columns, rows, start, by_height[rank])


def _counting(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's number as often as it is counted, and beside it 0, 1, 2 and so on."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row]


@kernel
def _roofs(
    xy_m: np.ndarray,
    frame_m: np.ndarray,
    columns: int,
    rows: int,
    start: np.ndarray,
    entries: np.ndarray,
    first_wall: np.ndarray,
    walls_m: np.ndarray,
) -> np.ndarray:
    roof_m = np.zeros(len(xy_m))
    for point in range(len(xy_m)):
        x_m, y_m = xy_m[point, 0], xy_m[point, 1]
        column, row = (x_m - frame_m[0]) / frame_m[2], (y_m - frame_m[1]) / frame_m[2]
        if not (0 <= column < columns and 0 <= row < rows):
            continue
        cell = int(column) * rows + int(row)
        for entry in range(start[cell], start[cell + 1]):
            building, is_inside = entries[entry], False
            for wall in range(first_wall[building], first_wall[building + 1]):
                ax, ay = walls_m[wall, 0] - x_m, walls_m[wall, 1] - y_m
                bx, by = walls_m[wall, 2] - x_m, walls_m[wall, 3] - y_m
                is_inside ^= ((ay > 0) != (by > 0)) & ((ax * by > ay * bx) == (by > 0))
            if is_inside:
                roof_m[point] = walls_m[first_wall[building], 4]
                break
    return roof_m


@kernel
def _within_grid(at: float, step: float, cells: int) -> tuple[float, float]:
    """The shares of a link between which it is in the grid, along one axis and in cells."""
    if step == 0:
        return (0.0, 1.0) if 0 <= at < cells else (1.0, 0.0)
    one, other = -at / step, (cells - at) / step
    return min(one, other), max(one, other)


@kernel
def _row(walls_m: np.ndarray, at: int) -> tuple[float, ...]:
    return walls_m[at, 0], walls_m[at, 1], walls_m[at, 2], walls_m[at, 3], walls_m[at, 4]


@kernel
def _blocks(
    wall_m: tuple[float, ...], from_m: tuple[float, ...], along_m: tuple[float, ...]
) -> bool:
    (x_m, y_m, z_m), (east_m, north_m, up_m) = from_m, along_m
    ax, ay, bx, by = wall_m[0] - x_m, wall_m[1] - y_m, wall_m[2] - x_m, wall_m[3] - y_m
    # Two walls that meet put their corner on the same side, so no link slips between them.
    a_side, b_side = east_m * ay - north_m * ax, east_m * by - north_m * bx
    share = (ax * by - ay * bx) / (b_side - a_side)
    crosses = ((a_side > 0) != (b_side > 0)) & (share >= 0) & (share <= 1)
    return crosses & (z_m + share * up_m < wall_m[4])


@kernel
def _blocking_walls(
    ones_m: np.ndarray,
    others_m: np.ndarray,
    wanted: np.ndarray,
    hints: np.ndarray,
    frame_m: np.ndarray,
    columns: int,
    rows: int,
    start: np.ndarray,
    entries: np.ndarray,
    walls_m: np.ndarray,
) -> np.ndarray:
    """[other, one]. A link that rises from outside all buildings can enter one only by a wall."""
    found = np.full((len(others_m), len(ones_m)), NO_WALL, np.int32)
    per_m, top_m = 1 / frame_m[2], frame_m[3] + ROUNDING_M
    for other in range(len(others_m)):
        place = int(others_m[other, 0] * 7919 + others_m[other, 1] * 104_729) % len(hints)
        for one in range(len(ones_m) if wanted[other] else 0):
            x_m, y_m, z_m = others_m[other, 0], others_m[other, 1], others_m[other, 2]
            to_x, to_y, to_z = ones_m[one, 0], ones_m[one, 1], ones_m[one, 2]
            if to_z < z_m:
                x_m, y_m, z_m, to_x, to_y, to_z = to_x, to_y, to_z, x_m, y_m, z_m
            east_m, north_m, up_m = to_x - x_m, to_y - y_m, to_z - z_m
            link_m = (x_m, y_m, z_m), (east_m, north_m, up_m)
            turn = 1 + north_m / (abs(east_m) + abs(north_m) + 1e-9)
            direction = 2 * int(turn * (_HINTED_DIRECTIONS / 4 - 1e-6)) + (east_m > 0)
            at = hints[place, direction]
            wall_m = _row(walls_m, at)
            if _blocks(wall_m, link_m[0], link_m[1]):
                found[other, one] = entries[at]
                continue
            u, v = (x_m - frame_m[0]) * per_m, (y_m - frame_m[1]) * per_m
            du, dv = east_m * per_m, north_m * per_m
            share, last = 0.0, 1.0
            if not (0 <= u < columns and 0 <= v < rows):
                (u_in, u_out), (v_in, v_out) = (
                    _within_grid(u, du, columns),
                    _within_grid(v, dv, rows),
                )
                share, last = max(u_in, v_in, 0.0), min(u_out, v_out, 1.0)
            if not share <= last:
                continue
            column = min(max(int(u + share * du), 0), columns - 1)
            row = min(max(int(v + share * dv), 0), rows - 1)
            per_column, per_row = 1 / abs(du), 1 / abs(dv)
            next_column = (column + 1 - u if du > 0 else u - column) * per_column if du else np.inf
            next_row = (row + 1 - v if dv > 0 else v - row) * per_row if dv else np.inf
            column_step, row_step = 1 if du > 0 else -1, 1 if dv > 0 else -1
            while share <= last and z_m + share * up_m < top_m:
                cell, height_m = column * rows + row, z_m + share * up_m - ROUNDING_M
                for at in range(np.uint32(start[cell]), np.uint32(start[cell + 1])):
                    wall_m = _row(walls_m, at)
                    if wall_m[4] <= height_m:
                        break
                    if _blocks(wall_m, link_m[0], link_m[1]):
                        found[other, one], hints[place, direction], last = entries[at], at, -1.0
                        break
                if next_column < next_row:
                    share, column = next_column, column + column_step
                    next_column += per_column
                else:
                    share, row = next_row, row + row_step
                    next_row += per_row
                if not (0 <= column < columns and 0 <= row < rows):
                    break
    return found

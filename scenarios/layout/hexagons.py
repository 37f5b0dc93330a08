"""Masts on a hexagonal grid, as 3GPP lays them out: neighbours lie at 0°, 60°, ... from east."""

import numpy as np

_ROW_SPACING = np.sqrt(3) / 2
_CORNERS = np.array([(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1), (1, 0)])
"""In steps to the east and to the north-east."""


def grid_offsets_m(rings: int, spacing_m: float) -> np.ndarray:
    """The centre, and then ring after ring, each from the east and anticlockwise."""
    steps = [(0, 0)] + [
        ring * _CORNERS[side] + along * (_CORNERS[side + 1] - _CORNERS[side])
        for ring in range(1, rings + 1)
        for side in range(6)
        for along in range(ring)
    ]
    east, north_east = np.array(steps).T
    return spacing_m * np.column_stack([east + north_east / 2, _ROW_SPACING * north_east])


def grid_size_m(rings: int, spacing_m: float) -> np.ndarray:
    """Of the box around all cells, in whole metres."""
    return np.ceil(
        spacing_m * np.array([2 * rings + 1, 2 * rings * _ROW_SPACING + 1 / _ROW_SPACING])
    )

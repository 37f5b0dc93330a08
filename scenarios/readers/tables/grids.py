"""Finds the cells of a population grid from their centres."""

import numpy as np

CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
"""Of a cell, in order around it and in units of its two sides."""
_SAMPLED_CELLS = 2000
_NEIGHBOURS = 8
_SLACK = 0.1
"""The share of a side by which rounded coordinates may miss the grid."""


def cell_sides(points: np.ndarray, geographic: bool) -> np.ndarray | None:
    """The two sides [2, 2] of a cell, as steps between points. None if these form no grid.

    The grid may have gaps, and may be turned, as a national grid is when it is given in degrees.
    """
    from scipy.spatial import KDTree

    scale = np.array([1.0, np.cos(np.radians(np.median(points[:, 0]))) if geographic else 1.0])
    unique = np.unique(points[:, 0] + 1j * points[:, 1])
    centres = np.column_stack([unique.real, unique.imag]) * scale
    if len(centres) < 3:
        return None
    some = centres[:: len(centres) // _SAMPLED_CELLS + 1]
    _, near = KDTree(centres).query(some, min(_NEIGHBOURS + 1, len(centres)))
    steps = (centres[np.asarray(near)[:, 1:]] - some[:, None]).reshape(-1, 2)
    along, seen = _shortest(steps)
    square = np.array([-along[1], along[0]])
    choices = [square]
    turning = steps[np.abs(steps @ square) > 0.5 * np.hypot(*steps.T) * np.hypot(*along)]
    if len(turning):
        across, _ = _shortest(turning)
        # In a grid with gaps, the shortest step across may be a diagonal.
        is_upright = abs(across @ along) < _SLACK * np.hypot(*across) * np.hypot(*along)
        choices.insert(0 if is_upright else 1, across)
    for sides in (np.array([along, across]) for across in choices):
        in_sides = steps @ np.linalg.inv(sides)
        fits = (np.abs(in_sides - in_sides.round()).max(axis=1) < _SLACK).mean() > 0.9
        # A few points lie on some grid by chance. It must follow the axes, or repeat itself.
        follows_axes = np.abs(sides).min(axis=1).max() < 1e-6 * np.abs(sides).max()
        if fits and (follows_axes or (seen >= 6 and len(centres) >= 8)):
            return sides / scale
    return None


def _shortest(steps: np.ndarray) -> tuple[np.ndarray, int]:
    """The mean of the steps that are like the shortest, in either direction, and their count."""
    shortest = steps[np.hypot(*steps.T).argmin()]
    steps = steps * np.sign(steps @ shortest)[:, None]
    alike = steps[np.hypot(*(steps - shortest).T) < 2 * _SLACK * np.hypot(*shortest)]
    return alike.mean(axis=0), len(alike)

"""Refuses positions that would blow up an area drawn around them."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..errors import InputError
from ..readers.positions import Positions

FAR_M = 10_000
FAR_RATIO = 10
FASTEST_MPS = 300


def refuse_strays(files: Sequence[Positions], points_m: Sequence[np.ndarray]) -> None:
    for file, xy_m in zip(files, points_m, strict=True):
        _refuse_stray_row(file, xy_m)
    for (one, one_m), (other, other_m) in combinations(zip(files, points_m, strict=True), 2):
        gaps_m = (one_m.min(axis=0) - other_m.max(axis=0), other_m.min(axis=0) - one_m.max(axis=0))
        gap_m = np.hypot(*np.maximum(np.maximum(*gaps_m), 0))
        if gap_m > FAR_M:
            raise InputError(
                f"{one.file} and {other.file} lie {gap_m / 1000:,.0f} km apart; check their "
                f"columns and crs, or set {_area_keys(one)} if that is meant."
            )


def _refuse_stray_row(file: Positions, xy_m: np.ndarray) -> None:
    advice = f"correct it, or set {_area_keys(file)} to say what belongs to the area"
    at_zero = ~file.points.any(axis=1)
    if file.geographic and at_zero.any():
        raise InputError(
            f"{file.place(int(at_zero.argmax()))}: latitude and longitude 0, 0 usually stand for "
            f"a missing position; {advice}."
        )
    if file.motion is not None:
        # A few vehicles may well drive far from those in a queue, so only a leap counts.
        step_m = np.hypot(*np.diff(xy_m, axis=0).T) * (np.diff(file.motion.user) == 0)
        leaps = step_m > np.maximum(FAR_M, FASTEST_MPS * np.diff(file.motion.t_s))
        if leaps.any():
            row = int(leaps.argmax())
            raise InputError(
                f"{file.place(row + 1)}: the position leaps {step_m[row] / 1000:,.0f} km from "
                f"{file.line_word} {file.lines[row]}; {advice}."
            )
        return
    range_m = np.hypot(*(xy_m - np.quantile(xy_m, 0.5, axis=0, method="lower")).T)
    usual_m = np.quantile(range_m, 0.75, method="lower")
    row = int(range_m.argmax())
    if range_m[row] > max(FAR_M, FAR_RATIO * usual_m):
        first, second = file.points[row]
        raise InputError(
            f"{file.place(row)}: the position {first:.10g}, {second:.10g} is "
            f"{range_m[row] / 1000:,.0f} km from the rest; {advice}."
        )


def _area_keys(file: Positions) -> str:
    return f"area.{'centre' if file.geographic else 'corner_m'} and area.size_m"

"""Tables of time, id and position."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError, counted, shown
from ...geography import Projection
from ..positions import Motion, Positions
from ..rows import Row, Table, one_line, plain
from ..values.numerals import Numerals
from ..values.times import Times
from ..values.units import UNITS, Unit

_HALF_DAY_S = 12 * 3600
_FASTEST_TRACK_MPS = 100
_WHO = (
    'name the column that tells users apart in users.columns.name, set that to "" if all rows '
    'are one track, or set users.columns.time = "" if each row is a user who stands still'
)


class Trace:
    """Collects who and when. A user is present from their first sample to their last.

    A format may add the roles `tag`, within which ids are unique, and `step`, which numbers the
    moments at which everyone present is listed. `step` may be the column of times itself.
    """

    def __init__(
        self,
        table: Table,
        roles: Mapping[str, int],
        numerals: Numerals,
        units: Mapping[str, Unit],
        is_one_track: bool,
    ) -> None:
        """`is_one_track` is set if the scenario says so; without ids it is presumed."""
        self._table, self._roles = table, roles
        self._presumes_one_track = "name" not in roles and not is_one_track
        role = "time_ms" if "time_ms" in roles else "time"
        self._time = roles[role]
        unit = UNITS[role][0] if role == "time_ms" else units.get(role)
        self._times = Times(table, self._time, numerals, unit)
        self._numbers: dict[tuple[str, str], int] = {}
        self._users: list[np.ndarray] = []
        self._steps: list[np.ndarray] = []
        name = table.header[self._time]
        if unit is None and re.search("frame|step|tick", plain(name)) and "time" not in plain(name):
            table.notes.append(
                f"{shown(name)} of {table.file.name} is read as seconds (users.units.time)."
            )

    def add(self, lines: Sequence[int], rows: Sequence[Row]) -> None:
        def column(role: str) -> list[str]:
            at = self._roles.get(role)
            return [""] * len(rows) if at is None else [cells[at] for _, cells in rows]

        times = [cells[self._time] for _, cells in rows]
        if "date" in self._roles and ":" in times[0].strip()[:3]:
            days = (re.sub(r"[ T]\d\d?:.*", "", day.strip()) for day in column("date"))
            times = [f"{day} {time}" for day, time in zip(days, times, strict=True)]
        self._times.add(lines, times)
        names = [one_line(name) for name in column("name")]
        if "name" not in self._roles:
            names = ["track"] * len(rows)
        if "" in names:
            raise self._table.bad_cell(lines[names.index("")], self._roles["name"], "", "")
        keys = zip(column("tag"), names, strict=True)
        self._users.append(
            np.array([self._numbers.setdefault(key, len(self._numbers)) for key in keys])
        )
        if self._roles.get("step", self._time) != self._time:
            self._steps.append(np.array(column("step"), int))

    def ordered(self, positions: Positions) -> Positions:
        """The table's positions by user and time, with their motion."""
        user, t_s = np.concatenate(self._users), self._times.seconds()
        names = tuple(name for _, name in self._numbers)
        if self._presumes_one_track:
            positions = _as_one_track(positions, t_s)
        if self._roles.get("step") == self._time:
            self._steps = [_steps_at(t_s)]
        if len(names) == len(user) and not self._steps:
            if np.ptp(t_s) == 0:
                return replace(positions, names=names)
            raise InputError(
                f"{positions.file} has times but one row for each id, so no one would stay; {_WHO}."
            )
        order = np.lexsort((t_s, user))
        same_user = np.diff(user[order]) == 0
        if self._times.lacks_dates and not self._table.counts_from_zero:
            _refuse_midnight(positions, order, same_user & (np.diff(t_s[order]) > _HALF_DAY_S))
        repeated = same_user & (np.diff(t_s[order]) == 0)
        if (clash := repeated & np.diff(positions.points[order], axis=0).any(axis=1)).any():
            earlier, later = order[clash.argmax() :][:2]
            raise InputError(
                f"{positions.place(later)}: {shown(names[user[later]])} is somewhere else at the "
                f"same time in {positions.line_word} {positions.lines[earlier]}."
            )
        order = order[np.r_[True, ~repeated]]
        stays = np.r_[np.diff(user[order]) == 0, False]
        if self._steps and stays.any():
            steps = np.r_[np.diff(np.concatenate(self._steps)[order]), 0]
            stays &= steps <= steps[stays].min()
        notes = positions.notes
        if fleeting := int((np.bincount(user[order]) == 1).sum()):
            notes += (
                f"Present for an instant only, with one sample in {positions.file.name}: "
                f"{counted(fleeting, 'user')}.",
            )
        motion = Motion(user[order], t_s[order], stays, names, self._times.begins)
        return replace(positions.take(order), motion=motion, notes=notes)


def _as_one_track(positions: Positions, t_s: np.ndarray) -> Positions:
    """Refuses rows without ids that one person could not have left."""
    order, xy_m = np.argsort(t_s, kind="stable"), positions.points
    if positions.geographic:
        xy_m = Projection((xy_m[0, 0], xy_m[0, 1])).to_metres(*xy_m.T)
    step_m, step_s = np.hypot(*np.diff(xy_m[order], axis=0).T), np.diff(t_s[order])
    is_sudden = step_m > _FASTEST_TRACK_MPS * step_s
    if not step_s.any() or is_sudden[step_s == 0].any() or is_sudden.mean() > 0.1:
        raise InputError(
            f"{positions.file} has times but no column id, and does not look like one track; "
            f"{_WHO}."
        )
    note = (
        f"{positions.file.name} has times but no column id, so it is read as the track of one "
        "user (users.columns.name)."
    )
    return replace(positions, notes=(*positions.notes, note))


def _steps_at(t_s: np.ndarray) -> np.ndarray:
    """Numbers the moments. Where they come at a steady pace, those with no rows count too."""
    moments_s, rank = np.unique(t_s, return_inverse=True)
    gaps_s = np.diff(moments_s)
    if gaps_s.size and np.quantile(gaps_s, 0.5, method="lower") < 1.01 * gaps_s.min():
        return np.r_[0, np.cumsum(np.rint(gaps_s / gaps_s.min()))][rank]
    return rank


def _refuse_midnight(positions: Positions, order: np.ndarray, long_gap: np.ndarray) -> None:
    if long_gap.any():
        raise InputError(
            f"{positions.place(order[long_gap.argmax()])}: the times seem to pass midnight; add "
            "a column date, or write timestamps such as 2025-05-17 23:59:00."
        )

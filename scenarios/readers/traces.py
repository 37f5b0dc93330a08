"""Tables of time, id and position."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, counted, shown
from .numerals import Numerals
from .positions import Motion, Positions
from .table import Row, Table, one_line
from .times import Times

_HALF_DAY_S = 12 * 3600


class Trace:
    """Collects who and when. A user is present from their first sample to their last.

    A format may add the roles `tag`, within which ids are unique, and `step`, which numbers the
    moments at which everyone present is listed.
    """

    def __init__(self, table: Table, roles: Mapping[str, int], numerals: Numerals) -> None:
        self._table, self._roles = table, roles
        self._time = roles["time_ms" if "time_ms" in roles else "time"]
        self._times = Times(table, self._time, numerals, 1e-3 if "time_ms" in roles else 1)
        self._numbers: dict[tuple[str, str], int] = {}
        self._users: list[np.ndarray] = []
        self._steps: list[np.ndarray] = []

    @classmethod
    def of(cls, table: Table, roles: Mapping[str, int], numerals: Numerals) -> "Trace | None":
        """None if the table has no times."""
        if "time" not in roles and "time_ms" not in roles:
            return None
        if "name" not in roles:
            raise InputError(
                f"{table.file} has times but no column id; name yours in users.columns.name, or "
                'set users.columns.time to "" if each row is a user who stands still.'
            )
        return cls(table, roles, numerals)

    def add(self, lines: Sequence[int], rows: Sequence[Row]) -> None:
        def column(role: str) -> list[str]:
            at = self._roles.get(role)
            return [""] * len(rows) if at is None else [cells[at] for _, cells in rows]

        times = [cells[self._time] for _, cells in rows]
        if "date" in self._roles and ":" in times[0].strip()[:3]:
            days = (day.strip().partition(" ")[0] for day in column("date"))
            times = [f"{day} {time}" for day, time in zip(days, times, strict=True)]
        self._times.add(lines, times)
        names = [one_line(name) for name in column("name")]
        if "" in names:
            raise self._table.bad_cell(lines[names.index("")], self._roles["name"], "", "")
        keys = zip(column("tag"), names, strict=True)
        self._users.append(
            np.array([self._numbers.setdefault(key, len(self._numbers)) for key in keys])
        )
        if "step" in self._roles:
            self._steps.append(np.array(column("step"), int))

    def ordered(self, positions: Positions) -> Positions:
        """The table's positions by user and time, with their motion."""
        user, t_s = np.concatenate(self._users), self._times.seconds()
        names = tuple(name for _, name in self._numbers)
        if len(names) == len(user) and not self._steps:
            if np.ptp(t_s) == 0:
                return replace(positions, names=names)
            raise InputError(
                f"{positions.file} has times but one row for each id, so no one would stay; set "
                'users.columns.time to "" if each row is a user who stands still.'
            )
        order = np.lexsort((t_s, user))
        same_user = np.diff(user[order]) == 0
        if self._times.lacks_dates:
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
        motion = Motion(user[order], t_s[order], stays, names)
        return replace(positions.take(order), motion=motion, notes=notes)


def _refuse_midnight(positions: Positions, order: np.ndarray, long_gap: np.ndarray) -> None:
    if long_gap.any():
        raise InputError(
            f"{positions.place(order[long_gap.argmax()])}: the times seem to pass midnight; add "
            "a column date, or write timestamps such as 2025-05-17 23:59:00."
        )

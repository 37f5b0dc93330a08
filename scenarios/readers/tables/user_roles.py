"""Asks whether a table of users is what its header makes it: people, a trace or counts."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...errors import InputError, listed, shown
from ..rows import Row, Table, is_number, plain
from ..values.times import is_clock_or_timestamp
from ..values.units import unit_in
from .columns import IDS, PEOPLE, POSITION, TRACK_IDS

_TIME_LIKE = re.compile(
    r"(\w+_)?(\w*(time|stamp|zeit|frame|step)s?|t|ts|date|day|hour|minutes?|sec(ond)?s?|ms|tick"
    r"|epoch|unix|utc|elapsed|fecha|hora|tiempo|temps|datum)(_\w+|id)?"
)
_SINCE_1970 = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")
_MEASUREMENT = re.compile(
    r"(\w+_)?(sat\w*|speed|heading|course|bearing|accuracy|alt\w*|ele\w*|z|[hvp]dop|fix|battery"
    r"|hr|rs[sr][ipq]|si?nr|pci|cell\w*|provider|\w*bitrate|rate|throughput|[kmg]bps|dbm?|cqi|mcs"
    r"|\w*arfcn|band|lac|tac|rtt|ping\w*|latency|jitter|signal|state|status|(network)?(mode|tech\w*)"
    r"|operator\w*)(_\w+)?"
)
_COUNT_LIKE = re.compile(
    rf"(\w+_)?({PEOPLE}|pop\d+|\w*density|densidad|weights?|count|users|demand|visitors|households"
    r"|subscribers|total)(_\w+)?"
)
# Not the id of the site that serves the user.
_ID_LIKE = re.compile(f"(?!site|station)({'|'.join((*IDS, *TRACK_IDS))})")
_STANDING = 'set users.columns.time = "" if each row is a user who stands still'


class UserRoles:
    """Looks at the first rows to correct the roles, and at all names to doubt them."""

    def __init__(
        self, table: Table, roles: dict[str, int], given: Mapping[str, str], sample: Sequence[Row]
    ) -> None:
        self._table, self._roles, self._given, self._sample = table, roles, given, sample

    @property
    def _is_trace(self) -> bool:
        return "time" in self._roles or "time_ms" in self._roles

    def settle(self) -> None:
        """Changes the roles in place."""
        if not self._is_trace and "time" not in self._given and "weight" not in self._roles:
            self._find_time()
        if not self._is_trace:
            self._roles.pop("date", None)
            return
        self._drop_weight()
        if "name" not in self._given and "name" not in self._table.roles:
            self._find_id()
        if "time" in self._roles and "date" not in self._roles and "date" not in self._given:
            self._note_dates()

    def doubt_standing(self, names: Sequence[str]) -> None:
        """For a table that was read without times."""
        table, roles = self._table, self._roles
        timed = [] if "time" in self._given else self._time_like()
        ids = self._repeating(at for at in table.unused(roles) if self._is_id(at, timed))
        filled = [name for name in names if name]
        if len(set(filled)) < len(filled):
            ids.insert(0, roles["name"])
        is_id = bool(ids) and re.fullmatch("|".join(IDS), plain(table.header[ids[0]]))
        is_settled = "time" in self._given or self._given.get("name") == ""
        if ids and not is_settled and (timed or is_id or not table.has_header):
            who = "" if ids[0] == roles.get("name") else f"{self._setting('name', ids[0])} and "
            when = self._time_advice(timed)
            raise InputError(
                f"{table.file} repeats the ids in {shown(table.header[ids[0]])}, but has no column "
                f"known to hold times; if it is a trace, set {who}{when}, or {_STANDING}."
            )
        each = f"Each row of {table.file.name} is one user who stands still"
        if timed:
            table.notes.append(f"{each}; if it is a trace, set {self._time_advice(timed)}.")
        elif not table.has_header and table.unused(roles) and not is_settled:
            table.notes.append(f"{each}; users.columns can also number a time, name or weight.")
        counts = [
            at for at in table.unused(roles) if _COUNT_LIKE.fullmatch(plain(table.header[at]))
        ]
        if counts and "weight" not in self._given:
            table.notes.append(
                f"{each}; if {shown(table.header[counts[0]])} counts people, set "
                f"{self._setting('weight', counts[0])}, with users.count if it is a density."
            )

    def _find_time(self) -> None:
        """Clock times and timestamps say what they are, whatever their column is called."""
        who = [self._roles["name"]] if "name" in self._roles else []
        if not any(self._repeats(at) for at in (*who, *self._other_ids())):
            return
        columns = [*self._table.unused(self._roles), *self._column_of("date")]
        timed = [at for at in columns if is_clock_or_timestamp(self._sample[0][1][at])]
        if len(timed) == 1 and self._varies(timed[0]):
            self._roles["time"] = timed[0]
            if self._column_of("date") == timed:
                del self._roles["date"]
            self._table.notes.append(
                f"Ids repeat in {self._table.file.name}, so it is read as a trace with its times "
                f"in {shown(self._table.header[timed[0]])} (users.columns.time)."
            )

    def _find_id(self) -> None:
        """A column `id` may number the rows, while another says who is there."""
        table, roles = self._table, self._roles
        times = self._cells(roles["time_ms" if "time_ms" in roles else "time"])
        if "name" in roles and (self._repeats(roles["name"]) or len(set(times)) == 1):
            return
        fitting = self._repeating(at for at in table.unused(roles) if self._tells_apart(at, times))
        ids = [at for at in self._other_ids() if at in fitting]
        if len(ids) == 1:
            roles["name"] = ids[0]
            table.notes.append(
                f"Users in {table.file.name} are told apart by {shown(table.header[ids[0]])} "
                "(users.columns.name)."
            )
        elif "name" not in roles and (
            varied := [at for at in fitting if self._varies(at) and not self._is_reading(at, times)]
        ):
            raise InputError(
                f"{table.file} has times but no column id; set {self._setting('name', varied[0])} "
                'if that tells users apart, or users.columns.name = "" if all rows are one track.'
            )

    def _is_reading(self, at: int, times: Sequence[str]) -> bool:
        """Whether a column of numbers is measured along one way, whatever it is called.

        Where an id changes, the position leaps to someone else. Where a reading does, it does not.
        """
        values, axes = self._cells(at), [self._roles[r] for r in POSITION if r in self._roles]
        is_numeric = all(is_number(value) or value == "-" for value in values)
        if not (axes and is_numeric and self._table.has_header) or at in self._other_ids():
            return False
        try:
            xy = np.array([[c.replace(",", ".") for c in self._cells(a)] for a in axes], float).T
        except ValueError:
            return False
        if len(set(zip(times, map(tuple, xy), strict=True))) > 1.1 * len(set(times)):
            return False  # in two places at once
        changes = np.array(values[1:]) != np.array(values[:-1])
        order = np.argsort(values, kind="stable")
        stays = np.array(values)[order][1:] == np.array(values)[order][:-1]
        leaps, steps = (np.hypot(*np.diff(each, axis=0).T) for each in (xy, xy[order]))
        return bool(leaps[changes].mean() <= 1.5 * steps[stays].mean())

    def _note_dates(self) -> None:
        """Clock times of several days would be shuffled into one."""
        table, first = self._table, self._sample[0][1]
        if ":" not in first[self._roles["time"]].strip()[:3]:
            return
        for at in table.unused(self._roles):
            if first[at].strip() and is_clock_or_timestamp(f"{first[at]} 00:00"):
                table.notes.append(
                    f"The times of {table.file.name} count as those of one day; if "
                    f"{shown(table.header[at])} gives their days, set {self._setting('date', at)}."
                )

    def _drop_weight(self) -> None:
        at = self._roles.pop("weight", None)
        if at is None:
            return
        name = self._table.header[at]
        if "weight" in self._given or re.match(f"({PEOPLE})(_|$)", plain(name)):
            raise InputError(
                f"{self._table.file} has both times and counts ({shown(name)}); for counts, pick "
                'one moment with users.where and set users.columns.time = "", or for a trace set '
                'users.columns.weight = "".'
            )
        self._table.notes.append(
            f"The column {shown(name)} of {self._table.file.name} is not used, since each id of a "
            "trace is one user."
        )

    def _time_like(self) -> list[int]:
        """Unused columns that vary and look like times, or only those that hold clock times."""
        first, header = self._sample[0][1], self._table.header
        unused = self._table.unused(self._roles)
        clocks = [at for at in unused if is_clock_or_timestamp(first[at])]
        others = [
            at
            for at in unused
            if _TIME_LIKE.fullmatch(plain(header[at]))
            or (_SINCE_1970.fullmatch(first[at].strip()) and not plain(header[at]).endswith("id"))
        ]
        return list(filter(self._varies, clocks)) or list(filter(self._varies, others))

    def _is_id(self, at: int, timed: Sequence[int]) -> bool:
        """By its name, or since it tells apart rows of the same time."""
        name = plain(self._table.header[at])
        if _ID_LIKE.fullmatch(name) or name.endswith("id"):
            return True
        return any(self._repeats(t) and self._tells_apart(at, self._cells(t)) for t in timed[:3])

    def _tells_apart(self, at: int, times: Sequence[str]) -> bool:
        """With slack, since a logger may write a sample twice."""
        return len(set(zip(self._cells(at), times, strict=True))) > 0.9 * len(times)

    def _time_advice(self, timed: Sequence[int]) -> str:
        first, header = self._sample[0][1], self._table.header
        unit = "with users.units.time, the seconds in one of its units"
        if len(timed) == 1:
            (at,) = timed
            if is_clock_or_timestamp(first[at]):
                return self._setting("time", at)
            if is_number(first[at]):
                known = unit_in(header[at], "time")
                return self._setting("time", at) + ("" if known else f" {unit}")
        among = f" (see {listed(header[at] for at in timed)})" if timed else ""
        return f"users.columns.time to one column of timestamps or running numbers{among}, {unit}"

    def _setting(self, role: str, at: int) -> str:
        return f'users.columns.{role} = "{self._table.header[at].strip()[:60]}"'

    def _other_ids(self) -> list[int]:
        unused = self._table.unused(self._roles)
        return [at for at in unused if _ID_LIKE.fullmatch(plain(self._table.header[at]))]

    def _repeating(self, columns: Iterable[int]) -> list[int]:
        """Those that could hold ids: filled, repeating, and no times or measurements."""
        timed = self._time_like()
        return [
            at
            for at in columns
            if at not in timed
            and self._repeats(at)
            and not _MEASUREMENT.fullmatch(plain(self._table.header[at]))
            and not any(
                re.fullmatch(r"(-?\d+[.,]\d*[1-9]\d*)?", cell) for cell in set(self._cells(at))
            )
        ]

    def _varies(self, at: int) -> bool:
        return len(set(self._cells(at))) > 1

    def _repeats(self, at: int) -> bool:
        cells = [cell for cell in self._cells(at) if cell]
        return len(set(cells)) < len(cells)

    def _column_of(self, role: str) -> list[int]:
        return [self._roles[role]] if role in self._roles else []

    def _cells(self, at: int) -> list[str]:
        return [cells[at].strip()[:100] for _, cells in self._sample]

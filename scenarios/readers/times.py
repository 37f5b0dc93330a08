"""The time column of a trace: seconds, clock times or timestamps."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from ..errors import InputError
from .columns import plain
from .numerals import Numerals, tidy
from .table import Table

# SUMO's human-readable times put days in front.
_CLOCK = re.compile(
    r"(?:(\d{1,4}):(?=.*:.*:))?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([AP]M)?"
)
_DATE = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:,? |T)(.+?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?"
)
_MILLISECONDS_FROM = 1e11  # as seconds since 1970, this is the year 5138
_NO_TIME = (math.nan, math.nan)


class Times:
    """Collects a column. Each date is read day first and month first until one reading fails."""

    def __init__(self, table: Table, column: int, numerals: Numerals, unit_s: float) -> None:
        self._table, self._column, self._numerals, self._unit_s = table, column, numerals, unit_s
        self._readings: list[np.ndarray] = []
        self._first = (0, "")
        self._form = ""
        self._origin: datetime | None = None

    @property
    def lacks_dates(self) -> bool:
        return self._form == "clock"

    def add(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        if not self._readings:
            self._first = (lines[0], cells[0])
            self._form = _form_of(tidy(cells[0]).upper())
        if self._form == "number":
            unit = "s" if self._unit_s == 1 else "ms"
            values = self._numerals.column(lines, self._column, cells, unit)
            self._readings.append(values[:, None] * self._unit_s)
            return
        known = {cell: self._read(tidy(cell).upper()) for cell in dict.fromkeys(cells)}
        readings = np.array([known[cell] for cell in cells])
        if (bad := np.isnan(readings).all(axis=1)).any():
            row = int(bad.argmax())
            problem = (
                f"is not a time like that of {self._table.line_word} {self._first[0]}"
                if lines[row] != self._first[0]
                else "is not a time; write seconds, or a timestamp such as 2025-05-17 18:30:00"
            )
            raise self._table.bad_cell(lines[row], self._column, cells[row], problem)
        self._readings.append(readings)

    def seconds(self) -> np.ndarray:
        """Numbers as they are; clock times and timestamps from the earliest."""
        readings = np.vstack(self._readings).T
        if self._form == "number":
            if np.abs(readings).max() >= _MILLISECONDS_FROM:
                raise self._refusal("is too large for seconds; for ms, set users.columns.time_ms")
            if self._look_like_days(readings[0]):
                raise self._refusal(
                    "looks like a spreadsheet's count of days; format the column as dates, or "
                    "name it t_s if it holds seconds"
                )
            return readings[0]
        whole = [(each - each.min()).round(6) for each in readings if not np.isnan(each).any()]
        if not whole or not np.allclose(whole[0], whole[-1], rtol=0, atol=1e-5):
            raise self._refusal("may have the day or the month first; write dates as 2025-05-17")
        return whole[0]

    def _look_like_days(self, values: np.ndarray) -> bool:
        """Spreadsheets count days from 1900, so that a minute is 0.0007."""
        has_unit = "_" in plain(self._table.header[self._column]).removeprefix("time_stamp")
        steps = np.diff(np.unique(values))
        in_range = values.min() > 30_000 and values.max() < 70_000
        return bool(not has_unit and in_range and steps.size and np.median(steps) < 0.05)

    def _refusal(self, problem: str) -> InputError:
        return self._table.bad_cell(self._first[0], self._column, self._first[1], problem)

    def _read(self, text: str) -> tuple[float, float]:
        if _form_of(text) != self._form:
            return _NO_TIME
        date = _DATE.fullmatch(text)
        if date is None:
            return _clock_s(text), _clock_s(text)
        first, mark, second, third, clock, zone = date.groups()
        if len(first) == 4:
            orders = [(first, second, third)] * 2
        else:
            year = third if len(third) == 4 else f"20{third}"
            day_first = (year, second, first)
            orders = [day_first, day_first if mark == "." else (year, first, second)]
        one, other = (self._midnight_s(order, zone) + _clock_s(clock) for order in orders)
        return one, other

    def _midnight_s(self, date: tuple[str, str, str], zone: str | None) -> float:
        with suppress(ValueError, OverflowError):
            year, month, day = map(int, date)
            offset = zone if zone and zone[0] in "+-" else "Z"
            midnight = datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T00:00{offset}")
            self._origin = self._origin or midnight.astimezone(UTC)
            return (midnight - self._origin) / timedelta(seconds=1)
        return math.nan


def _form_of(text: str) -> str:
    """Times of different forms have no common zero."""
    if date := _DATE.fullmatch(text[:100]):
        return "zoned" if date[6] else "local"
    return "clock" if ":" in text else "number"


def _clock_s(text: str) -> float:
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        return math.nan
    days, hours, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in clock.groups()[:4]
    )
    if clock[5]:
        hours = hours % 12 + 12 * (clock[5] == "PM")
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds

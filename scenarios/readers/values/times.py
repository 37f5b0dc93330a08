"""The time column of a trace: seconds, clock times or timestamps."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from ...errors import InputError
from ..rows import Table, plain
from .numerals import Numerals, tidy
from .units import UNITS, Unit

# SUMO's human-readable times put days in front.
_CLOCK = re.compile(
    r"(?:(\d{1,4}):(?=.*:.*:))?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([AP]M)?"
)
_DATE = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:,? |T)(.+?) ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?"
)
# English, Spanish, German and French, in full or cut short.
_MONTHS = (
    "JAN|ENE", "F[EÉ][BV]", "M[AÄ]R|MRZ", "A[PBV]R", "MA[YI]", "JUN|JUIN", "JUL|JUIL",
    "AUG|AGO|AO[UÛ]", "SEP", "O[CK]T", "NOV", "D[EÉ][CZ]|DIC",
)  # fmt: skip
_DAY, _YEAR = r"(?P<day>\d\d?)(?:ST|ND|RD|TH|\.)?", r"(?P<year>\d{4}|\d\d)"
_MONTH, _WEEKDAY = r"(?P<month>[^\W\d]{3,10})\.?", r"(?:[^\W\d]{2,10}\.?,? )?"
_SPELLED = tuple(
    re.compile(_WEEKDAY + pattern)
    for pattern in (
        rf"(?P<year>\d{{4}})[ /-]{_MONTH}[ /-]{_DAY},?[ T](?P<rest>.+)",
        rf"{_DAY}(?: DE |[ /-])?{_MONTH}(?: DE |,? |[/-])?{_YEAR}(?:,? |:|T)(?:AT )?(?P<rest>.+)",
        rf"{_MONTH}[ /-]{_DAY}(?:,? |[/-]){_YEAR},? (?:AT )?(?P<rest>.+)",
        rf"{_MONTH} {_DAY} (?P<rest>\d+:.+) (?P<year>\d{{4}})",
    )
)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)[T _-]?(\d\d)(\d\d)(\d\d(?:\D.*)?)")
# As loggers write it in the name of a file, such as 2025.05.17_18.30.00, and as cameras do.
_ODD_MARKS = re.compile(
    r"(\d{4}|\d\d?(?!:))([-/.:_])(\d\d?)\2(\d{1,4})[ T_-](\d\d?)([-.:_])(\d\d)\6(\d\d(?:\D.*)?)"
)
_DURATION = re.compile(r"(\d{1,4}) DAYS?,? (\d\d?:\d\d:.+)")
_MILLISECONDS_FROM = 1e11  # as seconds since 1970, this is the year 5138
_NO_TIME = (math.nan, math.nan)


class Times:
    """Collects a column. Each date is read day first and month first until one reading fails."""

    def __init__(self, table: Table, column: int, numerals: Numerals, unit: Unit | None) -> None:
        """`unit` is that of plain numbers, if the scenario or the header names one."""
        self._table, self._column, self._numerals, self._unit = table, column, numerals, unit
        self._readings: list[np.ndarray] = []
        self._first = (0, "")
        self._form = ""
        self._origin: datetime | None = None
        self._earliest: list[list[str]] = []
        """For each batch, its earliest cell by either reading."""
        self.begins = ""
        """Once `seconds` has counted from the earliest time, that cell."""

    @property
    def lacks_dates(self) -> bool:
        return self._form == "clock"

    def add(self, lines: Sequence[int], cells: Sequence[str]) -> None:
        if not self._readings:
            self._first = (lines[0], cells[0])
            self._form = _form_of(_in_figures(cells[0]))
        if self._form == "number":
            unit = self._unit or UNITS["time"][0]
            values = self._numerals.column(lines, self._column, cells, unit.symbol)
            self._readings.append(unit.convert(values)[:, None])
            return
        known = {cell: self._read(_in_figures(cell)) for cell in dict.fromkeys(cells)}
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
        self._earliest.append([cells[int(row)] for row in readings.argmin(axis=0)])

    def seconds(self) -> np.ndarray:
        """Numbers and a simulation's clock as they are; other times from the earliest."""
        readings = np.vstack(self._readings).T
        if self._form == "number":
            if (largest := np.abs(readings).max()) >= _MILLISECONDS_FROM:
                unit = "ms" if largest < 1e14 else "us" if largest < 1e17 else "ns"
                also = " or name it in users.columns.time_ms" * (unit == "ms")
                raise self._refusal(
                    f'is too large for seconds; for {unit}, set users.units.time = "{unit}"{also}'
                )
            if self._look_like_days(readings[0]):
                raise self._refusal(
                    "looks like a spreadsheet's count of days; set users.units.time = 86400 for "
                    "days, or to 1 for seconds"
                )
            return readings[0]
        if self.lacks_dates and self._table.counts_from_zero:
            return readings[0].round(6)
        whole = [(each - each.min()).round(6) for each in readings if not np.isnan(each).any()]
        if not whole or not np.allclose(whole[0], whole[-1], rtol=0, atol=1e-5):
            raise self._refusal("may have the day or the month first; write dates as 2025-05-17")
        reading = int(np.isnan(readings[0]).any())
        batch = np.argmin([each[:, reading].min() for each in self._readings])
        self.begins = tidy(self._earliest[batch][reading])
        return whole[0]

    def _look_like_days(self, values: np.ndarray) -> bool:
        """Spreadsheets count days from 1900, so that a minute is 0.0007."""
        name = plain(self._table.header[self._column])
        has_unit = self._unit is not None or "_" in name.removeprefix("time_stamp")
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


def is_clock_or_timestamp(cell: str) -> bool:
    text = _in_figures(cell)
    date = _DATE.fullmatch(text)
    return not math.isnan(_clock_s(date[5] if date else text))


def _in_figures(cell: str) -> str:
    """Tidy, with a date such as 17 May 2025 written as 2025-05-17, and colons in the time."""
    text = tidy(cell[:200]).upper()
    if compact := _COMPACT.fullmatch(text):
        return "{}-{}-{} {}:{}:{}".format(*compact.groups())
    if duration := _DURATION.fullmatch(text):
        return ":".join(duration.groups())
    if odd := _ODD_MARKS.fullmatch(text):
        first, mark, second, third, hours, _, minutes, rest = odd.groups()
        date = (mark if mark in "/." else "-").join((first, second, third))
        return f"{date} {hours}:{minutes}:{rest}"
    for pattern in () if _DATE.fullmatch(text) else _SPELLED:
        if date := pattern.fullmatch(text):
            for month, name in enumerate(_MONTHS, 1):
                if re.match(name, date["month"]):
                    year = f"20{date['year']}"[-4:]
                    return f"{year}-{month}-{date['day']} {date['rest']}"
    return text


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

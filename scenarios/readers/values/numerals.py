"""Numbers and angles as people type them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ..rows import Table

_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "º": "°", "˚": "°", "’": "'", "′": "'", "´": "'", "”": '"', "″": '"'}
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_IN_DOUBT = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_PART = r"(\d+(?:[.,]\d+)?)"
# No O: it is west in Spanish and French, but east in German.
_ANGLE = re.compile(
    rf"""([NSEW+-]?)\ ?{_PART}
    (?:\ ?[°:\ ]\ ?{_PART} (?:\ ?[':\ ]\ ?{_PART}\ ?(?:"|'')? | \ ?'?) | \ ?°?)
    \ ?([NSEW]?)""",
    re.VERBOSE,
)
_LONGEST = 100


def tidy(cell: str) -> str:
    """Without typographic forms, spare spaces, and the marks that make a spreadsheet see text."""
    text = " ".join(unicodedata.normalize("NFKC", cell.translate(_LOOKALIKES)).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def degrees_of(text: str, hemispheres: str) -> float:
    """An angle such as 40°19'55.2"N, where `hemispheres` is NS or EW. NaN if it is none."""
    match = _ANGLE.fullmatch(text.upper())
    if match is None:
        return math.nan
    before, *parts, after = match.groups()
    *whole, last = values = [float(part.replace(",", ".")) for part in parts if part]
    if before + after not in ("", "+", "-", *hemispheres):
        return math.nan
    if any(value % 1 for value in whole) or (whole and (last > 60 or max(whole[1:] or [0]) >= 60)):
        return math.nan
    size = sum(value / 60**place for place, value in enumerate(values))
    return -size if before + after in ("-", "S", "W") else size


class Numerals:
    """Reads the numbers of one table, and remembers what they show of its decimal mark.

    A lone mark is a decimal mark. Where it could also group thousands, as in 1,234, `finish`
    refuses the table unless its other numbers settle the matter.
    """

    def __init__(self, table: Table, decimal: str | None, advice: str) -> None:
        """`advice` tells how to state the decimal mark."""
        self._table, self._decimal, self._advice = table, decimal, advice
        self._decimal_marks: set[str] = set()
        self._grouping_marks: set[str] = set()
        self._has_whole_numbers = False
        self._doubts: dict[str, InputError] = {}

    def column(
        self,
        lines: Sequence[int],
        column: int,
        cells: Sequence[str],
        unit: str = "",
        optional: bool = False,
    ) -> np.ndarray:
        """`unit` may follow a number; NS and EW stand for angles. Optional gaps are NaN."""
        # Nearly every file is plain, and NumPy reads it many times as fast as the loop below.
        joined = "".join(cells)
        is_settled = "." in self._decimal_marks or "." not in joined
        if is_settled and self._decimal != "," and "_" not in joined:
            with suppress(ValueError):
                values = np.array(cells, float)
                if np.isfinite(values).all():
                    self._has_whole_numbers |= "." not in joined
                    return values
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            values[row] = value = self.number(lines[row], column, cell, unit)
            if not math.isfinite(value) and not (optional and tidy(cell).lower() in _MISSING):
                what = (
                    f"an angle in degrees, {unit[0]} or {unit[1]}" if unit.isupper() else "a number"
                )
                raise self._table.bad_cell(lines[row], column, cell, f"is not {what}")
        return values

    def number(self, line: int, column: int, cell: str, unit: str = "") -> float:
        """NaN if the cell holds none."""
        if len(cell.strip()) > _LONGEST:
            return math.nan
        text = cell if _PLAIN.fullmatch(cell) else tidy(cell)
        is_angle = unit.isupper()
        if not is_angle and unit and text.lower().endswith(unit):
            text = text[: -len(unit)].rstrip()
        doubt = _IN_DOUBT.fullmatch(text)
        if doubt and not is_angle and self._decimal not in (None, doubt[1]):
            return float(text.replace(doubt[1], ""))
        if _PLAIN.fullmatch(text):
            if not doubt:
                self._decimal_marks.update({".", ","}.intersection(text))
                self._has_whole_numbers |= text.isdecimal()
            elif not is_angle and self._decimal is None and doubt[1] not in self._doubts:
                whole, fraction = text.replace(doubt[1], ""), text.replace(",", ".")
                problem = f"may be {fraction} or {whole}; {self._advice}"
                self._doubts[doubt[1]] = self._table.bad_cell(line, column, cell, problem)
            return float(text.replace(",", "."))
        if is_angle:
            return degrees_of(text, unit)
        if grouped := _GROUPED.fullmatch(text):
            self._grouping_marks.add(grouped[1])
            text = text.replace(grouped[1], "")
            self._decimal_marks.update({".", ","}.intersection(text))
            return float(text.replace(",", "."))
        return math.nan

    def finish(self) -> None:
        shown, semicolons = self._decimal_marks, self._table.semicolons
        # Semicolons come from the spreadsheets of countries that write decimal commas.
        presumed = {
            ",": semicolons and "." not in shown,
            ".": "," not in shown and not (semicolons and self._has_whole_numbers),
        }
        for mark, doubt in self._doubts.items():
            if mark in self._grouping_marks or not (mark in shown or presumed[mark]):
                raise doubt

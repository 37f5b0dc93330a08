"""What openpyxl does not tell of a sheet that it streams: merged cells, formulas, hidden rows."""

import re
from dataclasses import dataclass, field
from typing import Any

from defusedxml.ElementTree import iterparse

_ANY_MARK = re.compile(rb"""[<:](?:mergeCell|f)[\s/>]|hidden=["'][1t]""")


@dataclass
class SheetMarks:
    """Rows count from 1, and columns from 0."""

    merged: dict[int, dict[int, int]] = field(default_factory=dict)
    """By first row and column, the last row of a merged cell."""
    uncalculated: dict[int, list[int]] = field(default_factory=dict)
    """By row, the columns of formulas with no stored value."""
    hidden_rows: int = 0


def marks_of(sheet: Any, zero_is_no_value: bool) -> SheetMarks:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    marks, row = SheetMarks(), 0
    if not _has_marks(sheet):
        return marks
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                column, first, _, last = range_boundaries(element.get("ref"))
                if column and first and last and last > first:
                    marks.merged.setdefault(first, {})[column - 1] = last
            elif tag == "row":
                row, column = int(element.get("r", row + 1)), 0
                marks.hidden_rows += element.get("hidden") in ("1", "true") and len(element) > 0
                for cell in element:
                    column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                    if cell.find("{*}f") is not None and _lacks_value(cell, zero_is_no_value):
                        marks.uncalculated.setdefault(row, []).append(column - 1)
                element.clear()
    return marks


def _lacks_value(cell: Any, zero_is_no_value: bool) -> bool:
    value = cell.findtext("{*}v")
    if not value:
        return value is None or cell.get("t") != "str"  # a formula may well give ""
    return zero_is_no_value and value == "0"


def _has_marks(sheet: Any) -> bool:
    """Most sheets have none, and this is many times as fast as parsing them."""
    with sheet._get_source() as source:
        tail = b""
        while block := source.read(1 << 20):
            if _ANY_MARK.search(tail + block):
                return True
            tail = block[-12:]
    return False

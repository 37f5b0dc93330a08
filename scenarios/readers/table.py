"""Rows of text under a header: the form to which CSV, workbooks, GeoJSON and SUMO are brought."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

from ..errors import InputError, listed, shown
from ..limits import MAX_ROWS

TITLE_ROWS = 100
"""How far down a header is looked for."""
_BATCH_ROWS = 5_000
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")  # and not a spreadsheet's #DIV/0!
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")


class Cells(Protocol):
    def __getitem__(self, column: int, /) -> str: ...


Row = tuple[int, Cells]
"""The number of the line, and its cells."""


@dataclass(frozen=True)
class Wanted:
    """How to tell the header from the title above it."""

    fits: Callable[[Sequence[str]], bool]
    columns: str
    """The end of the sentence "The file has no header with ..."."""

    def missing(self, file: Path, rows: Sequence[Sequence[str]]) -> InputError:
        filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
        widest = max(filled, key=len, default=[])
        if not widest:
            return InputError(f"{file} is empty.")
        return InputError(f"{file} has {listed(widest)}, but no header with {self.columns}.")


@dataclass
class Table:
    file: Path
    header: list[str]
    rows: Iterator[Row]
    line_word: str = "line"
    roles: dict[str, int] = field(default_factory=dict)
    """Columns whose meaning the format itself fixes."""
    crs: str | None = None
    """The coordinate system that the file declares."""
    semicolons: bool = False
    notes: list[str] = field(default_factory=list)

    def batches(self) -> Iterator[list[Row]]:
        """A few thousand rows at a time, so that no file is ever held as text."""
        count = 0
        while batch := list(islice(self.rows, _BATCH_ROWS)):
            count += len(batch)
            if count > MAX_ROWS:
                raise InputError(f"{self.file} has more rows than the limit of {MAX_ROWS:,}.")
            yield batch
        if count == 0:
            raise InputError(f"{self.file} has no rows of data.")

    def bad_cell(self, line: int, column: int, cell: str, problem: str) -> InputError:
        name = listed([self.header[column].strip()])
        said = f"{shown(cell.strip())} {problem}" if cell.strip() else "is empty"
        return InputError(f"{self.file}, {self.line_word} {line}: {name} {said}.")


class Record:
    """Named values as cells, turned to text only when asked for."""

    __slots__ = ("_first", "_header", "_named")

    def __init__(self, first: Sequence[Any], named: Mapping[str, Any], header: list[str]) -> None:
        self._first, self._named, self._header = first, named, header

    def __getitem__(self, column: int, /) -> str:
        if column < len(self._first):
            return as_cell(self._first[column])
        return as_cell(self._named.get(self._header[column]))


def as_cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A stored number is not in doubt, as the text 1.234 may be.
        return f"{text}0" if _THREE_DECIMALS.fullmatch(text) else text
    return "" if value is None else str(value)


def data_rows(
    rows: Iterator[tuple[int, list[str]]], header: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Without empty rows, comments and repeats of the header, and filled up to its width."""
    width = len(header)
    for line, cells in rows:
        first = cells[0].strip() if cells else ""
        if (not first or first[0] in "#\x1a\ufeff") and _holds_no_data(cells, header):
            continue
        if cells != header:
            yield line, cells if len(cells) >= width else cells + [""] * (width - len(cells))


def _holds_no_data(cells: list[str], header: list[str]) -> bool:
    filled = [text for cell in cells if (text := cell.strip().strip("\x1a\ufeff"))]
    is_comment = len(filled) == 1 and _COMMENT.match(filled[0]) is not None
    return not filled or is_comment or filled == header


def one_line(name: str) -> str:
    """A name without line breaks, spare spaces and control characters, which XML cannot hold."""
    return _CONTROLS.sub("", " ".join(name.split()))

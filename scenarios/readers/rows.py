"""Rows of text under a header: the form to which CSV, workbooks, maps and SUMO are brought."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
_TOTAL = "total|totals|grand_total|sum|suma|summe|mean|average"
_THREE_DECIMALS = re.compile(r"-?\d+\.\d{3}")
_NUMBER = re.compile(r"""\s*([+−-]?[\d.,]*\d(e[+-]?\d+)?|[NSEW −-]*[\d.,]+ ?[°º].*)\s*""", re.I)


class BadCell(InputError):
    line = 0


class NoHeader(InputError):
    """No row names the wanted columns."""


class Merged(str):
    """A value that a merged cell repeats from the row above."""

    __slots__ = ()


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
    is_data: Callable[[Sequence[str]], bool] = lambda _: False
    """Tells a row of data, for tables whose header is missing or does not fit."""
    cause: Callable[[Sequence[Sequence[str]]], str | None] = lambda _: None
    """What is wrong with a file that begins with these rows, if more can be said of it."""

    def start(self, rows: Sequence[Sequence[str]]) -> tuple[int, bool] | None:
        """By `is_data`: the row at which the table begins, and whether that is a header."""
        first = next((at for at, row in enumerate(rows) if self.is_data(row)), None)
        if first is None:
            return None
        width, numbers = len(rows[first]), sum(map(is_number, rows[first]))
        widths = (width, width - 1)  # a delimiter may end each row of data
        header: int | None = None
        # The topmost row that could be the header is it. A damaged row must not pass for one.
        for above in reversed(range(first)):
            filled = [cell for cell in rows[above] if cell.strip()]
            own_numbers = sum(map(is_number, filled))
            if 0 < numbers < 2 * own_numbers or 0 < own_numbers == len(filled):
                first, header = above, None
            elif len(filled) > width / 2 and len(rows[above]) in widths:
                header = above if numbers == 0 or own_numbers == 0 else header
            elif header is not None:
                break
        return (first, False) if header is None else (header, True)

    def missing(self, file: Path, rows: Sequence[Sequence[str]]) -> InputError:
        filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
        widest = max(filled, key=len, default=[])
        if not widest:
            return NoHeader(f"{file} is empty.")
        if cause := self.cause([row for row in rows if "".join(row).strip()]):
            return NoHeader(f"{file} {cause}.")
        return NoHeader(f"{file} has {listed(widest)}, but no header with {self.columns}.")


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
    form: str = "text table"
    has_header: bool = True
    added: set[int] = field(default_factory=set)
    """Columns that the reader made, or has made others from."""
    made_from: dict[int, str] = field(default_factory=dict)
    """The file's own names for columns that the reader made."""
    has_areas: bool = False
    """Whether a position so far was the centre of a polygon."""
    counts_from_zero: bool = False
    """Whether a clock time is a simulation's time since its start."""
    uncalculated: dict[int, int] = field(default_factory=dict)
    """By column, the first row with a formula whose value the workbook does not store."""
    rows_read: int = 0

    def refuse_uncalculated(self, columns: Iterable[int]) -> None:
        for column in sorted(self.uncalculated.keys() & set(columns)):
            raise InputError(
                f"{self.file}, row {self.uncalculated[column]}: {listed([self.header[column]])} is "
                "a formula with no stored value; open the workbook in Excel or LibreOffice, let "
                "it calculate, and save it."
            )

    def refuse_summary(self, row: Row, columns: Iterable[int], ending: str = "") -> None:
        """`ending` is a pattern for what may follow a word such as "total"."""
        line, cells = row
        for column in columns:
            if re.fullmatch(f"({_TOTAL}){ending}", plain(cells[column])):
                problem = "looks like a summary; remove the row"
                raise self.bad_cell(line, column, cells[column], problem) from None

    def unused(self, roles: Mapping[str, int]) -> list[int]:
        taken = {*roles.values(), *self.added}
        return [at for at, name in enumerate(self.header) if at not in taken and name.strip()]

    def batches(self) -> Iterator[list[Row]]:
        """A few thousand rows at a time, so that no file is ever held as text."""
        while batch := list(islice(self.rows, _BATCH_ROWS)):
            self.rows_read += len(batch)
            if self.rows_read > MAX_ROWS:
                raise InputError(f"{self.file} has more rows than the limit of {MAX_ROWS:,}.")
            yield batch
        if self.rows_read == 0:
            raise InputError(f"{self.file} has no rows of data.")

    def bad_cell(self, line: int, column: int, cell: str, problem: str) -> BadCell:
        name = ("" if self.has_header else "column ") + listed([self.header[column].strip()])
        said = f"{shown(cell.strip())} {problem}" if cell.strip() else "is empty"
        error = BadCell(f"{self.file}, {self.line_word} {line}: {name} {said}.")
        error.line = line
        return error


class NamedCells:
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


def plain(name: str) -> str:
    """A column's name without letter case, accents and punctuation: "Height (m)" is height_m."""
    letters = unicodedata.normalize("NFKD", name[:200].replace("º", "°")).casefold()
    return "_".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number or an angle, and so is no name of a column."""
    return _NUMBER.fullmatch(cell[:100]) is not None


def numbered_header(width: int) -> list[str]:
    return [str(number) for number in range(1, width + 1)]


def data_rows(
    rows: Iterator[tuple[int, list[str]]], header: list[str], has_header: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Without empty rows, comments and repeats of the header, and filled up to its width."""
    width = len(header)
    for line, cells in rows:
        first = cells[0].strip() if cells else ""
        if (not first or first[0] in "#\x1a\ufeff") and _holds_no_data(cells, header):
            continue
        if cells != header or not has_header:
            yield line, cells if len(cells) >= width else cells + [""] * (width - len(cells))


def _holds_no_data(cells: list[str], header: list[str]) -> bool:
    filled = [text for cell in cells if (text := cell.strip().strip("\x1a\ufeff"))]
    is_comment = len(filled) == 1 and _COMMENT.match(filled[0]) is not None
    return not filled or is_comment or filled == header


def one_line(name: str) -> str:
    """A name without line breaks, spare spaces and control characters, which XML cannot hold."""
    return _CONTROLS.sub("", " ".join(name.split()))

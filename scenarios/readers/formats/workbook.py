"""Excel workbooks (xlsx)."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError, check_limit, counted, listed, shown, suggestion
from ...limits import MAX_COLUMNS, MAX_DOCUMENT_BYTES, MAX_FILE_BYTES
from ..rows import TITLE_ROWS, Merged, Table, Wanted, as_cell, data_rows, numbered_header
from ..text import opened
from .sheet_marks import SheetMarks, marks_of

_SHEET_ROWS = 1_048_576


@contextmanager
def workbook_table(path: Path, wanted: Wanted, sheet: str | None, advice: str) -> Iterator[Table]:
    """The one sheet that holds the wanted columns. `advice` is for when several do."""
    with opened(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        book, zero_is_no_value = _load(file, path)
        with closing(book):
            sheets = {each.title: each for each in book.worksheets}
            if sheet is not None:
                if sheet not in sheets:
                    raise InputError(
                        f"{path} has no sheet {shown(sheet)}; {suggestion(sheet, sheets)}"
                    )
                sheets = {sheet: sheets[sheet]}
            tables, without_header, seen = {}, {}, []
            for title, each in sheets.items():
                with _refusing_damage(path):
                    marks = marks_of(each, zero_is_no_value)
                rows = _rows(each, marks, path)
                head = list(islice(rows, TITLE_ROWS))
                cells = [row for _, row in head]
                seen += cells
                at = next((at for at, row in enumerate(cells) if wanted.fits(row)), None)
                if at is not None:
                    tables[title] = _table(path, head[at:], rows, True, marks)
                elif start := wanted.start(cells):
                    without_header[title] = _table(path, head[start[0] :], rows, start[1], marks)
            tables = tables or without_header
            if not tables:
                raise wanted.missing(path, seen)
            if len(tables) > 1:
                raise InputError(
                    f"{path} has a table in several sheets ({listed(tables)}); {advice}."
                )
            yield next(iter(tables.values()))


def _table(
    path: Path,
    head: list[tuple[int, list[str]]],
    rest: Iterator[tuple[int, list[str]]],
    has_header: bool,
    marks: SheetMarks,
) -> Table:
    header = head[0][1] if has_header else numbered_header(max(len(row) for _, row in head))
    rows = data_rows(chain(head[has_header:], rest), header, has_header)
    table = Table(path, header, rows, "row", form="xlsx", has_header=has_header)
    for row, columns in marks.uncalculated.items():
        for column in columns if row >= head[0][0] + has_header else ():
            table.uncalculated.setdefault(column, row)
    if marks.hidden_rows:
        table.notes.append(
            f"{path.name} hides {counted(marks.hidden_rows, 'row')}, but hidden rows are read too."
        )
    return table


def _load(file: BinaryIO, path: Path) -> tuple[Any, bool]:
    """The workbook, and whether its formulas hold a 0 in place of their values."""
    import openpyxl  # it parses with defusedxml, so entities are not expanded

    with _refusing_damage(path):
        archive = zipfile.ZipFile(file)
        parts = archive.infolist()
        held = [part for part in parts if not part.filename.startswith("xl/worksheets/")]
        for some, limit, what in (
            (parts, MAX_FILE_BYTES, "bytes"),
            (held, MAX_DOCUMENT_BYTES, "bytes besides its sheets"),
        ):
            size = sum(part.file_size for part in some)
            check_limit(size, limit, f"{path} unpacks to {{}} {what}")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        # XlsxWriter stores 0 for every formula, and asks Excel to calculate them on opening.
        settings = b"".join(archive.read(p) for p in held if p.filename == "xl/workbook.xml")
        return book, re.search(rb'fullCalcOnLoad="(1|true)"', settings) is not None


def _rows(sheet: Any, marks: SheetMarks, path: Path) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers state a size that would cut the table short
    above: dict[int, tuple[int, Merged]] = {}  # by column: the last row, and the value
    with _refusing_damage(path):
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            check_limit(number, _SHEET_ROWS, f"{path} has a row {{}}")
            if any(value is not None for value in values[MAX_COLUMNS:]):
                check_limit(len(values), MAX_COLUMNS, f"{path} has {{}} columns")
            cells = [_text(value, sheet.parent.epoch) for value in values[:MAX_COLUMNS]]
            filled = dict.fromkeys(marks.uncalculated.get(number, ()), "=")
            if above and (filled or any(cells)):  # a row with nothing of its own stays empty
                filled |= {at: text for at, (last, text) in above.items() if number <= last}
            for at, text in filled.items():
                if at < MAX_COLUMNS:
                    cells += [""] * (at + 1 - len(cells))
                    cells[at] = text
            for at, last in marks.merged.get(number, {}).items():
                if at < len(cells):
                    above[at] = last, Merged(cells[at])
            yield number, cells


def _text(value: Any, epoch: datetime) -> str:
    """A clock time that passes 24 h comes as a date in the first days of Excel's calendar."""
    if isinstance(value, datetime) and value - epoch < timedelta(days=60):
        from openpyxl.utils.datetime import to_excel

        value = timedelta(seconds=round(to_excel(value, epoch) * 86_400, 3))
    return as_cell(value)


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{path} is not a readable xlsx workbook ({type(error).__name__}); save it again as "
            "xlsx or CSV."
        ) from error

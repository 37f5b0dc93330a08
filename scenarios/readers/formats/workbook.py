"""Excel workbooks (xlsx)."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError, check_limit, listed, shown, suggestion
from ...limits import MAX_COLUMNS, MAX_DOCUMENT_BYTES, MAX_FILE_BYTES
from ..rows import TITLE_ROWS, Table, Wanted, as_cell, data_rows, numbered_header
from ..text import opened

_SHEET_ROWS = 1_048_576


@contextmanager
def workbook_table(path: Path, wanted: Wanted, sheet: str | None, advice: str) -> Iterator[Table]:
    """The one sheet that holds the wanted columns. `advice` is for when several do."""
    with opened(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with closing(_load(file, path)) as book:
            sheets = {each.title: each for each in book.worksheets}
            if sheet is not None:
                if sheet not in sheets:
                    raise InputError(
                        f"{path} has no sheet {shown(sheet)}; {suggestion(sheet, sheets)}"
                    )
                sheets = {sheet: sheets[sheet]}
            tables, without_header, seen = {}, {}, []
            for title, each in sheets.items():
                rows = _rows(each, path)
                head = list(islice(rows, TITLE_ROWS))
                cells = [row for _, row in head]
                seen += cells
                at = next((at for at, row in enumerate(cells) if wanted.fits(row)), None)
                if at is not None:
                    tables[title] = _table(path, head[at:], rows, True)
                elif start := wanted.start(cells):
                    without_header[title] = _table(path, head[start[0] :], rows, start[1])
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
) -> Table:
    header = head[0][1] if has_header else numbered_header(max(len(row) for _, row in head))
    rows = data_rows(chain(head[has_header:], rest), header, has_header)
    return Table(path, header, rows, "row", form="xlsx", has_header=has_header)


def _load(file: BinaryIO, path: Path) -> Any:
    import openpyxl  # it parses with defusedxml, so entities are not expanded

    with _refusing_damage(path):
        parts = zipfile.ZipFile(file).infolist()
        held = [part for part in parts if not part.filename.startswith("xl/worksheets/")]
        for some, limit, what in (
            (parts, MAX_FILE_BYTES, "bytes"),
            (held, MAX_DOCUMENT_BYTES, "bytes besides its sheets"),
        ):
            size = sum(part.file_size for part in some)
            check_limit(size, limit, f"{path} unpacks to {{}} {what}")
        return openpyxl.load_workbook(file, read_only=True, data_only=True)


def _rows(sheet: Any, path: Path) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers state a size that would cut the table short
    with _refusing_damage(path):
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            check_limit(number, _SHEET_ROWS, f"{path} has a row {{}}")
            if any(value is not None for value in values[MAX_COLUMNS:]):
                check_limit(len(values), MAX_COLUMNS, f"{path} has {{}} columns")
            yield number, [as_cell(value) for value in values[:MAX_COLUMNS]]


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

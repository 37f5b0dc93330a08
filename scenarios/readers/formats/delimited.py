"""CSV and its relatives. The delimiter is the one that brings out the header."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

from ...errors import InputError, check_limit
from ...limits import MAX_COLUMNS
from ..rows import TITLE_ROWS, Row, Table, Wanted, data_rows, numbered_header
from ..text import lines_of, opened_text

# On a tie the first wins, so that a single column keeps its decimal commas.
_DELIMITERS = ";\t,|"
_HEADER_CHARACTERS = 100_000
# OpenCelliD's files for single countries come without their header.
_CELL_ROW = re.compile(r"(GSM|UMTS|LTE|NR|CDMA|NBIOT)(,-?[\d.]*){13}\s*")
_CELL_HEADER = (
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal"
)


@contextmanager
def delimited_table(path: Path, wanted: Wanted, encoding: str | None) -> Iterator[Table]:
    with opened_text(path, encoding) as text:
        lines = lines_of(text, path)
        head = list(islice(lines, TITLE_ROWS))
        if any("\0" in line for line in head):
            raise InputError(f"{path} is not a text file; save it as CSV, xlsx or GeoJSON.")
        if head and _CELL_ROW.fullmatch(head[0]):
            above, delimiter, has_header = -1, ",", True
            rows = _rows(chain([_CELL_HEADER], head, lines), ",", above, path)
        else:
            above, delimiter, has_header = _find_header(head, wanted, path)
            rows = _rows(chain(head[above:], lines), delimiter, above, path)
        line, header = next(rows)
        if not has_header:
            rows, header = chain([(line, header)], rows), numbered_header(len(header))
        check_limit(len(header), MAX_COLUMNS, f"{path} has {{}} columns")
        body = _no_wider(data_rows(rows, header, has_header), len(header), path)
        yield Table(path, header, body, semicolons=delimiter == ";", has_header=has_header)


def _find_header(head: list[str], wanted: Wanted, path: Path) -> tuple[int, str, bool]:
    """How many lines stand above the table, its delimiter, and whether it has a header."""
    for delimiters in (_DELIMITERS, " "):
        for above, line in enumerate(head):
            splits = {each: _split(line[:_HEADER_CHARACTERS], each) for each in delimiters}
            if delimiters == " " and re.search(r"\d\.\d", line[:_HEADER_CHARACTERS]):
                continue  # words such as lat and lon within a cell of data
            if fitting := [each for each, cells in splits.items() if wanted.fits(cells)]:
                return above, max(fitting, key=lambda each: len(splits[each])), True
    tables = {each: [_split(line[:_HEADER_CHARACTERS], each) for line in head] for each in ";\t| ,"}
    delimiter = max(
        tables,
        key=lambda each: (sum(map(wanted.is_data, tables[each])), _evenness(tables[each])[0]),
    )
    if start := wanted.start(tables[delimiter]):
        return start[0], delimiter, start[1]
    raise wanted.missing(path, max(tables.values(), key=_evenness)[:5])


def _evenness(rows: list[list[str]]) -> tuple[int, int]:
    """Under the true delimiter, most rows have the same number of cells, and more than one."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.lstrip("#").split()
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _rows(
    lines: Iterable[str], delimiter: str, above: int, path: Path
) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        for number, line in enumerate(lines, above + 1):
            is_comment = number > above + 1 and line.startswith("#")
            yield number, [] if is_comment else _split(line, " ")
        return
    # Strict, or a quote left open would swallow the rows below it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = above + 1
    try:
        for cells in reader:
            yield number, cells
            number = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {number}: a quote is left open or a cell is too long ({error})."
        ) from None


def _no_wider(rows: Iterator[tuple[int, list[str]]], width: int, path: Path) -> Iterator[Row]:
    """Refuses a row that a stray delimiter has shifted. A delimiter may end every row."""
    usual = 0
    for line, cells in rows:
        usual = usual or len(cells)
        if len(cells) > width and (len(cells) > usual or "".join(cells[width:]).strip()):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells stand under a header of {width}; put "
                "quotes around cells that hold the delimiter, such as decimal commas."
            )
        yield line, cells

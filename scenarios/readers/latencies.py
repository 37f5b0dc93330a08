"""Files of measured one-way latencies."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..settings.network import MAX_LATENCY_MS
from .formats.ping import is_ping_line
from .positions import Latencies, Reading
from .rows import TITLE_ROWS, Table, Wanted, data_rows, plain
from .text import lines_of, opened_text
from .values.numerals import Numerals

_NAME = re.compile(r"(one_way_)?(latency|delay)(_ms)?|one_way_ms|ms")


def _columns(cells: Sequence[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if _NAME.fullmatch(plain(cell))]


LATENCY_HEADER = Wanted(
    lambda cells: bool(_columns(cells)), "latency_ms, the one-way latency (half a round trip)"
)


def is_ping_log(path: Path) -> bool:
    """False for a table of latencies that also quotes the replies."""
    with opened_text(path) as text:
        for line in islice(lines_of(text, path), TITLE_ROWS):
            if is_ping_line(line):
                return True
            if _columns(re.split("[,;\t|]", line[:1000])):
                break
    return False


def bare_numbers(path: Path) -> Table | None:
    """A file with one number on each line and no header; None for any other."""

    def rows() -> Iterator[tuple[int, list[str]]]:
        with opened_text(path) as text:
            for line, content in enumerate(lines_of(text, path), 1):
                yield line, [content]

    header = ["latency_ms"]
    first = next(data_rows(rows(), header), None)
    # Not 12,5: with no header, that may be two columns.
    if first is None or not re.fullmatch(r"[+-]?[\d.]+([eE][+-]?\d+)?( ?ms)?", first[1][0].strip()):
        return None
    return Table(path, header, data_rows(rows(), header))


def table_latencies(table: Table) -> Latencies:
    column, *others = _columns(table.header)
    if others:
        raise InputError(f"{table.file} has several columns of latencies; keep one.")
    numerals = Numerals(table, None, "write it with a decimal point and four decimals")
    batches = []
    for rows in table.batches():
        lines, cells = [line for line, _ in rows], [cells[column] for _, cells in rows]
        values_ms = numerals.column(lines, column, cells, "ms")
        if (wrong := (values_ms < 0) | (values_ms > MAX_LATENCY_MS)).any():
            row = int(wrong.argmax())
            problem = f"is not between 0 and {MAX_LATENCY_MS:,}"
            raise table.bad_cell(lines[row], column, cells[row], problem)
        batches.append(values_ms)
    numerals.finish()
    unused = tuple(table.header[at] for at in table.unused({"latency_ms": column}))
    reading = Reading(table.form, table.rows_read, {"latency_ms": table.header[column]}, unused)
    return Latencies(np.concatenate(batches), reading)

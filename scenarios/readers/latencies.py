"""Files of measured one-way latencies."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..settings import MAX_LATENCY_MS
from .columns import plain
from .numerals import Numerals
from .table import Table, Wanted, data_rows
from .text import lines_of, opened_text

_NAME = re.compile(r"(one_way_)?(latency|delay)(_ms)?|one_way_ms|ms")


def _columns(cells: Sequence[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if _NAME.fullmatch(plain(cell))]


LATENCY_HEADER = Wanted(
    lambda cells: bool(_columns(cells)), "latency_ms, the one-way latency (half a round trip)"
)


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


def table_latencies_ms(table: Table) -> np.ndarray:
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
    return np.concatenate(batches)

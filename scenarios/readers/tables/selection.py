"""The `where` setting: which rows of a table are kept."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from ...errors import InputError, counted, listed
from ..rows import Row, Table
from ..values.numerals import tidy
from .columns import find_column


def selected_batches(table: Table, where: Mapping[str, Any], key: str) -> Iterator[list[Row]]:
    """Batches, never empty, of the rows that match in every column."""
    wanted = {
        find_column(table, name, key): {
            _comparable(str(each)) for each in (value if isinstance(value, tuple) else [value])
        }
        for name, value in where.items()
    }
    seen: dict[int, set[str]] = {column: set() for column in wanted}
    total = kept = 0
    for rows in table.batches():
        total += len(rows)
        for column, values in wanted.items():
            if len(seen[column]) <= 20:
                seen[column].update(cells[column].strip() for _, cells in rows)
            rows = [row for row in rows if _comparable(row[1][column]) in values]
        kept += len(rows)
        if rows:
            yield rows
    if kept == 0:
        column = [column for column in wanted if seen[column]][-1]
        among = "among the rows that match so far, " if column != next(iter(wanted)) else ""
        raise InputError(
            f"No row of {table.file} matches {key}; {among}{table.header[column]} holds "
            f"{listed(sorted(seen[column])) or 'nothing'}."
        )
    if wanted:
        table.notes.append(f"{key} keeps {kept:,} of {counted(total, 'row')} of {table.file.name}.")


@lru_cache(maxsize=4096)
def _comparable(cell: str) -> str:
    """So that 7, 07 and 7.0 are equal, as are LTE and lte."""
    text = tidy(cell).casefold()
    whole, _, fraction = text.replace(",", ".").partition(".")
    if whole.removeprefix("-").isdecimal() and (not fraction or fraction.isdecimal()):
        return f"{whole.lstrip('0') or 0}.{fraction.rstrip('0')}"
    return text

"""The `where` setting: which rows of a table, or features of a map, are kept."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any

from ...errors import InputError, counted, listed
from ..features import Features, texts_of
from ..rows import Row, Table
from ..values.numerals import tidy
from .columns import find_column


def selected_batches(table: Table, where: Mapping[str, Any], key: str) -> Iterator[list[Row]]:
    """Batches, never empty, of the rows that match in every column."""
    wanted = {find_column(table, name, key): _any_of(value) for name, value in where.items()}
    table.refuse_uncalculated(wanted)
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


def select_features(features: Features, where: Mapping[str, Any], key: str) -> None:
    """Keeps those that match in every property. A list matches by any of its values."""
    total = len(features.items)
    names = list(dict.fromkeys(name for each in features.items for name in each.properties))
    for given, value in where.items():
        if not names:
            raise InputError(f"{features.file} has no properties for {key}.")
        name = names[find_column(Table(features.file, names, iter(())), given, key)]
        wanted = _any_of(value)
        found = [texts_of(each.properties.get(name)) or [""] for each in features.items]
        features.items = [
            each
            for each, texts in zip(features.items, found, strict=True)
            if not wanted.isdisjoint(map(_comparable, texts))
        ]
        if not features.items:
            raise InputError(
                f"No feature of {features.file} matches {key}; {listed([name])} holds "
                f"{listed(sorted(set(chain(*found)) - {''})) or 'nothing'}."
            )
    if where:
        features.notes.append(
            f"{key} keeps {len(features.items):,} of {counted(total, 'feature')} of "
            f"{features.file.name}."
        )


def _any_of(value: Any) -> set[str]:
    values = value if isinstance(value, tuple | list) else [value]
    return {_comparable(str(each)) for each in values}


@lru_cache(maxsize=4096)
def _comparable(cell: str) -> str:
    """So that 7, 07 and 7.0 are equal, as are LTE and lte."""
    text = tidy(cell).casefold()
    whole, _, fraction = text.replace(",", ".").partition(".")
    if whole.removeprefix("-").isdecimal() and (not fraction or fraction.isdecimal()):
        return f"{whole.lstrip('0') or 0}.{fraction.rstrip('0')}"
    return text

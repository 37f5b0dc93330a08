"""How to tell where a table of positions begins, and why none was found."""

import re
from collections.abc import Mapping, Sequence

from ...errors import InputError, shown, suggestion
from ...limits import MAX_COLUMNS
from ..positions import Kind
from ..rows import Wanted, is_number, plain
from ..values.wkt import is_wkt
from .columns import PAIRS, POSITION, ROLES, column_number

_TWO_DECIMALS = re.compile(r"\d\.\d{2,}+[^\d.]{1,20}\d+\.\d\d")


def position_header(kind: Kind, given: Mapping[str, str]) -> Wanted:
    for role in given:
        if role not in ROLES[kind]:
            key = f"{kind}.columns.{role}"
            raise InputError(f"Unknown setting {shown(key)}; {suggestion(role, ROLES[kind])}")
    patterns = {
        role: re.compile(re.escape(plain(given[role])) if given.get(role) else usual)
        for role, (usual,) in POSITION.items()
    }
    numbers = [number for role in POSITION if (number := column_number(given.get(role, "")))]

    def fits(cells: Sequence[str]) -> bool:
        names = [plain(cell) for cell in cells[:MAX_COLUMNS]]
        # A row of data may hold the numbers of the columns, but pandas heads them 0, 1, 2, ...
        filled = [name for name in names if name]
        if len(numbers) > 1 and filled != [str(at) for at in range(len(filled))]:
            return False
        return any(
            all(any(map(patterns[role].fullmatch, names)) for role in pair) for pair in PAIRS
        )

    def is_data(cells: Sequence[str]) -> bool:
        if numbers:
            return max(numbers) <= len(cells) and all(is_number(cells[n - 1]) for n in numbers)
        return any(map(is_wkt, cells[:MAX_COLUMNS]))

    def cause(rows: Sequence[Sequence[str]]) -> str | None:
        if numbers:
            return (
                f"has no row with numbers in the columns {' and '.join(map(str, numbers))} "
                f"({kind}.columns), which count from 1"
            )
        return None if named else _cause(rows, kind)

    named = [shown(name) for role, name in given.items() if role in POSITION and name]
    usual = f"x_m and y_m, or latitude and longitude; add one, or name yours in {kind}.columns"
    columns = f"{' and '.join(named)} ({kind}.columns)" if named else usual
    return Wanted(fits, columns, is_data, cause)


def _cause(rows: Sequence[Sequence[str]], kind: Kind) -> str | None:
    if all(sum(map(is_number, row)) >= 2 for row in rows):
        also = ", with time and name for a trace" if kind == "users" else ""
        return (
            f"has no header, and starts with {shown(' '.join(rows[0]))}; give the numbers of its "
            f"columns, counted from 1, in {kind}.columns: x and y, or latitude and longitude{also}"
        )
    for row in rows[1:]:
        both = [cell for cell in row if _TWO_DECIMALS.search(cell[:1000])]
        if both and len(row) > 1 and sum("." in cell and is_number(cell) for cell in row) < 2:
            header = next(each for each in rows if len(each) == len(row))
            return (
                f"holds both coordinates in one cell, under {shown(header[row.index(both[0])])}; "
                "split it into the columns latitude and longitude, or x_m and y_m"
            )
    return None

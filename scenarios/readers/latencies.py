"""Files of measured latencies, one way or there and back."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError, counted, shown
from ..limits import MAX_COLUMNS
from ..settings.network import MAX_LATENCY_MS
from .formats.ping import is_ping_line
from .positions import Latencies, Reading
from .rows import TITLE_ROWS, Table, Wanted, data_rows, plain
from .text import lines_of, opened_text
from .values.numerals import Numerals
from .values.units import UNITS, unit_in

_ONE_WAY = re.compile(r"(one_way_)?(latency|delay)(_ms)?|one_way_ms|ms")
_AVERAGE = "avg|average|mean|median"
# From the most telling down, since a column "ping" may also number the probes.
_ROUND_TRIPS = tuple(
    re.compile(
        rf"(({_AVERAGE}|ping|icmp|tcp)_?)*({word})(_?({_AVERAGE}|time|latency|delay))*"
        r"(_?ms|_(s|[uμn]s|m?secs?|(milli|micro)?seconds))?"
    )
    for word in ("rtt|round_?trip", "ping")
)


def _columns(cells: Sequence[str], *patterns: re.Pattern[str]) -> list[int]:
    """Those that the first pattern to fit any fits."""
    names = [plain(cell) for cell in cells[:MAX_COLUMNS]]
    found = ([at for at, name in enumerate(names) if each.fullmatch(name)] for each in patterns)
    return next(filter(None, found), [])


_WANTED = "latency_ms for one-way latencies, or rtt_ms for round trips; rename your column"
ONE_WAY_HEADER = Wanted(lambda cells: bool(_columns(cells, _ONE_WAY)), _WANTED)
ROUND_TRIP_HEADER = Wanted(lambda cells: bool(_columns(cells, *_ROUND_TRIPS)), _WANTED)


def is_ping_log(path: Path) -> bool:
    """False for a table of latencies that also quotes the replies."""
    with opened_text(path) as text:
        for line in islice(lines_of(text, path), TITLE_ROWS):
            if is_ping_line(line):
                return True
            if _columns(re.split("[,;\t|]", line[:1000]), _ONE_WAY):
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
    column, *others = _columns(table.header, _ONE_WAY, *_ROUND_TRIPS)
    if others:
        raise InputError(f"{table.file} has several columns of latencies; keep one.")
    table.refuse_uncalculated([column])
    name = table.header[column].strip()
    ways = 1 if _ONE_WAY.fullmatch(plain(name)) else 2
    unit = unit_in(name, "time") or UNITS["time_ms"][0]
    numerals = Numerals(table, None, "write it with a decimal point and four decimals")
    batches, last = [], (0, [])
    for rows in table.batches():
        lines, cells = [line for line, _ in rows], [cells[column] for _, cells in rows]
        last = rows[-1]
        # A probe that was lost leaves its round trip empty.
        values = numerals.column(lines, column, cells, unit.symbol, optional=ways == 2)
        values_ms = (values if unit.symbol == "ms" else 1000 * unit.convert(values)) / ways
        if (wrong := (values_ms < 0) | (values_ms > MAX_LATENCY_MS)).any():
            row = int(wrong.argmax())
            problem = f"is not between 0 and {ways * MAX_LATENCY_MS:,}{' ms' * (ways == 2)}"
            raise table.bad_cell(lines[row], column, cells[row], problem)
        batches.append(values_ms)
    numerals.finish()
    table.refuse_summary(last, [0])
    values_ms, file = np.concatenate(batches), table.file.name
    one_way_ms = values_ms[~np.isnan(values_ms)]
    if not one_way_ms.size:
        raise InputError(f"{table.file} has no number under {shown(name)}.")
    if ways == 2:
        table.notes.append(
            f"Halved {counted(len(one_way_ms), 'round trip')} of {file} to one-way latencies; "
            f"they are those of {shown(name)}, in {unit.symbol}."
        )
    if gaps := len(values_ms) - len(one_way_ms):
        table.notes.append(f"Left out {counted(gaps, 'row')} of {file} with no round trip.")
    used = {"latency_ms" if ways == 1 else "rtt_ms": column}
    unused = tuple(table.header[at] for at in table.unused(used))
    reading = Reading(table.form, table.rows_read, dict.fromkeys(used, name), unused)
    return Latencies(one_way_ms, reading, tuple(table.notes))

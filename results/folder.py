"""Write a folder of results so that it appears whole, and never costs an earlier one."""

from __future__ import annotations

import csv
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from ..scenarios.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

TRACE_NAME = "trace.msgpack.gz"

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_RUN_ENTRIES = frozenset(
    "summary.json scenario.toml inputs stations.csv users.csv search.csv timeline.csv flights.csv "  # noqa: SIM905
    "round_trips.csv user_rates.csv metrics.csv network.geojson overview.png".split()
) | {TRACE_NAME}


def unused_folder(parent: Path, stem: str) -> Path:
    """parent/stem, or the first of stem-2, stem-3, ... that does not exist."""
    folder, count = parent / stem, 1
    while folder.exists():
        count += 1
        folder = parent / f"{stem}-{count}"
    return folder


def check_destination(folder: Path, overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    entries = {entry.name for entry in folder.iterdir()} if folder.exists() else set()
    if entries and not overwrite:
        raise InputError(f"{folder} is not empty: choose another folder, or ask to overwrite it.")
    foreign = sorted(entries - _RUN_ENTRIES if "summary.json" in entries else entries)
    if foreign:
        raise InputError(f"{folder} holds {foreign[0]}, which no run wrote, so it is left alone.")


class WriteFailed(OSError):
    """Its text names the file and the cause."""


@dataclass
class Draft:
    path: Path
    """Where to write."""
    folder: Path
    """Where it ends up: a numbered sibling of the folder asked for, if that is taken meanwhile."""
    whole: bool = True
    """One that is not replaces no earlier run."""


@contextmanager
def new_folder(folder: Path, overwrite: bool) -> Iterator[Draft]:
    """Yield a hidden draft beside `folder`, which takes its name if the block ends well."""
    check_destination(folder, overwrite)
    real = folder.resolve()
    draft = Draft(real.with_name(f".{real.name}.{uuid4().hex[:8]}.draft"), folder)
    try:
        draft.path.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write in {real.parent}: {error.strerror}.") from error
    try:
        yield draft
    except BaseException:
        shutil.rmtree(draft.path, ignore_errors=True)
        raise
    try:
        check_destination(real, overwrite and draft.whole)
    except InputError:
        real = draft.folder = unused_folder(real.parent, real.name)
    _publish(draft.path, real)


def _publish(draft: Path, folder: Path) -> None:
    if not folder.exists():
        draft.rename(folder)
    elif folder == Path.cwd():  # a shell would be left in a folder that is gone
        for entry in list(folder.iterdir()):
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
        for entry in sorted(draft.iterdir(), key=lambda entry: entry.name == "summary.json"):
            entry.rename(folder / entry.name)
        draft.rmdir()
    else:
        earlier = folder.rename(draft.with_suffix(".earlier"))
        draft.rename(folder)
        shutil.rmtree(earlier)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in an error of writing, which the system leaves out."""
    try:
        yield
    except OSError as error:
        raise WriteFailed(f"Cannot write {path.name}: {error.strerror or error}.") from error


def write_table(table: pd.DataFrame, path: Path) -> None:
    """CSV at full precision. Text that a spreadsheet would run as a formula gets a leading '."""
    safe, quoting = table.copy(), csv.QUOTE_MINIMAL
    for column in table.select_dtypes(exclude=["number", "bool"]):
        safe[column] = table[column].map(_as_text)
        # The csv module can leave a lone carriage return unquoted, and it would end the row.
        if any(isinstance(cell, str) and "\r" in cell for cell in safe[column]):
            quoting = csv.QUOTE_NONNUMERIC
    safe.to_csv(path, index=False, lineterminator="\n", quoting=quoting)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

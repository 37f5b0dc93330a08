"""A trace: every message and the snapshots of a replay, as a gzipped stream of msgpack objects.

The first is a header. Each one after it is ["messages", rows] or ["snapshot", fields].
"""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgpack
import pandas as pd

from ..messaging.traffic import RECORD_FIELDS, PacketRow
from ..scenarios.errors import InputError
from .folder import TRACE_NAME, naming
from .snapshot import Snapshot, from_plain, to_plain

FORMAT = 2
_MAGIC = "padd trace"
_ROWS_AT_ONCE = 4096
_COLUMN_TYPES = {"sent_s": float, "arrived_s": float, "bytes": int, "resent": bool}
_COLUMN_TYPES |= {"message_id": "Int64", "queued_s": float, "sinr_db": float}


class TraceWriter:
    def __init__(self, path: Path) -> None:
        try:
            self._file = gzip.GzipFile(path, "xb", compresslevel=1, mtime=0)
        except OSError as error:
            raise InputError(f"Cannot write the trace {path}: {error.strerror}.") from error
        self._path, self._broken = path, False
        self._rows: list[PacketRow] = []
        self._write({"kind": _MAGIC, "format": FORMAT, "columns": RECORD_FIELDS})

    def message(self, record: PacketRow) -> None:
        self._rows.append(record)
        if len(self._rows) >= _ROWS_AT_ONCE:
            self._flush()

    def snapshot(self, snapshot: Snapshot) -> None:
        self._write(["snapshot", to_plain(snapshot)])

    def close(self) -> None:
        if not self._file.closed:
            self._flush()
            with suppress(OSError) if self._broken else naming(self._path):
                self._file.close()

    def _flush(self) -> None:
        self._write(["messages", self._rows])
        self._rows = []

    def _write(self, entry: Any) -> None:
        if not self._broken:
            packed, self._broken = msgpack.Packer().pack(entry), True
            with naming(self._path):
                self._file.write(packed)
            self._broken = False


def read_trace(path: str | Path) -> pd.DataFrame:
    """Every message of a traced run, in the order sent. `path` is the run's folder or its trace."""
    tables = [_table(rows) for rows in _entries(path, "messages")] or [_table([])]
    table = pd.concat(tables, ignore_index=True)
    names = dict.fromkeys((name for name in RECORD_FIELDS if name not in _COLUMN_TYPES), "category")
    return table.astype(names).sort_values("sent_s", kind="stable", ignore_index=True)


def read_snapshots(path: str | Path) -> Iterator[Snapshot]:
    return map(from_plain, _entries(path, "snapshot"))


def _table(rows: list[PacketRow]) -> pd.DataFrame:
    """Format 1 lacks the last four columns. A row without a path went straight."""
    columns = list(RECORD_FIELDS)
    table = pd.DataFrame(rows, columns=columns[: len(rows[0]) if rows else None])
    table = table.reindex(columns=columns).astype(_COLUMN_TYPES | {"path": object})
    table["path"] = table["path"].where(table["path"].notna(), table.sender + " " + table.receiver)
    return table


def _entries(path: str | Path, kind: str) -> Iterator[Any]:
    file = Path(path) / TRACE_NAME if Path(path).is_dir() else Path(path)
    if not file.exists():
        raise InputError(f"There is no trace at {file}; make one with padd run --trace.")
    try:
        with gzip.open(file) as stream:
            entries = msgpack.Unpacker(stream)
            header = next(entries, None)
            if not isinstance(header, dict) or header.get("kind") != _MAGIC:
                raise InputError(f"{file} is not a trace.")
            if header.get("format") not in (1, FORMAT):
                raise InputError(f"{file} has trace format {header.get('format')}; upgrade padd.")
            for found, content in entries:
                if found == kind:
                    yield content
    except InputError:
        raise
    except (OSError, EOFError, ValueError, TypeError, zlib.error, msgpack.UnpackException) as error:
        raise InputError(f"{file} is not a whole trace: {error}.") from error

"""A scenario's files go to a node in parts, so that no message is large or slow."""

from collections.abc import Mapping

from . import control
from .connection import RunConnection

_PART_BYTES = 1 << 18


def file_part(files: Mapping[str, bytes], wish: control.Fetch) -> control.FilePart:
    content = files.get(wish.name, b"")
    return control.FilePart(content=content[wish.offset : wish.offset + _PART_BYTES])


def fetch_files(connection: RunConnection, sizes_bytes: Mapping[str, int]) -> dict[str, bytes]:
    files = {}
    for name, size_bytes in sizes_bytes.items():
        parts = []
        for offset in range(0, size_bytes, _PART_BYTES):
            connection.send(control.Fetch(name=name, offset=offset))
            parts.append(connection.expect(control.FilePart).content)
        files[name] = b"".join(parts)
    return files

"""The one place where input files are opened and decoded."""

import codecs
import io
import stat
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TextIO

from ..errors import InputError, check_limit, shown
from ..limits import MAX_FILE_BYTES, MAX_LINE_CHARACTERS, MAX_TOML_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Stamp(NamedTuple):
    """One state of a file: the key under which what was read from it is kept."""

    path: Path
    size: int
    modified_ns: int
    changed_ns: int


def stamp(path: Path) -> Stamp:
    """Refuses what is missing, too large, or no plain file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"The file {path} does not exist.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is not a plain file.")
    check_limit(status.st_size, MAX_FILE_BYTES, f"{path} has {{}} bytes")
    return Stamp(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    stamp(path)
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None


@contextmanager
def opened_text(path: Path, encoding: str | None = None) -> Iterator[TextIO]:
    """The file as text, in `encoding` or else in the one that it shows."""
    with opened(path) as file:
        encoding = _encoding_of(file, encoding)
        file.seek(0)
        try:
            text = io.TextIOWrapper(file, encoding)
        except (LookupError, ValueError):
            raise InputError(f"{shown(encoding)} is not the name of a text encoding.") from None
        try:
            with text:
                yield text
        except UnicodeError:
            raise InputError(f"{path} is not text in {encoding}; save it as UTF-8.") from None


def lines_of(text: TextIO, path: Path) -> Iterator[str]:
    while line := text.readline(MAX_LINE_CHARACTERS + 1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise InputError(
                f"{path} has a line past the limit of {MAX_LINE_CHARACTERS:,} characters."
            )
        yield line


def read_text(path: Path, limit_bytes: int, encoding: str | None = None) -> str:
    check_limit(stamp(path).size, limit_bytes, f"{path} has {{}} bytes")
    with opened_text(path, encoding) as text:
        return text.read().lstrip("\ufeff")


def read_toml(path: Path) -> dict[str, Any]:
    """A scenario or study file, also as Windows saves it."""
    text = read_text(Path(path), MAX_TOML_BYTES).rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None


def _encoding_of(file: BinaryIO, stated: str | None) -> str:
    head = file.read(4096)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if stated is not None:
        return stated
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block := file.read(1 << 20):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"

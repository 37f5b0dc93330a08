"""The one place where input files are opened and decoded."""

import codecs
import gzip
import io
import re
import stat
import tomllib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TextIO, cast

from ..errors import InputError, check_limit, shown
from ..limits import MAX_FILE_BYTES, MAX_LINE_CHARACTERS, MAX_TOML_BYTES
from .archives import archive_of, member_at

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOML_SLIPS = (
    (r"\\", "write paths with / or in 'single quotes'"),
    ("[“”‘’]", "use straight quotes"),
    ("\xa0", "the line holds a no-break space"),
    (r"= *-?\d+,\d+\s*(#|$)", "write numbers with a decimal point"),
)
# UTF-8 where the bytes are valid and Windows-1252 where not, since files get pasted together.
_LEGACY = "padd-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_LEGACY, _as_windows_1252)


class Stamp(NamedTuple):
    """One state of a file: the key under which what was read from it is kept."""

    path: Path
    size: int
    modified_ns: int
    changed_ns: int


def stamp(path: Path) -> Stamp:
    """Refuses what is missing, too large, or no plain file."""
    try:
        if (archive := archive_of(path)) is not None:
            with member_at(path, archive) as member:
                return stamp(archive)._replace(path=path, size=member.size)
        status = path.stat()
    except FileNotFoundError:
        if not str(path).isprintable():  # "data\new.csv" in TOML holds a line break
            raise InputError(
                f"The file {str(path)!r} does not exist; {_TOML_SLIPS[0][1]}."
            ) from None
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
        if (archive := archive_of(path)) is None:
            with path.open("rb") as file:
                yield file
        else:
            with member_at(path, archive) as member, member.open() as file:
                yield file
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None


@contextmanager
def opened_text(path: Path, encoding: str | None = None) -> Iterator[TextIO]:
    """The file as text, in `encoding` or else in the one that it shows."""
    encoding = _encoding_of(stamp(path), encoding)
    with unpacked(path) as file:
        try:
            codec, errors = ("utf-8", _LEGACY) if encoding == _LEGACY else (encoding, "strict")
            text = io.TextIOWrapper(file, codec, errors)
        except (LookupError, ValueError):
            raise InputError(f"{shown(encoding)} is not the name of a text encoding.") from None
        try:
            with text:
                yield text
        except UnicodeError:
            raise InputError(
                f"{path} is not text in {encoding.removesuffix('-sig')}; save it as UTF-8."
            ) from None


def is_read_as_windows_1252(path: Path, encoding: str | None) -> bool:
    return _encoding_of(stamp(path), encoding) == _LEGACY


def lines_of(text: TextIO, path: Path) -> Iterator[str]:
    while line := text.readline(MAX_LINE_CHARACTERS + 1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise InputError(
                f"{path} has a line past the limit of {MAX_LINE_CHARACTERS:,} characters."
            )
        yield line


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    _check_size(path, limit_bytes)
    with unpacked(path) as file:
        content = file.read(limit_bytes + 1)
    check_limit(len(content), limit_bytes, f"{path} unpacks to at least {{}} bytes")
    return content


def read_text(path: Path, limit_bytes: int, encoding: str | None = None) -> str:
    _check_size(path, limit_bytes)
    with opened_text(path, encoding) as text:
        content = text.read(limit_bytes + 1)
    check_limit(len(content), limit_bytes, f"{path} unpacks to at least {{}} bytes")
    return content.lstrip("\ufeff").rstrip("\x1a")


def _check_size(path: Path, limit_bytes: int) -> None:
    verb = "has" if archive_of(path) is None else "unpacks to"
    check_limit(stamp(path).size, limit_bytes, f"{path} {verb} {{}} bytes")


def read_toml(path: Path) -> dict[str, Any]:
    """A scenario or study file, also as Windows saves it."""
    text = read_text(Path(path), MAX_TOML_BYTES)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply.") from None
    except ValueError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1 if at else -1]
        advice = next((f"; {fix}" for sign, fix in _TOML_SLIPS if re.search(sign, line)), "")
        raise InputError(f"{path} is not valid TOML: {error}{advice}.") from None


@contextmanager
def unpacked(path: Path) -> Iterator[BinaryIO]:
    with opened(path) as file:
        is_packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        try:
            yield cast(BinaryIO, gzip.GzipFile(fileobj=file)) if is_packed else file
        except (EOFError, zlib.error):
            if not is_packed:
                raise  # the archive around it is damaged
            raise InputError(f"{path} is a damaged gzip file.") from None


@lru_cache(maxsize=16)
def _encoding_of(file: Stamp, stated: str | None) -> str:
    """Also refuses a packed file that unpacks past the limit, before any of it is parsed."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_utf8, size = True, 0
    with unpacked(file.path) as content:
        head = block = content.read(4096)
        while block:
            size += len(block)
            check_limit(size, MAX_FILE_BYTES, f"{file.path} unpacks to at least {{}} bytes")
            following = content.read(1 << 20)
            try:
                if is_utf8:
                    decoder.decode(block, final=not following)
            except UnicodeDecodeError:
                is_utf8 = False
            block = following
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if stated is not None:
        return stated
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if is_utf8:
        return "utf-8"
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", head, re.IGNORECASE)
    return declared[1].decode() if declared else _LEGACY

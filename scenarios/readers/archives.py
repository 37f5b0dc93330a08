"""Zip archives. A file within one has a path such as town.zip/sites.csv."""

import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from ..errors import InputError, check_limit, shown, suggestion
from ..limits import MAX_FILE_BYTES

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


def archive_of(path: Path) -> Path | None:
    """The archive that a path leads into, if any."""
    # Path.is_file raises on a name that is too long.
    return next((each for each in path.parents if os.path.isfile(each)), None)  # noqa: PTH113


@contextmanager
def opened_archive(file: BinaryIO, path: Path) -> Iterator[dict[str, "Member"]]:
    """Its files by name, without the hidden ones that macOS adds."""
    try:
        with zipfile.ZipFile(file) as archive:
            named = {info.filename.replace("\\", "/"): info for info in archive.infolist()}
            yield {
                Path(name).as_posix(): Member(archive, info, path / name)
                for name, info in named.items()
                if not name.endswith("/")
                and not Path(name).anchor
                and not any(part.startswith((".", "__MACOSX")) for part in Path(name).parts)
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise InputError(
            f"{path} is damaged or cut short, so it is not a readable xlsx workbook or zip "
            "archive; save or download it again."
        ) from None


@contextmanager
def member_at(path: Path, archive: Path) -> Iterator["Member"]:
    name = path.relative_to(archive).as_posix()
    with archive.open("rb") as file:
        if file.read(4) not in ZIP_MARKS:
            raise InputError(f"The file {path} does not exist, since {archive.name} is no zip.")
        with opened_archive(file, archive) as members:
            if name not in members:
                raise InputError(f"{archive} holds no {shown(name)}; {suggestion(name, members)}")
            yield members[name]


class Member:
    def __init__(self, archive: zipfile.ZipFile, info: zipfile.ZipInfo, path: Path) -> None:
        self._archive, self._info, self.path = archive, info, path
        self.size = info.file_size
        """No more than this is ever unpacked, whatever the data holds."""

    def open(self) -> BinaryIO:
        check_limit(self.size, MAX_FILE_BYTES, f"{self.path} unpacks to {{}} bytes")
        if self._info.flag_bits & 1:
            raise InputError(f"{self.path} is locked with a password; unpack it first.")
        # Python unpacks the other methods without a bound on memory.
        if self._info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self.path} is packed by another method than deflate; unpack it.")
        return cast(BinaryIO, self._archive.open(self._info))

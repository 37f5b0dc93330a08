"""The file that a replay is exported to."""

from pathlib import Path

from ...scenarios.errors import InputError


def check_new_file(file: Path, *suffixes: str) -> None:
    if file.suffix.lower() not in suffixes:
        raise InputError(f"{file} must end in {suffixes[0]}.")
    if file.exists():
        raise InputError(f"{file} exists already; remove it, or choose another name.")
    if not file.parent.is_dir():
        raise InputError(f"There is no folder {file.parent} to write {file.name} in.")


def write_whole(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        if file.exists():
            file.unlink()
        raise InputError(f"Cannot write {file}: {error.strerror}.") from error

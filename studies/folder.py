"""A study's folder: whose results it holds, and a record of every finished run.

Records are only ever appended, a line each, and reach the disk before the run counts as done.
Everything else in the folder is derived from them.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from ..scenarios.errors import InputError, listed
from .execution.task import RunRecord, this_build
from .loading import Study
from .points import described
from .upgrades import is_earlier_release, scenario_of, set_aside

FORMAT = 2
MANIFEST, RECORDS, _LOCK = "study.json", "records.jsonl", ".study.lock"
_DRAFT = ".draft"


class Records:
    """Holds where each record lies, not the record, so a large study needs little memory."""

    def __init__(self, file: BinaryIO, build: str) -> None:
        self._file, self.build = file, build
        """The padd that made these runs."""
        self._offsets: dict[tuple[int, int], int] = {}
        self.failed: set[tuple[int, int]] = set()
        file.seek(0)
        offset = 0
        for number, line in enumerate(file, 1):
            if not line.endswith(b"\n"):  # torn by a kill: that run never counted as done
                file.truncate(offset)
                break
            try:
                self._note(RunRecord(**json.loads(line)), offset)
            except (ValueError, TypeError):
                raise InputError(
                    f"Line {number} of {file.name} is damaged; delete that line, and its run is "
                    "made again."
                ) from None
            offset += len(line)

    def __contains__(self, point_and_seed: tuple[int, int]) -> bool:
        return point_and_seed in self._offsets

    def add(self, record: RunRecord) -> None:
        offset = self._file.seek(0, os.SEEK_END)
        self._file.write(json.dumps(vars(record), separators=(",", ":")).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self._note(record, offset)

    def read(self, point: int, seed: int) -> RunRecord:
        self._file.seek(self._offsets[point, seed])
        return RunRecord(**json.loads(self._file.readline()))

    def _note(self, record: RunRecord, offset: int) -> None:
        """A later record of the same run, a retry, takes the place of the earlier."""
        run = (record.point, record.seed)
        self._offsets[run] = offset
        self.failed.add(run) if record.failure else self.failed.discard(run)


@contextmanager
def open_folder(
    folder: Path,
    study: Study,
    lacks_runs: Callable[[Records], bool] = lambda _: False,
    tell: Callable[[str], None] = lambda _: None,
) -> Iterator[Records]:
    """Take the folder for this study alone. Raises `InputError` if it belongs to another.

    No table may mix the runs of two releases. So those of an earlier one are set aside if any has
    to be added, or if this release has changed the built-in study.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    entries = {entry.name for entry in folder.iterdir()} if folder.exists() else set()
    if MANIFEST not in entries and entries - {_LOCK, _DRAFT}:
        raise InputError(f"{folder} is not empty and holds no study; choose another folder.")
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another padd study is at work in {folder}.") from None
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}.") from None
    try:
        build, change = _earlier_runs(folder, study)
        if is_earlier_release(build) and (
            (study.built_in or _has_unwatched_files(folder, study))
            if change
            else _lacks(folder, lacks_runs)
        ):
            aside = set_aside(folder / MANIFEST, build)
            tell(f"The results of padd {build} move to {aside}, and all runs are made again.")
            build, change = this_build(), None
        if change:
            raise InputError(
                f"{folder} holds results {change}; choose another folder, or delete that one."
            )
        _write_manifest(folder, _manifest(study) | {"padd": build})
        with (folder / RECORDS).open("a+b") as file:
            yield Records(file, build)
    finally:
        lock.release()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield where to write, so that `path` is always whole."""
    draft = path.with_name(_DRAFT)
    yield draft
    with draft.open("ab") as file:
        os.fsync(file.fileno())
    draft.replace(path)


def _earlier_runs(folder: Path, study: Study) -> tuple[str, str | None]:
    """The padd that made the folder's runs, and how they differ from the study's, if they do."""
    path, records = folder / MANIFEST, folder / RECORDS
    if not path.exists():
        return this_build(), None
    try:
        earlier = json.loads(path.read_bytes())
        if not isinstance(earlier["figures"], list):
            raise TypeError
        if not (records.exists() and records.stat().st_size):
            return this_build(), None
        return str(earlier["padd"]), _change(earlier, _manifest(study))
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged; choose another folder.") from None


def _has_unwatched_files(folder: Path, study: Study) -> bool:
    """An earlier padd kept no digest of modules and data files, so those may have changed."""
    earlier = json.loads((folder / MANIFEST).read_bytes())["points"]
    return any(
        len(point.files) - 1 > len(before["inputs"])
        for point, before in zip(study.points, earlier, strict=False)
    )


def _lacks(folder: Path, lacks_runs: Callable[[Records], bool]) -> bool:
    with (folder / RECORDS).open("a+b") as file:
        return lacks_runs(Records(file, ""))


def _write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    """Figures that the study has no longer go with the old one."""
    path = folder / MANIFEST
    earlier = json.loads(path.read_bytes())["figures"] if path.exists() else ()
    for figure in (*folder.glob("*.png"), *folder.glob("*.pdf")):
        if figure.stem in earlier and figure.stem not in manifest["figures"]:
            figure.unlink()
    with replacing(path) as draft:
        draft.write_text(json.dumps(manifest, indent=1, ensure_ascii=False) + "\n", "utf-8")


def _manifest(study: Study) -> dict[str, Any]:
    digest = cache(lambda content: hashlib.sha256(content).hexdigest())
    return {
        "format": FORMAT,
        "padd": this_build(),
        "compare_hosts": study.settings.compare_hosts,
        "figures": [chart.settings.name for chart in study.charts],
        "points": [
            {
                "name": described(point.labels),
                "engine": point.engine,
                "scenario": point.files["scenario.toml"].decode(),
                "inputs": {
                    name: digest(content)
                    for name, content in point.files.items()
                    if name != "scenario.toml"
                },
            }
            for point in study.points
        ],
    }


def _change(old: dict[str, Any], new: dict[str, Any]) -> str | None:
    """The first difference that bears on a run. Names, figures and the baseline bear on none."""
    if old["format"] > new["format"]:
        return f"in format {old['format']}, which needs a newer padd"
    if old["compare_hosts"] != new["compare_hosts"]:
        return "with another compare_hosts"
    if len(old["points"]) != len(new["points"]):
        return "of a study with other arms or varied values"
    for before, now in zip(old["points"], new["points"], strict=True):
        if before["engine"] != now["engine"]:
            return f"of the engine {before['engine']}"
        texts = (before["scenario"], now["scenario"])
        if texts[0] != texts[1] and scenario_of(texts[0]) != scenario_of(texts[1]):
            lines = now["scenario"].splitlines()
            gone = [line.strip() for line in before["scenario"].splitlines() if line not in lines]
            return "of other settings" + (f" ({listed(gone, 3)})" if gone else "")
        for name, digest in now["inputs"].items():
            if before["inputs"].get(name) != digest:
                return f"from before {Path(name).name} changed"
    return None

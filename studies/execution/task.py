"""One run, as every back end makes it: from shipped files to plain figures."""

import hashlib
import os
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from time import perf_counter
from typing import Any

import numpy as np

from ...engines import Run, RunFailed, simulate
from ...radio.allocation.fairness import utility
from ...scenarios.errors import InputError
from ...scenarios.loading.export import unpack_scenario
from ...scenarios.user_code.tracebacks import described
from .host_comparison import compare_hosts

_SOURCES = (
    *(f"{folder}/**/*.py" for folder in ("agents", "coordinator", "engines", "messaging")),
    *(f"{folder}/**/*.py" for folder in ("protocols", "radio", "results", "scenarios")),
    "studies/execution/host_comparison.py",
    "studies/execution/task.py",
)
_NO_FIGURES = (
    "format",
    "version",
    "engine",
    "protocol",
    "strategy",
    "alpha",
    "seed",
    "failure",
    "stopped",
    "messages",
    "metrics",
    "notes",
    "rate_floor_mbps",
)
# A Dask worker may have several threads, and a plug-in may use a library's global state.
_ONE_RUN_AT_A_TIME = Lock()


@dataclass(frozen=True)
class Task:
    point: int
    seed: int
    engine: str
    compare_hosts: bool
    build: str
    files: dict[str, bytes] = field(repr=False)

    def perform(self) -> "RunRecord":
        return perform(self)

    def lost(self, deaths: int) -> "RunRecord":
        return RunRecord(self.point, self.seed, f"Its worker process died {deaths} times in a row.")


@dataclass(frozen=True)
class RunRecord:
    point: int
    seed: int
    failure: str | None
    figures: dict[str, Any] = field(default_factory=dict)
    """Of a failed run, what it had by then. No table uses those."""
    timeline: dict[str, list[float | None]] | None = None
    notes: list[str] = field(default_factory=list)


@cache
def this_build() -> str:
    """The version, and a digest of the code behind the numbers: a checkout changes without one."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for name in sorted(
        path.relative_to(root).as_posix() for pattern in _SOURCES for path in root.glob(pattern)
    ):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('padd-sim')}+{digest.hexdigest()[:12]}"


def perform(task: Task) -> RunRecord:
    """Whatever goes wrong in the run is recorded. Only a worker with other code raises."""
    if task.build != this_build():
        raise InputError(
            f"A worker has padd {this_build()} and the study has {task.build}; "
            "they need the same code."
        )
    with _ONE_RUN_AT_A_TIME, TemporaryDirectory(prefix="padd-") as scratch:
        folder, started_s = Path(scratch).resolve(), perf_counter()
        figures, timeline, notes, failure = {}, None, [], None
        try:
            scenario = unpack_scenario(task.files, folder).model_copy(update={"seed": task.seed})
            run = simulate(scenario, task.engine)
            figures = _figures(run) | {"run_wall_s": perf_counter() - started_s}
            figures |= compare_hosts(run) if task.compare_hosts else {}
            timeline, notes = _timeline(run), _notes(run)
        except RunFailed as error:
            figures, failure = _figures(error.run), str(error)
        except InputError as error:
            failure = str(error)
        except (Exception, SystemExit) as error:
            failure = described(error)
    if failure:  # the same words on every worker
        failure = failure.replace(f"{folder / 'inputs'}{os.sep}", "")
    return RunRecord(task.point, task.seed, failure, figures, timeline, notes)


def _figures(run: Run) -> dict[str, Any]:
    figures = {key: value for key, value in run.summary.items() if key not in _NO_FIGURES}
    figures["down"] = " ".join(figures["down"])
    for key, value in run.summary["messages"].items():
        if not isinstance(value, dict):
            figures[key if key.startswith("busiest") else f"messages_{key}"] = value
    for link, airtime_s in run.summary["messages"].get("airtime_s", {}).items():
        figures[f"airtime_{link}_s"] = airtime_s
    for link, delays_ms in run.summary["messages"].get("delay_ms", {}).items():
        figures |= {f"delay_{link}_{share}_ms": value for share, value in delays_ms.items()}
    return figures | {f"metrics.{k}": value for k, value in run.summary.get("metrics", {}).items()}


def _notes(run: Run) -> list[str]:
    """One arm may well ignore what is set for another, so the study speaks of that as a whole."""
    return [note.text for note in run._notes if note.kind != "unused"]


def _timeline(run: Run) -> dict[str, list[float | None]] | None:
    if run.timeline is None:
        return None
    columns = {str(name): np.array(values, float) for name, values in run.timeline.items()}
    served = zip(columns["fair_rate_mbps"], columns["users"] - columns["unserved"], strict=True)
    columns["utility"] = np.array([utility(*each, run.scenario.alpha) for each in served])
    return {
        name: [value if np.isfinite(value) else None for value in values.tolist()]
        for name, values in columns.items()
    }

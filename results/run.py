"""The result of a run."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ..scenarios.export import export_scenario
from ..scenarios.layout import Layout
from ..scenarios.settings import Scenario
from .folder import new_folder, write_table
from .geojson import network_geojson

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Run:
    """The summary and the tables of docs/results.md. A table that does not apply is None."""

    summary: dict[str, Any]
    scenario: Scenario = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    users: pd.DataFrame = field(repr=False)
    search: pd.DataFrame = field(repr=False)
    timeline: pd.DataFrame | None = field(repr=False)
    flights: pd.DataFrame | None = field(repr=False)
    _layout: Layout = field(repr=False)
    round_trips: pd.DataFrame | None = field(default=None, repr=False)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write the run's folder, whole or not at all. Only `overwrite` replaces an earlier run."""
        with new_folder(Path(folder), overwrite) as draft:
            write_files(self, draft.path)
        return draft.folder


class RunFailed(RuntimeError):
    """The run could not finish. `run` holds what it had by then."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.run = run

    def __str__(self) -> str:
        return self.run.summary["failure"]


def summary_json(run: Run) -> str:
    return json.dumps(run.summary, indent=2, allow_nan=False) + "\n"


def write_files(run: Run, folder: Path) -> None:
    from .overview import draw_overview  # Matplotlib is slow to import, and studies never draw

    for name, content in export_scenario(run.scenario).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    for name in ("stations", "users", "search", "timeline", "flights", "round_trips"):
        if (table := getattr(run, name)) is not None:
            write_table(table, folder / f"{name}.csv")
    if run._layout.projection is not None:
        geojson = json.dumps(network_geojson(run.stations, run.users), allow_nan=False)
        (folder / "network.geojson").write_text(geojson, encoding="utf-8")
    draw_overview(run, run._layout.airspace).savefig(folder / "overview.png")
    (folder / "summary.json").write_text(summary_json(run), encoding="utf-8")

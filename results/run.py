"""The result of a run."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

from ..scenarios.loading.export import export_scenario
from .figure_table import figure_table
from .folder import WriteFailed, naming, new_folder, write_table
from .geojson import network_geojson
from .run_data import RunData

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 2
_TABLES = ("stations", "users", "search", "timeline", "flights", "round_trips", "user_rates")
_TABLES += ("metrics",)


@dataclass(frozen=True, eq=False)
class Run(RunData):
    """The result of a run: its `summary`, its scenario, and its tables as pandas frames."""

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write the run's folder, whole or not at all. Only `overwrite` replaces an earlier run."""
        with new_folder(Path(folder), overwrite) as draft:
            write_files(self, draft.path)
        return draft.folder

    def plot(self) -> "Figure":
        """The picture that `save` writes as overview.png."""
        from .drawing.overview import (
            draw_overview,  # Matplotlib is slow to import, and studies never draw
        )

        figure = draw_overview(self, self._layout.airspace)
        # A notebook knows how to show a figure only once pyplot has drawn one.
        vars(figure)["_repr_png_"] = partial(_png, figure)
        return figure

    def _repr_html_(self) -> str:
        return figure_table(self.summary).html()


def _png(figure: "Figure") -> bytes:
    figure.savefig(picture := BytesIO(), format="png")
    return picture.getvalue()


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
    """The figures come first. A file that fails is removed, and the rest are still tried."""
    failures = []
    for name, write in _writers(run):
        path = folder / name
        try:
            with naming(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                write(path)
        except WriteFailed as failure:
            failures.append(str(failure))
            path.unlink(missing_ok=True)
    if failures:
        raise WriteFailed(" ".join(failures))


def _writers(run: Run) -> Iterator[tuple[str, Callable[[Path], object]]]:
    files = {"summary.json": summary_json(run).encode()}
    files |= export_scenario(run.scenario._in_newest_format())
    if run._layout.projection is not None:
        geojson = network_geojson(run.stations, run.users)
        files["network.geojson"] = json.dumps(geojson, allow_nan=False).encode()
    for name, content in files.items():
        yield name, partial(Path.write_bytes, data=content)
    for name in _TABLES:
        if (table := getattr(run, name)) is not None:
            yield f"{name}.csv", partial(write_table, table)
    yield "overview.png", run.plot().savefig

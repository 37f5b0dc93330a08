"""`padd study`."""

from __future__ import annotations

import sys
from datetime import timedelta
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated

import typer
from rich import box
from rich import progress as bars
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from typer import Argument, Option

if TYPE_CHECKING:
    from ..studies.loading import Study
    from ..studies.reporting.sheets import Sheet
    from ..studies.reporting.tables import Results
    from ..studies.running import Progress

_LINE_EVERY_S = 10.0
_MOST_ROWS = 60
_STUDY_HELP = (
    "validation, ppp, stadium, hosts, robustness, event, endurance, assumptions, latency, "
    "decentralisation, radio, buildings, demand or a TOML file."
)


def study(
    name: Annotated[str, Argument(metavar="STUDY", help=_STUDY_HELP)],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The study's folder. Default: runs/study-NAME.")
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Seeds for every arm.")] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    retry_failed: Annotated[
        bool, Option("--retry-failed", help="Make the runs that failed again.")
    ] = False,
) -> None:
    """Run a study to tables, figures and a report.

    The same command goes on where it stopped.
    """
    from ..studies import load_study

    loaded = load_study(name, seeds)
    folder, meter = out or Path("runs") / f"study-{loaded.name}", _Meter()
    for note in loaded.notes:
        meter.tell(note)

    from ..studies import run_study
    from ..studies.reporting.captions import figure_warnings
    from ..studies.reporting.report import REPORT

    try:
        results = run_study(
            loaded,
            folder,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            progress=meter.show,
            tell=meter.tell,
        )
    except (KeyboardInterrupt, OSError):
        meter.tell(f"Stopped. Finished runs are kept in {folder}; the same command goes on.")
        raise
    finally:
        meter.close()
    _print_headlines(loaded, results)
    _print_targets(loaded, results)
    print(f"Written to {folder}; open {folder / REPORT}")
    for chart in loaded.charts:
        for warning in figure_warnings(chart, loaded, results):
            print(f"Warning: {warning}", file=sys.stderr)
    if noted := len(results.noted):
        print(
            f"Note: {noted:,} of {len(results.runs):,} runs have notes, which the report lists. "
            f"The first: {results.noted['notes'].iloc[0]}",
            file=sys.stderr,
        )
    if failed := len(results.failures):
        print(
            f"padd: {failed:,} of {len(results.runs):,} runs failed and are in no mean; runs.csv "
            f"has each cause. The first: {results.failures['failure'].iloc[0]}",
            file=sys.stderr,
        )
        raise typer.Exit(1)


class _Meter:
    """A live bar on a terminal; elsewhere a plain line now and then. Both on standard error."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        columns = (bars.SpinnerColumn(), bars.BarColumn(24), bars.TextColumn("{task.description}"))
        self._bar = bars.Progress(*columns, console=self._console, transient=True)
        self._task = self._bar.add_task("")
        self._at_start: int | None = None
        self._first_run_s = self._next_line_s = 0.0

    def tell(self, sentence: str) -> None:
        self._console.print(sentence, soft_wrap=True)

    def show(self, state: Progress) -> None:
        now_s, text = monotonic(), f"{state.done:,} of {state.runs:,} runs"
        if self._at_start is None:
            self._at_start = state.done
            if state.done:
                self.tell(f"{text} are there already.")
            if self._console.is_terminal:
                self._bar.start()
        made = state.done - self._at_start
        if made == 1:  # the wait for it is mostly start-up
            self._first_run_s = now_s
        if state.failed:
            text += f", {state.failed:,} failed"
        if state.done == state.runs:
            text, self._next_line_s = f"{text}; writing tables and figures", 0.0
        elif made > 1 and now_s > self._first_run_s + 2:
            left_s = (now_s - self._first_run_s) / (made - 1) * (state.runs - state.done)
            text += f", about {timedelta(seconds=round(left_s))} left"
        self._bar.update(self._task, description=text, completed=state.done, total=state.runs)
        if not self._console.is_terminal and now_s >= self._next_line_s:
            self.tell(text)
            self._next_line_s = now_s + _LINE_EVERY_S

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def _print_headlines(loaded: Study, results: Results) -> None:
    from ..scenarios.errors import counted
    from ..studies.reporting.all_users import comparison_note
    from ..studies.reporting.sheets import headline_sheet, own_metrics_note

    for timed in (False, True):
        sheet = headline_sheet(loaded, results, timed)
        if not 0 < len(sheet.rows) <= _MOST_ROWS:
            continue
        over = " and over time" if timed else ""
        print(f"Means over {counted(len(loaded.seeds), 'seed')}{over}, ± half the 95% interval:")
        _print_sheet(sheet)
        for note_on in (comparison_note, own_metrics_note):
            if note := note_on(loaded, results, timed):
                print(note)


def _print_targets(loaded: Study, results: Results) -> None:
    from ..studies.reporting.targets import target_sheet, target_title

    for chart in loaded.charts:
        if sheet := target_sheet(chart, results):
            print(f"{target_title(chart)}:")
            _print_sheet(sheet)


def _print_sheet(sheet: Sheet) -> None:
    table, width = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False), 0
    for place, title in enumerate(sheet.header):
        # Only titles wrap: a folded number is misread more easily than a long line.
        needed = max(map(cell_len, [*title.split(), *(row[place] for row in sheet.rows)]))
        side = "left" if place < sheet.label_columns else "right"
        table.add_column(title, justify=side, width=needed)
        width += needed + 2
    for row in sheet.rows:
        table.add_row(*row)
    Console(highlight=False, markup=False, emoji=False, width=width).print(table, "")

"""A run's progress and figures, for the terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any

from rich import box, filesize
from rich import progress as bars
from rich.console import Console
from rich.table import Table

from ..messaging.names import SITE, kind_of
from ..results.airframes import energy_in_words
from ..results.figure_table import figure_table
from ..scenarios.errors import counted

if TYPE_CHECKING:
    from ..engines.recording.recorder import Progress

_LINE_EVERY_S = 5.0


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A live bar on a terminal; elsewhere a plain line now and then. Both on standard error."""
    console = Console(stderr=True, highlight=False, markup=False)
    columns = (bars.SpinnerColumn(), bars.TextColumn("{task.description}"), bars.BarColumn(20))
    bar = bars.Progress(*columns, console=console, transient=True, refresh_per_second=4)
    task, next_s = bar.add_task("Starting", total=None), 0.0
    first: tuple[float, float] | None = None

    def show(state: Progress) -> None:
        nonlocal next_s, first
        if state.note:
            console.print(state.note, soft_wrap=True)
        if monotonic() < next_s or (state.fair_rate_mbps is None and state.t_s < 1):
            return
        text = f"Clock {state.t_s:,.1f} s" + f", {state.probes:,} probes" * bool(state.probes)
        if state.fair_rate_mbps is not None:
            text += f", fair rate {state.fair_rate_mbps:.4g} Mbit/s"
        first = first or (monotonic(), state.t_s)
        if first[1] < state.t_s < state.duration_s:
            pace = (monotonic() - first[0]) / (state.t_s - first[1])
            text += f", about {time_span(pace * (state.duration_s - state.t_s))} left"
        if console.is_terminal:
            bar.update(task, description=text, completed=state.t_s, total=state.duration_s or None)
        else:
            console.print(text)
        next_s = monotonic() + (0.1 if console.is_terminal else _LINE_EVERY_S)

    if console.is_terminal:
        with bar:
            yield show
    else:
        yield show


def time_span(span_s: float) -> str:
    for unit, unit_s in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if span_s >= 2 * unit_s:
            return counted(round(span_s / unit_s), unit)
    return f"{span_s:.0f} s"


def print_table(summary: dict[str, Any]) -> None:
    timed = "mean_fair_rate_mbps" in summary
    console = Console(highlight=False, markup=False, soft_wrap=True)
    figures = figure_table(summary)
    console.print(figures.title)
    table = Table(figures.header[0], box=box.SIMPLE_HEAD)
    for name in figures.header[1:]:
        table.add_column(name, justify="right")
    for row in figures.rows:
        table.add_row(*row)
    console.print(table)
    if figures.advice:
        console.print(figures.advice)
    messages, converged_s = summary["messages"], summary["converged_s"]
    search = f"{counted(summary['iterations'], 'iteration')}, {counted(summary['probes'], 'probe')}"
    if not (summary["strategy"] or summary["iterations"]):  # the protocol recorded no moves
        search = counted(summary["probes"], "probe")
    if converged_s is None:
        search += "; no plan finished" * bool(summary["strategy"])
    elif timed:
        search += f" in {counted(summary['plans'], 'plan')}, each {converged_s:.3g} s to converge"
    else:
        search += f", {converged_s:.4g} s to converge"
    if not (summary["strategy"] or summary["iterations"] or summary["probes"]):
        search = "" if converged_s is None else f"{converged_s:.4g} s to converge"
    if search:
        console.print(search)
    traffic = f"{counted(messages['sent'], 'message')}, {filesize.decimal(messages['bytes'])}"
    if messages["dropped"] or messages["resent"]:
        traffic += f" ({messages['dropped']:,} dropped, {messages['resent']:,} resent)"
    console.print(traffic)
    if timed:
        returns = f" ({counted(summary['ping_pongs'], 'ping-pong')})" * bool(summary["ping_pongs"])
        handovers = counted(summary["handovers"], "handover") + returns
        console.print(f"{handovers}, {summary['flown_m']:,.0f} m flown")
    if energy := energy_in_words(summary):
        console.print(energy)
    if live := summary.get("live"):
        trips = ", ".join(f"{link} {ms:.3g} ms" for link, ms in live["round_trip_ms"].items())
        console.print(f"{live['processes']} processes; round trips: {trips or 'none'}")
    if summary["down"]:
        state = "Down or with no airframe" if "energy_wh" in summary else "Down"
        of_ground = any(kind_of(name) == SITE for name in summary["down"])
        columns = ", in both columns" if of_ground else ""
        console.print(f"{state} at the end{columns}: {', '.join(summary['down'])}")

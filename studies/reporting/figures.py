"""Draw a chart, for print in colour or in grey."""

from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..charts import NEEDS_BASELINE, TIME, Chart
from ..folder import replacing
from ..loading import Study
from ..points import Point, values_of
from .captions import caption_facts
from .layout import add_fitted_legend, add_legend, fit_labels, grid_of
from .series import categories_of, empty_series, series_data, series_of
from .tables import Results
from .wording import key_title, labels_text, metric_title, value_text

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#333333", "#E69F00", "#0072B2", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#999933")
_BLUE = 2
_MARKERS = "sDo^vPX"
_DASHES = (":", "--", "-", "-.", (0, (5, 1, 1, 1, 1, 1)))
# Series stand a little apart, or one would hide the error bars of another.
_NUDGE = 0.1
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.bbox": "standard",  # a user's "tight" would change the width
    "text.parse_math": False,  # a $ in a user's label is a dollar
    "text.usetex": False,
}


def save_figure(chart: Chart, study: Study, results: Results, folder: Path) -> None:
    with mpl.rc_context(_STYLE):
        figure = draw(chart, study, results)
        with replacing(folder / f"{chart.settings.name}.png") as draft:
            figure.savefig(draft, format="png", dpi=300 if chart.settings.for_paper else 200)
        figure.set_layout_engine("none")  # laying out is half the cost, and once is enough
        with replacing(folder / f"{chart.settings.name}.pdf") as draft:
            figure.savefig(draft, format="pdf", metadata={"CreationDate": None})


def remove_figure(chart: Chart, folder: Path) -> None:
    """One that cannot be drawn must not leave an earlier drawing under its name."""
    for suffix in ("png", "pdf"):
        (folder / f"{chart.settings.name}.{suffix}").unlink(missing_ok=True)


def draw(chart: Chart, study: Study, results: Results) -> Figure:
    """A row of panels for each metric; without panels, the metrics fill a grid."""
    settings, key = chart.settings, chart.settings.panels or ""
    panels = values_of(chart.points, key) or [None]
    cells = [(metric, panel) for metric in chart.metrics for panel in panels]
    grid = grid_of(len(cells), len(panels), settings.width_in)
    gap = " " if grid.rows == 1 else "\n"  # before the unit
    figure = Figure(grid.size_in, layout="constrained")
    series = series_of(chart)
    looks = dict(zip(series, _looks(chart, study, list(series.values())), strict=True))
    for place, (metric, panel) in enumerate(cells):
        axes, drawn = figure.add_subplot(grid.rows, grid.columns, place + 1), []
        for number, (name, points) in enumerate(series.items()):
            shown = [point for point in points if point.labels.get(key) == panel]
            data = series_data(chart, results, shown, metric)
            shift = (number - (len(series) - 1) / 2) * min(0.15, 0.7 / len(series))
            _draw_series(axes, chart, data, looks[name], shift, len(study.seeds))
            drawn += data["y"].dropna().tolist()
        _dress_x(axes, chart, grid.panels_across, is_last=place + grid.columns >= len(cells))
        _dress_y(axes, chart, metric, drawn)
        if len(panels) == 1 or place % grid.columns == 0:
            title = metric_title(metric, chart.statistic(metric))
            title = title.replace(" (", gap + "(").replace(" ÷", gap + "÷")
            # The fair rate of all users may have been put ahead of the metric that was named.
            labelled = settings.y_label and metric == settings.y[-1]
            axes.set_ylabel(value_text(settings.y_label) if labelled else title)
        if panel is not None and place < grid.columns:
            axes.set_title(labels_text({key: panel}))
    in_legend = [name for name in series if name not in empty_series(chart, results)]
    if len(series) > 1 and in_legend:
        handles = [Line2D([], [], **looks[name]) for name in in_legend]
        (add_fitted_legend if settings.for_paper else add_legend)(figure, handles, in_legend)
    figure.align_ylabels()
    if settings.for_paper:
        fit_labels(figure, grid)
    else:
        note = caption_facts(chart, study, results)
        figure.supxlabel(fill(note, 130 if grid.columns > 1 else 80), fontsize=6.5, color="0.3")
    return figure


def _looks(chart: Chart, study: Study, series: list[list[Point]]) -> list[dict[str, Any]]:
    """Where one key tells the series apart, a value looks the same in all of a study's figures."""
    numbers = range(len(series)) if len(series) > 1 else [_BLUE]
    if len(chart.series_keys) == 1:
        (key,) = chart.series_keys
        values = [*values_of(study.points, key), None]
        if len(values) <= len(_COLOURS):
            numbers = [values.index(points[0].labels.get(key)) for points in series]
    return [
        {
            "color": _COLOURS[number % len(_COLOURS)],
            "marker": "" if chart.settings.x == TIME else _MARKERS[number % len(_MARKERS)],
            "linestyle": "none" if categories_of(chart) else _DASHES[number % len(_DASHES)],
        }
        for number in numbers
    ]


def _places(chart: Chart) -> np.ndarray:
    """Where the numbers along x lie, from left to right."""
    numbers = np.sort(np.array(values_of(chart.points, chart.settings.x), float))
    return np.log(numbers) if chart.settings.x in chart.settings.log else numbers


def _draw_series(
    axes: Axes, chart: Chart, data: pd.DataFrame, look: dict[str, Any], shift: float, seeds: int
) -> None:
    if categories := categories_of(chart):
        places = [categories.index(x) if x in categories else 0 for x in data["x"]]
        data = data.assign(x=np.add(places, shift))
    x, y, low, high, count = data.astype(float).sort_values("x").to_numpy().T
    if chart.settings.x == TIME:
        axes.plot(x, y, **look)
        axes.fill_between(x, low, high, color=look["color"], alpha=0.18, linewidth=0)
        return
    if not (categories or chart.settings.for_paper):
        nudge = shift * _NUDGE * np.ptp(_places(chart))
        x = x * np.exp(nudge) if chart.settings.x in chart.settings.log else x + nudge
    axes.errorbar(x, y, (y - low, high - y), capsize=2, elinewidth=0.8, capthick=0.8, **look)
    short = count < seeds
    axes.plot(x[short], y[short], look["marker"], color=look["color"], mfc="white", zorder=3)


def _dress_x(axes: Axes, chart: Chart, columns: float, is_last: bool) -> None:
    x = chart.settings.x
    values = values_of(chart.points, x)
    if x in chart.settings.log:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(_plain)
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    if categories := categories_of(chart):
        names = [value_text(value) for value in categories]
        crowded = len(names) * max(map(len, names)) > 90 / columns
        slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axes.set_xticks(range(len(names)), names if is_last else [""] * len(names), **slant)
        axes.set_xlim(-0.5, len(names) - 0.5)
        axes.xaxis.grid(False)
    elif len(values) > 1:
        numbers, places = sorted(map(float, values)), _places(chart)
        names = [f"{number:g}" for number in numbers]
        needed = np.convolve([len(name) + 0.5 for name in names], [0.5, 0.5], "valid")
        if (np.diff(places) / np.ptp(places) * 60 / columns > needed).all():  # in characters
            axes.set_xticks(numbers, names)
    if is_last:
        axes.set_xlabel(value_text(chart.settings.x_label) or key_title(x))


def _dress_y(axes: Axes, chart: Chart, metric: str, drawn: list[float]) -> None:
    statistic = chart.statistic(metric)
    if statistic in NEEDS_BASELINE:
        axes.axhline(int(statistic == "ratio"), color="0.5", linewidth=0.6, zorder=1)
    for target in chart.settings.targets if metric == chart.settings.y[-1] else ():
        axes.axhline(target, color="0.5", linewidth=0.6, zorder=1)
    if not drawn:
        axes.text(0.5, 0.5, "no values", ha="center", color="0.4", transform=axes.transAxes)
    elif metric in chart.settings.log and min(drawn) > 0:  # a log axis would hide a zero
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        steps = (1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else range(1, 10)
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=tuple(steps)))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    elif not any(drawn):
        axes.set_yticks([0])
    elif statistic == "max" and all(value % 1 == 0 for value in drawn):
        axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(_plain)


def _plain(value: float, _: float) -> str:
    """Large numbers as 20k or 3M."""
    if 1e4 <= abs(value) < 1e12:
        return ticker.EngFormatter(sep="")(value)
    return f"{round(value, 12):.6g}".replace("-", "−")

"""The size of a figure, and where its panels and its legend go."""

from math import ceil
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

_PAGE_IN = 7.0
"""The width of a two-column page."""
_ROOMY_PANEL_IN = 2.3
_TICKS_IN = 0.55
"""What the numbers of a y axis and the margins take from a panel's width."""
_LEGEND: dict[str, Any] = {"loc": "outside upper center", "frameon": False}


class Grid(NamedTuple):
    rows: int
    columns: int
    size_in: tuple[float, float]
    panels_across: float
    """How many such panels a page holds side by side, which says what fits under each."""


def grid_of(cells: int, panels: int, width_in: float | None) -> Grid:
    """`panels` stand side by side; if there is only one, the `cells` fill the rows."""
    columns = panels if panels > 1 else 2 if cells in (2, 4) else min(cells, 3)
    if width_in and panels == 1:
        columns = min(columns, max(int(width_in / _ROOMY_PANEL_IN), 1))
    rows = ceil(cells / columns)
    if width_in is None:
        height_in = 0.9 + rows * (2.3 if rows == 1 else 1.8 if rows < 4 else 1.35)
        return Grid(rows, columns, (_PAGE_IN if columns > 1 else 4.5, height_in), columns)
    row_in = float(np.clip(0.5 * width_in / columns, 1.4, 2.3 if rows == 1 else 1.5))
    size_in = (width_in, 0.4 + 0.2 * (panels > 1) + rows * row_in)
    return Grid(rows, columns, size_in, columns * _PAGE_IN / width_in)


def add_legend(figure: Figure, handles: list[Line2D], names: list[str]) -> None:
    widths = sorted((len(name) + 10 for name in names), reverse=True)
    across = max(int((np.cumsum(widths) <= 16 * figure.get_figwidth()).sum()), 1)
    figure.legend(handles, names, ncols=across, handlelength=3, **_LEGEND)


def add_fitted_legend(figure: Figure, handles: list[Line2D], names: list[str]) -> None:
    """In as few rows as the width allows. The figure grows by it, so the panels keep their room."""
    room_px = figure.bbox.width - 0.1 * figure.dpi
    names = [_folded(figure.text(0, 0, name), room_px - 0.5 * figure.dpi) for name in names]
    figure.texts.clear()
    tight = {"handlelength": 2.6, "columnspacing": 1, "handletextpad": 0.5, "borderpad": 0}
    for rows in range(1, len(names) + 1):
        legend = figure.legend(handles, names, ncols=ceil(len(names) / rows), **tight, **_LEGEND)
        extent = legend.get_window_extent()
        if extent.width <= room_px or rows == len(names):
            figure.set_figheight(figure.get_figheight() + extent.height / figure.dpi + 0.1)
            return
        legend.remove()


def fit_labels(figure: Figure, grid: Grid) -> None:
    """Fold what is longer than its panel, and grow by what stands under the panels.

    The type keeps its size and the page its width, so nothing else can give way.
    """
    width_in, height_in = grid.size_in
    up_px = (height_in - 0.6) / grid.rows * figure.dpi
    taken_px = 0.0
    for axes in figure.axes:
        _folded(axes.yaxis.label, up_px)
        across_px = (width_in / grid.columns - _TICKS_IN) * figure.dpi
        across_px -= axes.yaxis.label.get_window_extent().width
        for text in (axes.xaxis.label, axes.title):
            _folded(text, across_px)
        ticks = axes.get_xticklabels()
        if any(tick.get_rotation() for tick in ticks):
            names = [_folded(tick, min(across_px / 2, 1.2 * figure.dpi)) for tick in ticks]
            axes.set_xticks(axes.get_xticks(), names)
        heights_px = [
            max((text.get_window_extent().height for text in texts), default=0)
            for texts in (axes.get_xticklabels(), [axes.xaxis.label])
        ]
        taken_px = max(taken_px, sum(heights_px))
    figure.set_figheight(figure.get_figheight() + max(taken_px / figure.dpi - 0.25, 0))


def _folded(text: Text, room_px: float) -> str:
    """Break the text's lines until it fits, and return it."""
    words = text.get_text().replace("\n", " ")
    for letters in range(len(words) - 1, 7, -1):
        extent = text.get_window_extent()
        if (extent.height if text.get_rotation() == 90 else extent.width) <= room_px:
            break
        text.set_text(fill(words, letters))
    return text.get_text()

"""The numbers that a chart draws, series by series."""

from math import isfinite

import pandas as pd

from ..charts import NEEDS_BASELINE, TIME, Chart
from ..metrics import is_own
from ..points import Label, Point, values_of
from .tables import Results
from .wording import labels_text


def series_of(chart: Chart) -> dict[str, list[Point]]:
    """By their names in the legend."""
    series: dict[str, list[Point]] = {}
    for point in chart.points:
        name = labels_text({key: point.labels.get(key) for key in chart.series_keys})
        series.setdefault(name, []).append(point)
    return series


def series_data(chart: Chart, results: Results, points: list[Point], metric: str) -> pd.DataFrame:
    """The columns x, y, low, high and n, indexed by the number of the point."""
    x, statistic = chart.settings.x, chart.statistic(metric)
    table = results.timeline if x == TIME else results.summary
    count = "pairs" if statistic in NEEDS_BASELINE else "n"
    names = {x: "x", statistic: "y", f"{statistic}_low": "low", f"{statistic}_high": "high"}
    if table is None:
        return pd.DataFrame(columns=[*names.values(), "n"], dtype=float)
    rows = table.loc[table.index.isin([p.number for p in points]) & (table["metric"] == metric)]
    return rows.reindex(columns=[*names, count]).set_axis([*names.values(), "n"], axis=1)


def categories_of(chart: Chart) -> list[Label] | None:
    """The values along x, unless they are finite numbers or time."""
    values = values_of(chart.points, chart.settings.x)
    numeric = values and all(type(x) in (int, float) and isfinite(float(x)) for x in values)
    return None if numeric or chart.settings.x == TIME else values or [""]


def unmarked(chart: Chart, results: Results, metric: str) -> list[Point]:
    """The points of which nothing is drawn."""
    marked = set(series_data(chart, results, chart.points, metric)["y"].dropna().index)
    return [point for point in chart.points if point.number not in marked]


def names_gaps(chart: Chart) -> bool:
    """Whether its caption says which points have no mark, and its legend leaves those out."""
    return chart.settings.for_paper or any(map(is_own, chart.metrics))


def empty_series(chart: Chart, results: Results) -> list[str]:
    """Those that the legend leaves out, or a reader would look for them behind the others."""
    if not names_gaps(chart):
        return []
    gaps = set.intersection(*(set(unmarked(chart, results, metric)) for metric in chart.metrics))
    return [name for name, points in series_of(chart).items() if gaps.issuperset(points)]

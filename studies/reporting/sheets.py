"""A study's tables in words, as the terminal, the report and LaTeX show them."""

from dataclasses import dataclass

from ...scenarios.errors import listed
from .. import metrics
from ..charts import NEEDS_BASELINE, TIME, Chart
from ..loading import Study
from ..points import Point, keys_of
from .all_users import with_all_users
from .tables import Results
from .wording import estimate_text, key_title, metric_title, value_text

_MOST_OWN_METRICS = 6


@dataclass(frozen=True)
class Sheet:
    """A table in words. Its first `label_columns` say which point a row is."""

    header: list[str]
    rows: list[list[str]]
    label_columns: int


def headline_sheet(study: Study, results: Results, timed: bool) -> Sheet:
    """Fair rates and own metrics of the points that run in time, or of those that do not."""
    points = [point for point in study.points if point.timed == timed]
    names = with_all_users(metrics.headline(timed), points, results)
    of_points = results.runs.loc[[point.number for point in points]]
    if of_points.reindex(columns=["users_with_demand"]).notna().to_numpy().any():
        names.append("time_average_" * timed + "satisfied")
    own = _own_metrics(study, results, timed)[:_MOST_OWN_METRICS]
    columns = [(name, "mean") for name in (*names, *own)]
    if any(point in study.baselines for point in points):
        columns.insert(1, (names[0], "difference"))
    return _sheet(points, columns, results)


def own_metrics_note(study: Study, results: Results, timed: bool) -> str:
    """On the last columns of that sheet; empty if no protocol recorded anything."""
    if not (own := _own_metrics(study, results, timed)):
        return ""
    shown, more = own[:_MOST_OWN_METRICS], len(own) - _MOST_OWN_METRICS
    subject = "column is" if len(shown) == 1 else f"{len(shown)} columns are"
    return (
        f"The last {subject} {listed(shown)}, with one value from each run, reduced as the "
        "protocol asked. A dash means that no run gave one."
    ) + f" summary.csv has {more:,} more." * (more > 0)


def chart_sheet(chart: Chart, results: Results) -> Sheet | None:
    if chart.settings.x == TIME:
        return None
    columns = [(metric, chart.statistic(metric)) for metric in chart.metrics]
    if chart.settings.show in NEEDS_BASELINE:
        columns.insert(0, (chart.metrics[0], "mean"))
    return _sheet(chart.points, columns, results)


def _own_metrics(study: Study, results: Results, timed: bool) -> list[str]:
    """Those that a figure draws come first, since the sheet may lack room for all."""
    runs = results.runs.loc[[point.number for point in study.points if point.timed == timed]]
    drawn = {metric for chart in study.charts for metric in chart.metrics}
    recorded = [name for name in results.own_metrics if runs[name].count()]
    return sorted(recorded, key=lambda name: name not in drawn)


def _sheet(points: list[Point], columns: list[tuple[str, str]], results: Results) -> Sheet:
    keys = keys_of(points)
    header = [key_title(key) or "Arm" for key in keys] + [metric_title(*each) for each in columns]
    rows = [
        [value_text(point.labels.get(key)) for key in keys]
        + [estimate_text(results.of(point, metric), statistic) for metric, statistic in columns]
        for point in points
    ]
    return Sheet(header, rows, len(keys))

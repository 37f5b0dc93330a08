"""Where anyone is unserved, a study compares by the fair rate of all users, and says so."""

from collections.abc import Sequence
from dataclasses import replace

from ...results.comparison import compares_all_users, rate_key
from .. import metrics
from ..charts import NEEDS_BASELINE, TIME, Chart
from ..loading import Study
from ..points import Point
from .tables import Results

_OF_SERVED, _OF_ALL = rate_key(of_all=False), rate_key(of_all=True)
_PREFIXES = ("", "ground_", "mean_", "mean_ground_")


def with_all_users(
    names: Sequence[str], points: Sequence[Point], results: Results, over_time: bool = False
) -> list[str]:
    """`names`, with the fair rate of all users ahead of each fair rate if any leaves users out."""
    prefixes = [prefix for prefix in _PREFIXES if prefix + _OF_SERVED in names]
    counts = [f"{'mean_' * over_time}{prefix}unserved" for prefix in prefixes]
    if _OF_ALL not in results.runs or not _any_above_zero(counts, points, results):
        return list(names)
    ahead = {prefix + _OF_SERVED: prefix + _OF_ALL for prefix in prefixes}
    return list(dict.fromkeys(each for name in names for each in (ahead.get(name, name), name)))


def chart_with_all_users(chart: Chart, study: Study, results: Results) -> Chart:
    figure, points = chart.settings, list(chart.points)
    if figure.show in NEEDS_BASELINE:
        points += [study.baselines[point] for point in chart.points]
    y = tuple(with_all_users(figure.y, points, results, over_time=figure.x == TIME))
    log = figure.log + tuple(name for name in y if name.replace(_OF_ALL, _OF_SERVED) in figure.log)
    figure = figure.model_copy(update={"y": y, "log": log})
    return replace(chart, settings=figure, metrics=metrics.with_companions(y))


def comparison_note(study: Study, results: Results, timed: bool) -> str:
    """For the table of the points that run in time, or of those that do not."""
    points = [point for point in study.points if point.timed == timed]
    if not _any_above_zero([f"{'mean_' * timed}unserved"], points, results):
        return ""
    if _OF_ALL not in results.runs:
        return (
            "Some users are unserved, and the fair rate leaves them out. These runs were stored "
            "without the fair rate of all users; run the study into a new folder to compare by it."
        )
    return (
        "Some users are unserved, so compare by the fair rate of all, which counts them at "
        "radio.rate_floor_mbps. The other fair rate leaves them out."
    )


def _any_above_zero(names: list[str], points: Sequence[Point], results: Results) -> bool:
    runs = results.runs.loc[[point.number for point in points]]
    return compares_all_users(*runs.reindex(columns=names).to_numpy(float, na_value=0).ravel())

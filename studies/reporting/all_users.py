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
_PREFIXES = ("", "ground_", "mean_", "mean_ground_", "time_average_", "time_average_ground_")


def with_all_users(
    names: Sequence[str], points: Sequence[Point], results: Results, over_time: bool = False
) -> list[str]:
    """`names`, with the fair rate of all users ahead of each fair rate if any leaves users out."""
    names = metrics.as_stored(names, results.runs)
    prefixes = [prefix for prefix in _PREFIXES if prefix + _OF_SERVED in names]
    counts = [_count_behind(prefix + _OF_SERVED, over_time, results) for prefix in prefixes]
    if _OF_ALL not in results.runs or not _any_above_zero(counts, points, results):
        return list(names)
    ahead = {prefix + _OF_SERVED: prefix + _OF_ALL for prefix in prefixes}
    return list(dict.fromkeys(each for name in names for each in (ahead.get(name, name), name)))


def chart_with_all_users(chart: Chart, study: Study, results: Results) -> Chart:
    figure, points = chart.settings, _with_baselines(chart, study)
    log = tuple(metrics.as_stored(figure.log, results.runs))
    if figure.for_paper:
        y = metrics.as_stored(chart.metrics, results.runs)
        return replace(
            chart, settings=figure.model_copy(update={"y": tuple(y), "log": log}), metrics=y
        )
    y = tuple(with_all_users(figure.y, points, results, over_time=figure.x == TIME))
    log += tuple(name for name in y if name.replace(_OF_ALL, _OF_SERVED) in log)
    figure = figure.model_copy(update={"y": y, "log": log})
    drawn = metrics.as_stored(metrics.with_companions(y), results.runs)
    return replace(chart, settings=figure, metrics=[*dict.fromkeys(drawn)])


def hidden_unserved(chart: Chart, study: Study, results: Results) -> str:
    """A warning if the chart draws a metric of the served alone, and nothing of the others."""
    points = _with_baselines(chart, study)
    for metric in chart.metrics:
        if _OF_ALL in metric or not (companions := metrics.companions_of(metric)):
            continue
        unserved = companions[0]
        of_all = metric.replace("planned_", "").replace(_OF_SERVED, _OF_ALL)
        if unserved in chart.metrics or (_OF_ALL in of_all and of_all in chart.metrics):
            continue
        count = _count_behind(metric, chart.settings.x == TIME, results)
        runs = results.runs.loc[[point.number for point in points]]
        if affected := int((runs.reindex(columns=[count]).to_numpy(float) > 0).sum()):
            other = f"draw {of_all} instead, or " * (_OF_ALL in of_all and of_all in runs)
            return (
                f"Figure {chart.settings.name} hides unserved users: {affected:,} of the "
                f"{len(runs):,} runs behind it have some, and {metric} leaves them out, so serving "
                f"fewer users can look better. To show them, {other}add {unserved} to y."
            )
    return ""


def comparison_note(study: Study, results: Results, timed: bool) -> str:
    """For the table of the points that run in time, or of those that do not."""
    points = [point for point in study.points if point.timed == timed]
    if not _any_above_zero(
        [_count_behind(metrics.headline(timed)[0], False, results)], points, results
    ):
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


def _with_baselines(chart: Chart, study: Study) -> list[Point]:
    paired = chart.points if chart.settings.show in NEEDS_BASELINE else ()
    return list(dict.fromkeys([*chart.points, *(study.baselines[point] for point in paired)]))


def _count_behind(metric: str, over_time: bool, results: Results) -> str:
    """The column of runs.csv that says whether the metric left anybody out."""
    return metrics.as_stored(
        ["mean_" * over_time + metrics.companions_of(metric)[0]], results.runs
    )[0]


def _any_above_zero(names: list[str], points: Sequence[Point], results: Results) -> bool:
    runs = results.runs.loc[[point.number for point in points]]
    return compares_all_users(*runs.reindex(columns=names).to_numpy(float, na_value=0).ravel())

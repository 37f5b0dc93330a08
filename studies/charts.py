"""What each figure shows, settled and checked before the first run.

Whatever varies and is on neither the x axis nor the panels gets a series of its own, so a
figure never averages over settings.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from ..scenarios.errors import InputError, check_limit, listed, shown, suggestion
from . import metrics
from .points import Point, check_label, keys_of, label_of, values_of
from .settings import ARM, FigureSettings, StudySettings

TIME = "t_s"
MAX_SERIES = 16
MAX_PANELS = 6
LEAST_PANEL_IN = 1.1
NEEDS_BASELINE = ("difference", "ratio")


@dataclass(frozen=True)
class Chart:
    settings: FigureSettings
    points: list[Point]
    metrics: list[str]
    series_keys: list[str]

    def statistic(self, metric: str) -> str:
        """What stands beside a ratio is often 0 for the baseline, so it is a difference."""
        figure = self.settings
        beside = metric not in figure.y or (
            figure.for_paper and any(metric in metrics.companions_of(each) for each in figure.y)
        )
        return "difference" if figure.show == "ratio" and beside else figure.show


def plan_charts(
    study: StudySettings, points: Sequence[Point], baselines: dict[Point, Point]
) -> list[Chart]:
    names = [figure.name.casefold() for figure in study.figures]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Two figures are named {name}.")
    charts = []
    for figure in study.figures:
        chart = _chart(figure, points, baselines)
        _check_metrics(chart, study.compare_hosts)
        _check_targets(chart)
        series, panels = _extent(chart)
        advice = "narrow it with where"
        check_limit(series, MAX_SERIES, f"Figure {figure.name} would have {{}} series", advice)
        check_limit(panels, MAX_PANELS, f"Figure {figure.name} would have {{}} panels", advice)
        if figure.width_in and figure.width_in / max(panels, 1) < LEAST_PANEL_IN:
            raise InputError(
                f"Figure {figure.name} would have {panels} panels in {figure.width_in:g} inches, "
                f"and each needs {LEAST_PANEL_IN}; raise width_in, or {advice}."
            )
        if figure.y_label and len(set(figure.y)) > 1:
            raise InputError(f"Figure {figure.name} has one y_label for several metrics in y.")
        charts.append(chart)
    return charts or _default_charts(points)


def _chart(figure: FigureSettings, points: Sequence[Point], baselines: dict[Point, Point]) -> Chart:
    title, chosen = f"Figure {figure.name}", list(points)
    for key, wanted in figure.where.items():
        values = [label_of(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        check_label(f"{title}: where", points, key, *values)
        chosen = [point for point in chosen if point.labels.get(key) in values]
    if figure.x == TIME:
        if figure.show != "mean":
            raise InputError(f"{title} is over time, so it can show only the mean.")
        chosen = [point for point in chosen if point.timed]
    elif figure.x != ARM or keys_of(points):  # a study of a single point has no labels
        check_label(f"{title}: x", points, figure.x)
        chosen = [point for point in chosen if figure.x in point.labels]
    if figure.panels:
        check_label(f"{title}: panels", points, figure.panels)
        chosen = [point for point in chosen if figure.panels in point.labels]
    if figure.show in NEEDS_BASELINE:
        if not baselines:
            raise InputError(f"{title} shows a {figure.show}, so the study needs a baseline.")
        chosen = [point for point in chosen if point in baselines]
    if not chosen:
        raise InputError(f"{title} would be empty: no run fits its x, panels, show and where.")
    series_keys = [
        key
        for key in keys_of(chosen)
        if key not in (figure.x, figure.panels)
        and len({point.labels.get(key) for point in chosen}) > 1
    ]
    drawn = [*dict.fromkeys(figure.y)] if figure.for_paper else metrics.with_companions(figure.y)
    return Chart(figure, chosen, drawn, series_keys)


def all_choices(metric: str, known: Collection[str]) -> str:
    """The end of a sentence about an unknown metric. The list is whole, however long."""
    everything = f"from {listed(sorted(known), most=len(known))}"
    nearest = get_close_matches(metric, known, n=1)
    return f"did you mean {nearest[0]}? Choose {everything}" if nearest else f"choose {everything}"


def _check_metrics(chart: Chart, compare_hosts: bool) -> None:
    figure, known = chart.settings, dict(metrics.OF_EVERY_RUN)
    with_agents = [point for point in chart.points if point.engine != "direct"]
    if any(point.timed for point in chart.points):
        known |= metrics.OF_RUNS_IN_TIME
    if compare_hosts:
        known |= metrics.OF_HOSTS
    if figure.x == TIME:
        known = metrics.OF_TIMELINES
    takes_own = bool(with_agents) and figure.x != TIME
    for metric in figure.y:
        if metric in known or (takes_own and metrics.is_own(metric)):
            continue
        own = f", or {metrics.OWN}NAME for one that the protocol records" * takes_own
        advice = _need_of(metric, chart) or f"{all_choices(metric, known)}{own}."
        raise InputError(f"Figure {figure.name} cannot show {shown(metric)}; {advice}")
    for axis in figure.log:
        if axis not in (axes := [figure.x, *chart.metrics]):
            raise InputError(
                f"Figure {figure.name}: log names {shown(axis)}; {suggestion(axis, axes)}"
            )
    if figure.x in figure.log:
        values = values_of(chart.points, figure.x)
        if not values or any(isinstance(x, str) or not 0 < x < float("inf") for x in values):
            raise InputError(f"Figure {figure.name}: a log axis needs {figure.x} above 0.")


def _check_targets(chart: Chart) -> None:
    figure, title = chart.settings, f"Figure {chart.settings.name} has targets, so"
    if not figure.targets:
        return
    if len(set(figure.y)) > 1 or figure.show != "mean":
        raise InputError(f'{title} it needs one metric in y, and show = "mean".')
    values = values_of(chart.points, figure.x)
    if not values or any(isinstance(x, str) for x in values):
        raise InputError(f"{title} x must be a setting that is varied over numbers.")
    if metrics.WORDS.get(figure.y[0], ("", ""))[1] == "share" and max(figure.targets) > 1:
        raise InputError(f"{title} they must be shares like {figure.y[0]}: 90% is 0.9.")


def _need_of(metric: str, chart: Chart) -> str:
    """Why a name that means something cannot be on this chart's y axis; empty for any other."""
    if metric == "seed" or metric in keys_of(chart.points):
        return "it says which run a row is, and y takes what a run found."
    if chart.settings.x == TIME:
        once = f"a run has one value of it, so x cannot be {TIME}."
        return once if metrics.is_own(metric) else ""
    if metrics.is_own(metric):
        return 'no protocol runs on "direct" to record it, so it needs engine = "simulated".'
    if metric in metrics.OF_HOSTS:
        return "it needs compare_hosts = true."
    if metric in metrics.OF_RUNS_IN_TIME:
        return "it needs time.duration_s above 0."
    return ""


def _extent(chart: Chart) -> tuple[int, int]:
    """The number of series, and of panels side by side."""
    series = {tuple(map(point.labels.get, chart.series_keys)) for point in chart.points}
    return len(series), len(values_of(chart.points, chart.settings.panels or ""))


def _default_charts(points: Sequence[Point]) -> list[Chart]:
    """The fair rate against the key with the most values, and over time if time runs."""

    def fitness_for_x(key: str) -> tuple[bool, int]:
        values = values_of(points, key)
        return len(values) > 1 and not isinstance(values[0], str), len(values)

    timed = all(point.timed for point in points)
    shared = [key for key in keys_of(points) if all(key in point.labels for point in points)]
    x = max(shared, key=fitness_for_x, default=ARM)
    # Fair rates of different α are different quantities.
    panels = "alpha" if "alpha" in shared and len(values_of(points, "alpha")) <= 3 else None
    if panels == x and len(shared) > 1:
        x = max((key for key in shared if key != panels), key=fitness_for_x)
    figures = [
        FigureSettings(
            name="fair-rate",
            x=x,
            y=(metrics.headline(timed)[0],),
            panels=None if panels == x else panels,
        )
    ]
    if timed:
        figures.append(
            FigureSettings(name="timeline", x=TIME, y=("fair_rate_mbps",), panels=panels)
        )
    charts = [_chart(figure, points, {}) for figure in figures]
    return [chart for chart in charts if _extent(chart)[0] <= MAX_SERIES]

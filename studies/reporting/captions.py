"""What a reader must be told about a figure: in its caption, or as a warning to its author."""

from ...scenarios.errors import listed, shown
from ..charts import NEEDS_BASELINE, TIME, Chart, all_choices
from ..loading import Study
from ..metrics import is_over_time, is_own
from ..points import Point, label_of
from .all_users import hidden_unserved
from .series import categories_of, names_gaps, series_data, unmarked
from .tables import Results
from .wording import labels_text


def caption_facts(chart: Chart, study: Study, results: Results) -> str:
    """Drawn under the figure, unless that is for a paper."""
    seeds, figure = len(study.seeds), chart.settings
    facts = [f"Mean of {seeds} seeds, with 95% intervals."]
    if seeds == 1:
        facts = ["One seed, so there are no intervals."]
    elif figure.show == "max":
        facts = [f"Highest of {seeds} seeds."]
    if figure.show in NEEDS_BASELINE:
        baseline = {key: label_of(value) for key, value in study.settings.baseline.items()}
        facts.append(f"Paired by seed with the baseline: {labels_text(baseline)}.")
    if chart.series_keys and not (categories_of(chart) or figure.x == TIME or figure.for_paper):
        facts.append("Series are nudged apart.")
    if any(map(is_over_time, chart.metrics)):
        facts.append("Rates, shares and unserved users are averages over each run's time.")
    if any("all_fair_rate" in metric and not is_own(metric) for metric in chart.metrics):
        facts.append("The fair rate of all counts the unserved at a floor: compare by it.")
    facts.append(_few_seeds(chart, study, results))
    if names_gaps(chart):
        facts += [_gaps(chart, study, results, metric) for metric in chart.metrics]
    return " ".join(filter(None, facts))


def figure_warnings(chart: Chart, study: Study, results: Results) -> list[str]:
    """On what the picture itself does not say."""
    if mistake := unknown_metric(chart, results):
        return [mistake]
    if not chart.settings.for_paper:
        return []
    gaps = [_gaps(chart, study, results, metric) for metric in chart.metrics]
    unsaid = " ".join(filter(None, [_few_seeds(chart, study, results), *gaps]))
    warnings = [
        hidden_unserved(chart, study, results),
        unsaid and f"Figure {chart.settings.name} needs this in its caption: {unsaid}",
    ]
    return list(filter(None, warnings))


def unknown_metric(chart: Chart, results: Results) -> str:
    """Why the chart cannot be drawn, if so. Only the runs can tell what a protocol records."""
    recorded = results.own_metrics
    for metric in chart.metrics:
        if is_own(metric) and metric not in recorded:
            runs = "no run" if results.failures.empty else "no run that succeeded"
            advice = "none recorded any metric, which a behaviour does by self.record.metric"
            return (
                f"Figure {chart.settings.name} cannot show {shown(metric)}, which {runs} recorded; "
                f"{all_choices(metric, recorded) if recorded else advice}."
            )
    return ""


def _few_seeds(chart: Chart, study: Study, results: Results) -> str:
    counts = set[int]()
    for metric in chart.metrics:
        named = set(unmarked(chart, results, metric) if names_gaps(chart) else ())
        points = [point for point in chart.points if point not in named]
        counts |= set(series_data(chart, results, points, metric)["n"])
    fewest = min(counts, default=len(study.seeds) * names_gaps(chart))
    if fewest >= len(study.seeds):
        return ""
    marks = "some samples" if chart.settings.x == TIME else "hollow or absent marks"
    return f"Runs failed or lack a figure: {marks} rest on as few as {fewest}."


def _gaps(chart: Chart, study: Study, results: Results, metric: str) -> str:
    """Which points have no mark, and why."""
    causes: dict[str, list[Point]] = {}
    for point in unmarked(chart, results, metric):
        causes.setdefault(_cause(chart, study, results, metric, point), []).append(point)
    return " ".join(
        f"{metric} is not drawn for {_named(points, chart)}: {cause}."
        for cause, points in causes.items()
    )


def _cause(chart: Chart, study: Study, results: Results, metric: str, point: Point) -> str:
    def has_values(point: Point) -> bool:
        row = results.of(point, metric)
        return row is not None and bool(row["n"])

    if results.runs.loc[[point.number], "failure"].notna().all():
        return "every run failed"
    if chart.statistic(metric) not in NEEDS_BASELINE or not has_values(point):
        return "no run recorded it" if is_own(metric) else "no run has it"
    if not has_values(study.baselines[point]):
        return "the baseline lacks it"
    row = results.of(point, metric)
    paired = row is not None and bool(row["pairs"])
    return "the baseline is not above 0" if paired else "no seed has it for the baseline too"


def _named(points: list[Point], chart: Chart) -> str:
    """By one key where that picks them out, such as their arm."""
    others = set(chart.points) - set(points)
    if not others:
        return "any point"
    for key in points[0].labels:
        values = dict.fromkeys(point.labels.get(key) for point in points)
        if None not in values and not any(point.labels.get(key) in values for point in others):
            return listed((labels_text({key: value}) for value in values), most=6)
    return listed((f"({labels_text(point.labels)})" for point in points), most=6)

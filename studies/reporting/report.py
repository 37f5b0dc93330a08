"""One HTML page with a study's figures, numbers, failures and notes. It loads nothing else."""

from base64 import b64encode
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import tomli_w
from jinja2 import Environment, StrictUndefined

from .. import metrics
from ..charts import NEEDS_BASELINE, TIME, Chart
from ..folder import replacing
from ..loading import Study
from ..points import Point, keys_of
from .all_users import comparison_note, with_all_users
from .tables import Results
from .wording import estimate_text, key_title, labels_text, metric_title, value_text

REPORT = "report.html"
_MOST_REMARKS = 200


@dataclass(frozen=True)
class Sheet:
    """A table in words. Its first `label_columns` say which point a row is."""

    header: list[str]
    rows: list[list[str]]
    label_columns: int


def headline_sheet(study: Study, results: Results, timed: bool) -> Sheet:
    """The fair rate of the points that run in time, or of those that do not."""
    points = [point for point in study.points if point.timed == timed]
    names = with_all_users(metrics.headline(timed), points, results)
    columns = [(name, "mean") for name in names]
    if any(point in study.baselines for point in points):
        columns.insert(1, (names[0], "difference"))
    return _sheet(points, columns, results)


def write_report(study: Study, results: Results, folder: Path, build: str) -> None:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(Path(__file__).with_name(REPORT).read_text("utf-8"))
    figures = [
        {
            "name": chart.settings.name,
            "caption": chart.settings.caption,
            "png": b64encode((folder / f"{chart.settings.name}.png").read_bytes()).decode(),
            "sheet": _chart_sheet(chart, results),
        }
        for chart in study.charts
    ]
    page = template.render(
        title=study.settings.title or study.name,
        description=study.settings.description,
        notes=study.notes,
        seeds=study.seeds,
        count="{:,}".format,
        runs=len(results.runs),
        failed=len(results.failures),
        build=build,
        figures=figures,
        baseline=labels_text(study.settings.baseline),
        headlines={timed: headline_sheet(study, results, timed) for timed in (False, True)},
        comparisons={timed: comparison_note(study, results, timed) for timed in (False, True)},
        failures=_remark_sheet(study, results.failures, "failure", "Cause"),
        noted=len(results.noted),
        run_notes=_remark_sheet(study, results.noted, "notes", "Notes"),
        source=tomli_w.dumps(study.settings.model_dump(exclude_defaults=True)),
    )
    with replacing(folder / REPORT) as draft:
        draft.write_text(page, "utf-8", "replace")


def _sheet(points: list[Point], columns: list[tuple[str, str]], results: Results) -> Sheet:
    keys = keys_of(points)
    header = [key_title(key) or "Arm" for key in keys] + [metric_title(*each) for each in columns]
    rows = [
        [value_text(point.labels.get(key)) for key in keys]
        + [estimate_text(results.of(point, metric), statistic) for metric, statistic in columns]
        for point in points
    ]
    return Sheet(header, rows, len(keys))


def _chart_sheet(chart: Chart, results: Results) -> Sheet | None:
    if chart.settings.x == TIME:
        return None
    columns = [(metric, chart.statistic(metric)) for metric in chart.metrics]
    if chart.settings.show in NEEDS_BASELINE:
        columns.insert(0, (chart.metrics[0], "mean"))
    return _sheet(chart.points, columns, results)


def _remark_sheet(study: Study, runs: pd.DataFrame, column: str, title: str) -> Sheet:
    """Seeds of one point with the same words share a row."""
    seeds: dict[tuple[int, str], list[str]] = {}
    for number, seed, remark in zip(runs.index, runs["seed"], runs[column], strict=True):
        seeds.setdefault((number, remark), []).append(str(seed))
    rows = [
        [labels_text(study.points[number].labels), ", ".join(its_seeds), remark]
        for (number, remark), its_seeds in seeds.items()
    ]
    if len(rows) > _MOST_REMARKS:
        rows[_MOST_REMARKS:] = [["…", "…", "runs.csv has the rest."]]
    return Sheet(["Settings", "Seeds", title], rows, 3)

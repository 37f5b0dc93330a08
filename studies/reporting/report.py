"""One HTML page with a study's figures, numbers, failures and notes. It loads nothing else."""

from base64 import b64encode
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w
from jinja2 import Environment, StrictUndefined

from ..charts import Chart
from ..folder import replacing
from ..loading import Study
from .all_users import comparison_note
from .captions import caption_facts, figure_warnings, unknown_metric
from .sheets import Sheet, chart_sheet, headline_sheet, own_metrics_note
from .tables import Results
from .targets import target_sheet, target_title
from .wording import labels_text

REPORT = "report.html"
_MOST_REMARKS = 200


def write_report(study: Study, results: Results, folder: Path, build: str) -> None:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(Path(__file__).with_name(REPORT).read_text("utf-8"))
    page = template.render(
        title=study.settings.title or study.name,
        description=study.settings.description,
        notes=study.notes,
        seeds=study.seeds,
        count="{:,}".format,
        runs=len(results.runs),
        failed=len(results.failures),
        build=build,
        figures=[_figure(chart, study, results, folder) for chart in study.charts],
        baseline=labels_text(study.settings.baseline),
        headlines={timed: headline_sheet(study, results, timed) for timed in (False, True)},
        comparisons={timed: comparison_note(study, results, timed) for timed in (False, True)},
        own_metrics={timed: own_metrics_note(study, results, timed) for timed in (False, True)},
        failures=_remark_sheet(study, results.failures, "failure", "Cause"),
        noted=len(results.noted),
        run_notes=_remark_sheet(study, results.noted, "notes", "Notes"),
        source=tomli_w.dumps(study.settings.model_dump(exclude_defaults=True)),
    )
    with replacing(folder / REPORT) as draft:
        draft.write_text(page, "utf-8", "replace")


def _figure(chart: Chart, study: Study, results: Results, folder: Path) -> dict[str, Any]:
    figure, drawn = chart.settings, not unknown_metric(chart, results)
    return {
        "name": figure.name,
        "caption": figure.caption,
        "warnings": figure_warnings(chart, study, results),
        "png": drawn and b64encode((folder / f"{figure.name}.png").read_bytes()).decode(),
        "width_in": figure.width_in,
        "facts": drawn and figure.for_paper and caption_facts(chart, study, results),
        "sheet": drawn and chart_sheet(chart, results),
        "targets": drawn and target_sheet(chart, results),
        "target_title": figure.targets and target_title(chart),
    }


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

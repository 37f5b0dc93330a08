"""From records to tables, always in the order of points and seeds, whoever ran them when.

A failed run gives no figure to any table, and every mean states how many runs it lacks.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...results.folder import write_table
from .. import metrics
from ..charts import TIME
from ..folder import Records, replacing
from ..loading import Study
from ..points import Point, described, keys_of
from .tally import Tally

_TEXT = ("failure", "notes", "down", "busiest_agent")


@dataclass(frozen=True, eq=False)
class Results:
    """The tables of docs/studies.md, each indexed by the number of the point."""

    runs: pd.DataFrame
    """A row for each run, as in runs.csv."""
    summary: pd.DataFrame
    """Each point's mean and interval of each metric, as in summary.csv."""
    timeline: pd.DataFrame | None
    """The means over time, as in timeline.csv. None if no point runs in time."""

    @property
    def failures(self) -> pd.DataFrame:
        """The rows of the runs that failed."""
        return self.runs.loc[self.runs["failure"].notna()]

    @property
    def noted(self) -> pd.DataFrame:
        """The runs whose figures are easy to misread."""
        return self.runs.loc[self.runs["notes"].notna()]

    @property
    def own_metrics(self) -> list[str]:
        """Those that a protocol recorded in any run that succeeded."""
        return _own_metrics(self.runs)

    def of(self, point: Point, metric: str) -> pd.Series | None:
        """A row of the summary."""
        rows = self.summary.loc[[point.number]]
        rows = rows.loc[rows["metric"] == metric]
        return rows.iloc[0] if len(rows) else None


def tabulate(study: Study, records: Records) -> Results:
    runs, timelines = {}, {}
    for point in study.points:
        runs[point], timeline = _read_point(point, study.seeds, records)
        if timeline is not None:
            timelines[point] = timeline
    summaries, recorded = {}, _own_metrics(*runs.values())
    for point, own in runs.items():
        baseline = study.baselines.get(point)
        # A point that never recorded a metric has its row too, which says so.
        padded = own.reindex(columns=list(dict.fromkeys([*own.columns, *recorded])))
        summaries[point] = _summary(padded, runs[baseline] if baseline else None, point.timed)
        name = described(baseline.labels) if baseline else None
        summaries[point].insert(summaries[point].columns.tolist().index("pairs"), "baseline", name)
    keys = keys_of(study.points)
    return Results(
        _joined(runs, keys),
        _joined(summaries, keys),
        _joined(timelines, keys) if timelines else None,
    )


def write_tables(results: Results, folder: Path) -> None:
    for name, table in vars(results).items():
        if table is not None:
            with replacing(folder / f"{name}.csv") as draft:
                write_table(table, draft)


def _own_metrics(*runs: pd.DataFrame) -> list[str]:
    return sorted({name for table in runs for name in table.columns if metrics.is_own(name)})


def _read_point(
    point: Point, seeds: range, records: Records
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Its runs, and the mean of their timelines."""
    rows, tally, sampled, times_s = [], None, [], []
    for seed in seeds:
        record = records.read(point.number, seed)
        figures = {} if record.failure else record.figures
        notes = " ".join(record.notes) or None
        rows.append({"seed": seed, "failure": record.failure, "notes": notes, **figures})
        if record.timeline and not record.failure:
            times_s, sampled = record.timeline.pop(TIME), list(record.timeline)
            values = np.array(list(record.timeline.values()), float).reshape(-1)
            tally = tally or Tally(len(values))
            tally.add(values)
    runs = pd.DataFrame(rows)
    if tally is None:
        return runs, None
    timeline = {"metric": np.repeat(sampled, len(times_s)), TIME: times_s * len(sampled)}
    counts = _counts(tally, runs)
    return runs, pd.DataFrame(timeline | counts | tally.estimate("mean"))


def _counts(tally: Tally, runs: pd.DataFrame) -> dict[str, np.ndarray | int]:
    failed = int(runs["failure"].notna().to_numpy().sum())
    return {"n": tally.count, "failed": failed, "missing": len(runs) - failed - tally.count}


def _summary(runs: pd.DataFrame, baseline: pd.DataFrame | None, timed: bool) -> pd.DataFrame:
    """A row for each metric. Both tables have a row for each seed, with NaN where it is lacking."""
    numeric = [name for name in runs.columns if name not in ("seed", *_TEXT)]
    leading = metrics.as_stored(metrics.headline(timed), numeric)
    names = list(dict.fromkeys([*leading, *metrics.headline(False), *numeric]))

    def values(table: pd.DataFrame) -> np.ndarray:
        return table.reindex(columns=names).to_numpy(float, na_value=np.nan)

    own = values(runs)
    other = np.full(own.shape, np.nan) if baseline is None else values(baseline)
    # Leaving out only the seeds where the baseline is 0 would bias a ratio.
    has_ratio = ~((other <= 0) & np.isfinite(own)).any(axis=0)
    level, difference, ratio = (Tally(len(names)) for _ in range(3))
    for mine, theirs in zip(own, other, strict=True):
        level.add(mine)
        difference.add(mine - theirs)
        ratio.add(mine / np.where(has_ratio & (theirs > 0), theirs, np.nan))
    return pd.DataFrame(
        {
            "metric": names,
            **_counts(level, runs),
            **level.estimate("mean"),
            "sd": level.deviation(),
            "min": level.least,
            "max": level.most,
            "pairs": difference.count,
            **difference.estimate("difference"),
            **ratio.estimate("ratio"),
        }
    )


def _joined(tables: dict[Point, pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    joined = pd.concat([table.set_axis([p.number] * len(table)) for p, table in tables.items()])
    for place, key in enumerate(keys):
        # As objects, so that a count stays whole beside a gap or an inf.
        labels = [point.labels.get(key) for point, table in tables.items() for _ in table.index]
        joined.insert(place, key, pd.Series(labels, joined.index, object))
    return joined

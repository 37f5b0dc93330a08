"""Make the runs that a folder lacks, then its tables, figures and report."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ..scenarios.errors import InputError
from .execution.cluster import run_on_cluster
from .execution.local import run_locally, usable_cores
from .execution.task import Task, this_build
from .folder import MANIFEST, Records, open_folder
from .loading import Study
from .reporting.all_users import chart_with_all_users
from .reporting.captions import unknown_metric
from .reporting.figures import remove_figure, save_figure
from .reporting.latex import write_latex
from .reporting.report import write_report
from .reporting.tables import Results, tabulate, write_tables
from .upgrades import with_rating_of


@dataclass(frozen=True)
class Progress:
    runs: int
    done: int
    """Failed runs too."""
    failed: int


def run_study(
    study: Study,
    folder: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[Progress], None] = lambda _: None,
    tell: Callable[[str], None] = lambda _: None,
) -> Results:
    """Make the runs that the folder lacks, write the tables and figures, and return the tables.

    `progress` hears of the start and of every run, and `tell` of anything else worth saying.
    """
    if workers is not None and scheduler is not None:
        raise InputError("A cluster has its own workers; give workers or a scheduler, not both.")
    if workers is not None and workers < 1:
        raise InputError(f"A study needs at least 1 worker, not {workers}.")
    folder, runs = Path(folder), len(study.points) * len(study.seeds)
    study, as_given = with_rating_of(folder / MANIFEST, study), study
    if study is not as_given:
        tell(
            f"The runs in {folder} rate backhaul by SNR, so this study does too. In a new folder "
            "it goes by SINR, as the paper does."
        )

    def lacks_runs(records: Records) -> bool:
        return any(_tasks(study, records, retry_failed))

    with open_folder(folder, study, lacks_runs, tell) as records:
        left = sum(1 for _ in _tasks(study, records, retry_failed))
        if left and records.build != this_build():
            raise InputError(
                f"{folder} holds results of padd {records.build}, and this is {this_build()}, so "
                "no run can be added; choose another folder."
            )
        done = runs - left
        failed = 0 if retry_failed else sum(seed in study.seeds for _, seed in records.failed)
        progress(Progress(runs, done, failed))
        if left:
            tasks = _tasks(study, records, retry_failed)
            if scheduler is None:
                finished = run_locally(tasks, min(workers or usable_cores(), left))
            else:
                finished = run_on_cluster(tasks, scheduler, tell)
            with closing(finished):
                for record in finished:
                    records.add(record)
                    done, failed = done + 1, failed + bool(record.failure)
                    progress(Progress(runs, done, failed))
        results = tabulate(study, records)
        write_tables(results, folder)
        charts = [chart_with_all_users(chart, study, results) for chart in study.charts]
        study = replace(study, charts=charts)
        write_latex(study, results, folder, records.build)
        mistakes = [unknown_metric(chart, results) for chart in study.charts]
        for chart, mistake in zip(study.charts, mistakes, strict=True):
            if mistake:
                remove_figure(chart, folder)
            else:
                save_figure(chart, study, results, folder)
        write_report(study, results, folder, records.build)
    # Where runs failed, the name may well be right, and the failures are the news.
    if any(mistakes) and results.failures.empty:
        raise InputError(
            f"{' '.join(filter(None, mistakes))} All runs are kept, and everything else is written "
            f"to {folder}; once the name is mended, the same command draws from them."
        )
    return results


def _tasks(study: Study, records: Records, retry_failed: bool) -> Iterator[Task]:
    """Seed by seed, so that the pace so far is a fair guide to the rest."""
    hosts = study.settings.compare_hosts
    for seed in study.seeds:
        for point in study.points:
            run = (point.number, seed)
            if run not in records or (retry_failed and run in records.failed):
                yield Task(*run, point.engine, hosts, this_build(), point.files)

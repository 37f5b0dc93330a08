"""The runs of a tab side by side: each one's fair rate at one time, and its mean until then."""

from typing import Any

import numpy as np

from .earlier_runs import EarlierRun, names_of
from .history import SAME_TIME_S
from .view import View
from .words import digits, duration


def comparison(view: View) -> dict[str, Any]:
    """The earlier runs and then this one, whose curves the frame has already; or else none."""
    if not view.earlier:
        return {"runs": [], "run_columns": []}
    runs = [*view.earlier, view.as_earlier_run()]
    t_s, timed = _common_time_s(runs), view.run_facts.timed
    rows: list[dict[str, Any]] = []
    for run, name in zip(runs, names_of([run.traits for run in runs]), strict=True):
        row = {"number": run.number, "name": name, **_figures(run, t_s, view.of_all, timed)}
        if run is not runs[-1]:
            # The chart of the distribution is of this moment, so it takes no run at an earlier one.
            is_now = t_s + SAME_TIME_S >= view.snapshot.t_s and _reaches(run, t_s)
            moments = len(run.history.rates_until(t_s, run.moments, view.of_all))
            row |= run.courses[view.of_all] | {"finished": run.settled}
            row["rates"] = run.history.distribution(moments) if is_now else None
        rows.append(row)
    return {"runs": rows, "run_columns": [f"at {duration(t_s)}", *["mean"] * timed]}


def _common_time_s(runs: list[EarlierRun]) -> float:
    """The latest of which both this run, the last, and an earlier one can tell."""
    *earlier, own = runs
    t_s = min(own.known_until_s, max(run.known_until_s for run in earlier))
    return min(t_s, max(run.end_s for run in runs))


def _reaches(run: EarlierRun, t_s: float) -> bool:
    return run.known_until_s + SAME_TIME_S >= t_s


def _figures(run: EarlierRun, t_s: float, of_all: bool, with_mean: bool) -> dict[str, Any]:
    if not _reaches(run, t_s):
        return {"cells": ["–"] * (1 + with_mean), "remark": f"ran {duration(run.end_s)}"}
    times_s, rates_mbps = run.history.rates_until(t_s, run.moments, of_all).T
    held_s = np.diff(times_s, append=t_s).clip(min=0)
    mean_mbps = np.average(rates_mbps, weights=held_s) if held_s.any() else rates_mbps[-1]
    remark = ""
    if run.timed and held_s[-1] > SAME_TIME_S:
        remark = f"seen at {duration(times_s[-1])}"
    elif run.anticipating and not (run.settled and t_s + SAME_TIME_S >= run.end_s):
        remark = "once handed over"
    cells = [digits(rates_mbps[-1]), *[digits(float(mean_mbps))] * with_mean]
    return {"cells": cells, "remark": remark}

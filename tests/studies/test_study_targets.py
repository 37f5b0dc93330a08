"""The smallest fleet that satisfies a given share."""

import pandas as pd
import pytest
from scipy import stats

from padd.scenarios import InputError
from padd.studies import load_study, run_study
from padd.studies.reporting.targets import target_sheet

FLEETS = """
engine = "direct"
seeds = 3
[set]
"users.count" = 40
"users.demand_mbps" = 1
"radio.max_users" = 2
"placement.max_probes" = 20
[vary]
"placement.strategy" = ["padd", "ground"]
"drones.count" = [6, 0, 2, 4]
[[figures]]
name = "fleet"
"""
BY_FLEET = 'x = "drones.count"\ny = "satisfied"\n'


def study_in(folder, text):
    (folder / "study.toml").write_text(text)
    return load_study(folder / "study.toml")


def test_the_report_names_the_smallest_fleet_for_each_strategy(tmp_path):
    targets = [0.1, 0.5, 0.6, 1]
    study = study_in(tmp_path, f"{FLEETS}{BY_FLEET}targets = {targets}")
    rows = target_sheet(study.charts[0], run_study(study, tmp_path / "out", workers=1)).rows
    runs, expected = pd.read_csv(tmp_path / "out" / "runs.csv"), []
    for strategy in ("padd", "ground"):
        shares = runs[runs["placement.strategy"] == strategy].groupby("drones.count")["satisfied"]
        ends = (shares.mean(), shares.mean() - stats.t.ppf(0.975, 2) * shares.sem())
        least = [[min(end.index[end > t - 1e-9], default="none") for end in ends] for t in targets]
        expected.append([strategy, *(f"{mean} ({low})" for mean, low in least)])
    assert rows == expected
    assert len(set(rows[0][1:])) >= 3
    report = (tmp_path / "out" / "report.html").read_text()
    assert "The smallest fleet" in report
    assert all(f">{cell}<" in report for row in rows for cell in row)


@pytest.mark.parametrize(
    ("figure", "cause"),
    [
        (BY_FLEET + "targets = 90", "90% is 0.9"),
        (BY_FLEET + "targets = 0.9\nshow = 'max'", "one metric in y"),
        ("x = 'placement.strategy'\ny = 'satisfied'\ntargets = 0.9", "varied over numbers"),
    ],
)
def test_targets_that_mean_nothing_are_refused(tmp_path, figure, cause):
    with pytest.raises(InputError, match=cause):
        study_in(tmp_path, FLEETS + figure)

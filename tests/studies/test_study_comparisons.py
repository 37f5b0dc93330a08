"""What a study compares by, and what it says of its settings."""

import csv
import json

import pytest
from study_support import study_in, write_study

from padd.studies import run_study
from padd.studies.reporting.all_users import chart_with_all_users

FIGURES = """
"time.duration_s" = 2
"placement.max_probes" = 5
[vary]
"radio.max_users" = [3, 4, 5]
[[figures]]
name = "served"
x = "radio.max_users"
y = "mean_fair_rate_mbps"
where."radio.max_users" = [4, 5]
[[figures]]
name = "ratio"
x = "radio.max_users"
y = "mean_fair_rate_mbps"
show = "ratio"
where."radio.max_users" = [4, 5]
[[figures]]
name = "course"
x = "t_s"
y = "fair_rate_mbps"
log = "fair_rate_mbps"
"""
CROWDED = '"radio.max_users" = 3\n[vary]\nalpha = [1, 2]'


def test_a_figure_leads_with_all_users_if_it_or_its_baseline_has_unserved(tmp_path, tables_only):
    study = study_in(tmp_path, 'baseline = { "radio.max_users" = 3 }', FIGURES, seeds=2)
    results = run_study(study, tmp_path / "out")
    served, ratio, course = (chart_with_all_users(each, study, results) for each in study.charts)
    assert served.metrics == study.charts[0].metrics
    assert ratio.metrics == ["mean_all_fair_rate_mbps", *served.metrics]
    assert ratio.statistic("mean_all_fair_rate_mbps") == "ratio"
    assert course.metrics[0] == "all_fair_rate_mbps"
    assert "all_fair_rate_mbps" in course.settings.log


def test_the_command_says_so_and_an_older_folder_says_what_it_lacks(tmp_path, in_process, padd):
    command = ("study", write_study(tmp_path, "", CROWDED, seeds=1), "--out", "out")
    report, records, manifest = (
        tmp_path / "out" / name for name in ("report.html", "records.jsonl", "study.json")
    )
    for text in (padd(*command)[1], report.read_text()):
        assert "compare by the fair rate of all" in text
    assert report.read_text().count("Fair rate of all (Mbit/s)") == 2

    older = [json.loads(line) for line in records.read_text().splitlines()]
    for record in older:
        record["figures"] = {k: v for k, v in record["figures"].items() if "all_fair" not in k}
    records.write_text("".join(json.dumps(record) + "\n" for record in older))
    assert "rate_floor_mbps = 0.001\\n" in manifest.read_text()
    manifest.write_text(manifest.read_text().replace("rate_floor_mbps = 0.001\\n", ""))
    status, printed, _ = padd(*command)
    assert status == 0
    assert "stored without the fair rate of all users" in printed
    assert "Fair rate of all (Mbit/s)" not in report.read_text()


def test_only_a_setting_that_no_arm_uses_is_noted(tmp_path, tables_only):
    tail = '[vary]\n"placement.strategy" = ["ground", "padd"]\n"time.replan_s" = [60, 5]'
    study = study_in(tmp_path, "", tail, seeds=1)
    assert study.notes == ["time.replan_s has no effect, since time.duration_s is 0."]
    assert run_study(study, tmp_path / "out").noted.empty


@pytest.mark.parametrize("name", ["a\r=2+2", "a\n=2+2", "a\r\n=2+2", 'a",\r=2+2'])
def test_a_line_break_in_a_name_splits_no_row(name, tmp_path, tables_only):
    run_study(study_in(tmp_path, "", f"[[arms]]\nname = {json.dumps(name)}"), tmp_path / "out")
    for table in ("runs.csv", "summary.csv"):
        with (tmp_path / "out" / table).open(newline="") as file:
            assert {row[0] for row in csv.reader(file)} == {"arm", name}

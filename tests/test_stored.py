"""What users stored must open in every later release. tests/stored/N is format N, never edited."""

import json
import shutil

import pandas as pd
from support import ROOT

from padd.results import read_trace
from padd.results.trace import read_snapshots
from padd.scenarios import load_scenario
from padd.studies import load_study, run_study

STORED = ROOT / "tests" / "stored" / "1"


def test_a_run_folder_with_its_scenario_and_trace():
    scenario = load_scenario(STORED / "run")
    summary = json.loads((STORED / "run" / "summary.json").read_text())
    assert (scenario.users.count, scenario.network.loss, scenario.sites.file.name) == (
        6,
        0.1,
        "sites.csv",
    )
    assert len(read_trace(STORED / "run")) == summary["messages"]["sent"]
    *_, last = read_snapshots(STORED / "run")
    assert last.figures.fair_rate_mbps == summary["fair_rate_mbps"]


def test_a_finished_study_gives_its_tables_again(tmp_path):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    run_study(load_study(STORED / "study.toml"), folder)
    stored = pd.read_csv(STORED / "study" / "runs.csv")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "runs.csv")[stored.columns], stored)
    assert (
        json.loads((STORED / "study/study.json").read_text())["padd"]
        in (folder / "report.html").read_text()
    )

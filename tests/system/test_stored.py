"""What users stored must open in every later release. tests/stored/N is format N, never edited."""

import json
import shutil
import tomllib

import pandas as pd
import pytest
from support import ROOT

from padd.engines import NetworkModel, simulate
from padd.results import read_trace
from padd.results.trace import read_snapshots
from padd.scenarios import InputError, load_scenario
from padd.scenarios.loading.template import commented_scenario
from padd.studies import load_study, run_study

STORED = ROOT / "tests" / "stored"
WITHOUT_FORMAT = STORED / "1" / "study-without-format"
RATING = "placement.backhaul_rating"


@pytest.mark.parametrize(("stored", "rating"), [(STORED / "1", "snr"), (STORED / "2", "sinr")])
def test_a_run_folder_with_its_scenario_and_trace(stored, rating):
    scenario = load_scenario(stored / "run")
    summary = json.loads((stored / "run" / "summary.json").read_text())
    assert (scenario.users.count, scenario.network.loss, scenario.sites.file.name) == (
        6,
        0.1,
        "sites.csv",
    )
    assert scenario.placement.backhaul_rating == rating
    assert len(read_trace(stored / "run")) == summary["messages"]["sent"]
    *_, last = read_snapshots(stored / "run")
    assert last.figures.fair_rate_mbps == summary["fair_rate_mbps"]


@pytest.mark.parametrize("study", [STORED / "1/study", STORED / "2/study", WITHOUT_FORMAT])
def test_a_finished_study_gives_its_tables_again(study, tmp_path):
    folder = shutil.copytree(study, tmp_path / "study")
    for _ in range(2):
        run_study(load_study(study.with_suffix(".toml")), folder)
    stored = pd.read_csv(study / "runs.csv")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "runs.csv")[stored.columns], stored)
    assert (
        json.loads((study / "study.json").read_text())["padd"]
        in (folder / "report.html").read_text()
    )


def test_a_run_of_format_1_says_how_to_move_up_and_is_saved_in_the_newest(tmp_path):
    with NetworkModel(STORED / "1" / "run", seed=1) as model:
        model.run_model()
    run = model.result()
    assert [note for note in run.summary["notes"] if "format = 2" in note and RATING in note]
    assert not [note for note in run.summary["notes"] if "no effect" in note and RATING in note]
    folder = run.save(tmp_path / "again")
    for text in ((folder / "scenario.toml").read_text(), commented_scenario(STORED / "1" / "run")):
        settings = tomllib.loads(text)
        assert (settings["format"], settings["placement"]["backhaul_rating"]) == (2, "snr")
    assert simulate(folder).users.equals(run.users)


@pytest.mark.parametrize("step", [{"format": 2}, {RATING: "sinr"}])
def test_either_step_moves_a_scenario_up(step):
    for source in (STORED / "1" / "run", load_scenario(STORED / "1" / "run")):
        scenario = load_scenario(source, step)
        assert (scenario.format, scenario.placement.backhaul_rating) == (2, "sinr")


def test_a_study_of_the_release_is_finished_by_snr_and_its_runs_are_kept(tmp_path):
    folder, told = shutil.copytree(WITHOUT_FORMAT, tmp_path / "study"), []
    study = load_study(WITHOUT_FORMAT.with_suffix(".toml"), seeds=3)
    rates_mbps = run_study(study, folder, workers=1, tell=told.append).runs["fair_rate_mbps"]
    stored_mbps = pd.read_csv(WITHOUT_FORMAT / "runs.csv")["fair_rate_mbps"].tolist()
    assert rates_mbps.tolist()[:2] == pytest.approx(stored_mbps, rel=1e-9)
    assert "by SNR" in told[0]
    assert "made again" in told[1]
    (aside,) = folder.glob("padd-0.2.0*")
    for file in WITHOUT_FORMAT.iterdir():
        assert (aside / file.name).read_bytes() == file.read_bytes()
    anew_mbps = run_study(study, tmp_path / "new", workers=1).runs["fair_rate_mbps"]
    assert anew_mbps.tolist() != rates_mbps.tolist()


@pytest.mark.parametrize(
    ("old", "new"), [("seeds", "format = 2\nseeds"), ("[set]", f'[set]\n"{RATING}" = "sinr"')]
)
def test_a_study_that_asks_for_sinr_does_not_take_runs_by_snr(old, new, tmp_path):
    folder, file = shutil.copytree(WITHOUT_FORMAT, tmp_path / "study"), tmp_path / "study.toml"
    file.write_text(WITHOUT_FORMAT.with_suffix(".toml").read_text().replace(old, new))
    with pytest.raises(InputError, match="other settings"):
        run_study(load_study(file), folder)


def test_a_study_file_of_format_1_goes_by_snr_in_a_new_folder(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text("format = 1\n" + WITHOUT_FORMAT.with_suffix(".toml").read_text())
    runs = run_study(load_study(file), tmp_path / "new", workers=1).runs
    stored_mbps = pd.read_csv(WITHOUT_FORMAT / "runs.csv")["fair_rate_mbps"].tolist()
    assert runs["fair_rate_mbps"].tolist() == pytest.approx(stored_mbps, rel=1e-9)
    assert runs["notes"].str.contains("format = 2").all()

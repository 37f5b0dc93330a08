import json
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT, TOWN_FLAGS, town

from padd.engines import simulate
from padd.results import read_trace
from padd.results.drawing import overview
from padd.scenarios import InputError, load_scenario

DIRECT = ["run", "stadium", *TOWN_FLAGS, "--engine", "direct"]


def test_a_run_prints_its_table_and_writes_a_folder_that_runs_again(padd, tmp_path):
    status, out, _ = padd("run", "stadium", *TOWN_FLAGS, "--alpha", "inf", "--seed", 4, "--trace")
    folder = tmp_path / "runs" / "stadium"
    summary = json.loads((folder / "summary.json").read_text())
    assert (status, summary["format"], summary["alpha"]) == (0, 2, "inf")
    for shown in (f"{summary['fair_rate_mbps']:.4g}", f"{summary['messages']['sent']:,} messages"):
        assert shown in out
    assert (folder / "overview.png").read_bytes().startswith(b"\x89PNG")
    assert len(read_trace(folder)) == summary["messages"]["sent"]
    users = pd.read_csv(folder / "users.csv")
    assert users["rate_mbps"].min() == pytest.approx(summary["min_mbps"], rel=1e-14)
    status, out, _ = padd("run", folder / "scenario.toml", "--json")
    assert json.loads(out) | {"search_wall_s": 0} == summary | {"search_wall_s": 0}


def test_an_earlier_run_is_never_overwritten_unasked(padd, tmp_path):
    assert padd(*DIRECT)[0] == padd(*DIRECT)[0] == 0
    assert sorted(path.name for path in (tmp_path / "runs").iterdir()) == ["stadium", "stadium-2"]
    again, summary = (
        [*DIRECT, "--seed", 9, "--out", "runs/stadium"],
        tmp_path / "runs/stadium/summary.json",
    )
    assert padd(*again)[0] == 2
    assert json.loads(summary.read_text())["seed"] == 0
    assert padd(*again, "--overwrite")[0] == 0
    assert json.loads(summary.read_text())["seed"] == 9
    (summary.parent / "thesis.tex").write_text("mine")
    status, _, err = padd(*again, "--overwrite")
    assert (status, "thesis.tex" in err) == (2, True)


def test_a_gif_saved_into_a_runs_folder_is_not_overwritten(tmp_path):
    run = simulate(town(), "direct")
    (run.save(tmp_path / "run") / "replay.gif").write_bytes(b"mine")
    with pytest.raises(InputError, match="no run wrote"):
        run.save(tmp_path / "run", overwrite=True)


def test_a_write_that_fails_leaves_the_earlier_run_and_nothing_else(tmp_path, monkeypatch):
    run = simulate(town(), "direct")
    before = {path: path.read_bytes() for path in run.save(tmp_path / "run").iterdir()}
    monkeypatch.setattr(overview, "draw_overview", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run.save(tmp_path / "run", overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.glob("*/*")} == before
    with pytest.raises(InputError, match="not empty"):
        run.save(tmp_path / "run")


def test_geographic_input_gives_degrees_geojson_and_names_that_stay_text(padd, tmp_path):
    (tmp_path / "masts.csv").write_text('name,lat,lon\n"=1+1",40.33,-3.77\nb,40.34,-3.76\n')
    assert padd(*DIRECT[:1], *DIRECT[2:], "--sites", "masts.csv", "--out", "out")[0] == 0
    stations = pd.read_csv(tmp_path / "out/stations.csv")
    assert stations.loc[0, ["latitude", "longitude"]].tolist() == pytest.approx([40.33, -3.77])
    assert stations["name"][0] == "'=1+1"
    features = json.loads((tmp_path / "out/network.geojson").read_text())["features"]
    assert features[0]["geometry"]["coordinates"] == pytest.approx([-3.77, 40.33])
    kinds = pd.Series([feature["properties"]["kind"] for feature in features]).value_counts()
    assert kinds.to_dict() == {"user": 120, "access": 60, "drone": 3, "backhaul": 3, "site": 2}


def test_paper_sets_the_papers_two_choices(padd, tmp_path):
    padd(*DIRECT, "--paper", "--out", "out")
    placement = load_scenario(tmp_path / "out/scenario.toml").placement
    assert (placement.relative_to, placement.backhaul) == ("utility", "gap-knap")


def test_init_prints_a_scenario_that_loads(padd, tmp_path):
    (tmp_path / "mine.toml").write_text(padd("init", "event")[1])
    assert load_scenario(tmp_path / "mine.toml") == load_scenario("event")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "radio.max_user=3"], "max_users"),
        (["--alpha", "nan"], "alpha"),
        (["--alpha", "-1"], "alpha"),
        (["--drones", "31"], "31"),
        (["--strategy", "pad"], "Did you mean padd"),
        (["--strategy", "fixed"], "drones.file"),
        (["--sites", "none.csv"], "none.csv"),
        (["--users", "bad.csv"], "line 3"),
        (["--set", "users.count=99999999"], "users.count"),
        (["--set", "users.count=100000", "--set", "placement.batch=4000"], "placement.batch"),
        (["--workers", "2"], "--engine live"),
        (["--out", "bad.csv"], "is a file"),
        (["stadum"], "stadium"),
    ],
    ids=str,
)
def test_bad_input_exits_2_in_a_sentence(padd, tmp_path, arguments, words):
    (tmp_path / "bad.csv").write_text("x_m,y_m\n1,2\n3,oops\n")
    status, out, err = padd("run", *arguments)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert words in err
    assert not (tmp_path / "runs").exists()


def test_a_run_that_fails_exits_1_and_keeps_its_folder(padd, tmp_path):
    status, _, err = padd("run", *TOWN_FLAGS, "--set", "network.loss=1", "--out", "out")
    assert (status, "links lose too much" in err) == (1, True)
    assert json.loads((tmp_path / "out/summary.json").read_text())["failure"] in err


@pytest.mark.parametrize(
    "arguments", [["--help"], ["run", "--set", "nonsense=1"], ["run", "--strategy", "x"]]
)
def test_help_and_refusals_import_nothing_slow(arguments, tmp_path):
    command = [sys.executable, "-X", "importtime", ROOT / "run.py", *arguments]
    lines = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True
    ).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported
    assert not imported & {"numba", "mesa", "matplotlib", "pandas"}

"""The example protocols on `live` and in a study. The manual's test runs them on `simulated`."""

import shutil

import pandas as pd
import pytest
from protocol_support import CENTROID
from support import ROOT, town

from padd.engines import Live, simulate
from padd.results import read_trace
from padd.studies import load_study, run_study


def test_on_live_it_gives_nearly_what_it_gives_on_simulated(tmp_path):
    settings = {"users__count": 60, "time__duration_s": 15, "network__params": {"period_s": 6}}
    scenario = town("event", network__protocol=CENTROID, **settings)
    live = simulate(scenario, "live", live=Live(workers=2, speed=2), trace=tmp_path / "trace")
    summary, reference = live.summary, simulate(scenario).summary
    assert summary["flown_m"] == pytest.approx(reference["flown_m"], rel=0.2)
    assert summary["fair_rate_mbps"] == pytest.approx(reference["fair_rate_mbps"], rel=0.2)
    assert (summary["live"]["processes"], summary["messages"]["malformed"]) == (3, 0)
    assert (read_trace(tmp_path / "trace")["type"] == "Load").sum() == 2 * 3 * 2


def test_a_study_varies_the_protocol_and_its_parameters(tmp_path):
    for name in ("my_protocol.py", "protocol_study.toml"):
        text = (ROOT / "examples" / name).read_text()
        (tmp_path / name).write_text(text.replace("seeds = 5", "seeds = 1"))
    run_study(load_study(tmp_path / "protocol_study.toml"), tmp_path / "study")
    runs = pd.read_csv(tmp_path / "study/runs.csv")
    flown_m = runs.groupby(runs["network.params.period_s"].fillna(0))["flown_m"].mean()
    assert flown_m[0] == 0 < flown_m[20] < flown_m[5]


def test_the_auctions_study_ends_in_one_column_wide_figure(tmp_path):
    folder = shutil.copytree(ROOT / "examples/auction", tmp_path / "auction")
    text = (folder / "study.toml").read_text().replace("[10, 100, 1000, 5000]", "[10, 1000]")
    (folder / "study.toml").write_text(text.replace("= 180", "= 50").replace("= 150", "= 60"))
    results = run_study(load_study(folder / "study.toml", seeds=1), tmp_path / "study", workers=1)
    assert results.failures.empty
    auction = results.runs.query("arm == 'Auction'")
    trips = auction["metrics.time_to_agree_s"] / auction["network.drone_drone.latency_ms"] * 1000
    assert trips.astype(float).between(1, 5).all()  # five drones need at most five rounds
    (figure,) = (tmp_path / "study").glob("*.pdf")
    assert b"/MediaBox [ 0 0 252 " in figure.read_bytes()

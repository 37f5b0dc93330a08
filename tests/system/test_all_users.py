"""Wherever anyone is unserved, everything that compares does so by the fair rate of all users."""

import json

import numpy as np
import pytest
from oracle import power_mean
from support import ROOT, town

from padd.engines import NetworkModel, simulate
from padd.results.drawing.overview import draw_overview
from padd.ui.replay.replay import Recording
from padd.ui.view.frame import Wishes, frame

CROWDED = ["--set", "users.count=150", "--set", "radio.max_users=10", "--engine", "direct"]
LOST_SITE = {"faults": [{"targets": ["g6"], "at_s": 3}], "time__duration_s": 6}


@pytest.mark.parametrize("alpha", [0, 0.5, 1, 3, np.inf])
@pytest.mark.parametrize("floor_mbps", [0.001, 0.7])
def test_it_is_the_power_mean_of_everyone_raised_to_the_floor(alpha, floor_mbps):
    settings = town(radio__max_users=7, alpha=alpha, radio__rate_floor_mbps=floor_mbps)
    run = simulate(settings, "direct")
    for network in ("", "ground_"):
        expected = power_mean(run.users[f"{network}rate_mbps"].clip(lower=floor_mbps), alpha)
        assert run.summary[f"{network}unserved"] > 0
        assert run.summary[f"{network}all_fair_rate_mbps"] == pytest.approx(expected)


def test_it_falls_when_a_site_is_lost_in_the_timeline_the_collector_and_the_picture():
    with NetworkModel(town(radio__max_users=7, **LOST_SITE), step_size=2) as model:
        model.run_model()
        run, collected = model.result(), model.datacollector.get_model_vars_dataframe()
    figure = draw_overview(run, run._layout.airspace)
    (course,) = (axes for axes in figure.axes if axes.get_xlabel() == "Time (s)")
    for network, line in zip(("", "ground_"), course.lines, strict=True):
        name = f"{network}all_fair_rate_mbps"
        rates_mbps = run.timeline[name]
        assert rates_mbps.iloc[-1] < rates_mbps.iloc[0]
        assert collected[name].iloc[-1] == rates_mbps.iloc[-1]
        assert rates_mbps.min() < run.summary[f"mean_{name}"] < rates_mbps.max()
        assert line.get_ydata().tolist() == rates_mbps.tolist()
        assert f"{run.summary[f'mean_{name}']:.3g} Mbit/s" in figure.get_suptitle()
    assert "counts the unserved at 0.001 Mbit/s" in figure.get_suptitle()


def test_the_table_and_the_page_lead_with_it_when_only_the_ground_leaves_users_out(padd, tmp_path):
    _, printed, _ = padd("run", *CROWDED, "--trace", "--out", "run")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert (summary["unserved"], summary["ground_unserved"]) == (0, 50)
    own, ground = summary["all_fair_rate_mbps"], summary["ground_all_fair_rate_mbps"]
    first = next(line for line in printed.splitlines() if "Fair rate" in line)
    assert first.split() == f"Fair rate of all (Mbit/s) {ground:.4g} {own:.4g}".split()
    assert "compare by the first row" in printed

    recording = Recording(tmp_path / "run")
    shown = json.loads(frame(recording.view(len(recording.snapshots) - 1), Wishes()))
    assert shown["words"]["figure_names"][0] == "Fair rate of all, Mbit/s"
    assert float(shown["words"]["figures"][1][1]) == pytest.approx(ground, rel=5e-3)
    assert shown["course"]["ground_mbps"][-1] == ground
    assert "counts the unserved" in shown["words"]["footnote"]


def test_the_table_leaves_it_out_when_everyone_is_served(padd):
    _, printed, _ = padd("run", "--set", "users.count=30", "--engine", "direct")
    assert "Fair rate (Mbit/s)" in printed
    assert "of all" not in printed


def test_a_trace_that_was_stored_without_it_gets_it_from_the_rates():
    recording = Recording(ROOT / "tests" / "stored" / "1" / "run")
    last = recording.snapshots[-1]
    for figures in (last.figures, last.ground_figures):
        assert figures.unserved == 0
        assert figures.all_fair_rate_mbps == pytest.approx(figures.fair_rate_mbps)

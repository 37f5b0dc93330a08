"""The numbers, against SciPy and against single runs."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from study_support import study_in

from padd.engines import simulate
from padd.engines.setup.world import build_world
from padd.radio.evaluator import Evaluator
from padd.scenarios import load_scenario
from padd.studies import run_study
from padd.studies.execution.host_comparison import approximation_ratios, worths
from padd.studies.execution.task import RunRecord
from padd.studies.folder import open_folder
from padd.studies.reporting.tables import tabulate
from padd.studies.reporting.tally import Tally
from padd.studies.reporting.wording import estimate_text

pytestmark = pytest.mark.usefixtures("tables_only")
BASELINE = 'baseline = { "placement.strategy" = "ground" }'
STRATEGIES = '[vary]\n"placement.strategy" = ["ground", "padd"]'
SMALL = {"users.count": 40, "drones.count": 2, "placement.lattice_m": [600, 600, 130]}


def interval(row, name):
    return [row[f"{name}_low"], row[f"{name}_high"]]


def test_intervals_and_paired_differences_agree_with_scipy(tmp_path):
    study = study_in(tmp_path, BASELINE, STRATEGIES + "\nalpha = [1, inf]", seeds=6)
    run_study(study, tmp_path / "out")
    runs, summary = (pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("runs", "summary"))
    keys = ["placement.strategy", "alpha"]
    runs = runs.set_index([*keys, "seed"]).sort_index()
    summary = summary.set_index([*keys, "metric"])
    for alpha, metric in product([1, np.inf], ["fair_rate_mbps", "jain", "total_mbps"]):
        ours, theirs = runs[metric]["padd", alpha], runs[metric]["ground", alpha]
        row = summary.loc["padd", alpha, metric]
        for name, test in (
            ("mean", stats.ttest_1samp(ours, 0)),
            ("difference", stats.ttest_rel(ours, theirs)),
            ("ratio", stats.ttest_1samp(ours / theirs, 0)),
        ):
            assert interval(row, name) == pytest.approx(test.confidence_interval(0.95), rel=1e-10)
        assert row[["n", "pairs", "mean", "sd", "min", "max"]].tolist() == pytest.approx(
            [6, 6, ours.mean(), ours.std(), ours.min(), ours.max()]
        )


def test_a_small_spread_survives_a_large_mean():
    tally = Tally(1)
    for value in (1e12 + 1, 1e12 + 2, 1e12 + 3):
        tally.add(np.array([value]))
    assert tally.deviation() == pytest.approx([1])


def test_failed_runs_and_missing_figures_are_counted_and_pairs_need_both(tmp_path):
    study = study_in(tmp_path, BASELINE, STRATEGIES, seeds=5)
    values = {0: [1.0, "failed", 3.0, 4.0, 5.0], 1: [11.0, 500.0, "failed", None, 35.0]}
    with open_folder(tmp_path / "out", study, lambda _: True, print) as records:
        for point, seed in product(values, reversed(range(5))):
            value = values[point][seed]
            failure = "It broke." if value == "failed" else None
            figures = {"fair_rate_mbps": 1e9 if failure else value, "outage": seed / 10}
            records.add(RunRecord(point, seed, failure, figures))
        results = tabulate(study, records)
    row = results.of(study.points[1], "fair_rate_mbps")
    assert row[["n", "failed", "missing", "pairs"]].tolist() == [3, 1, 1, 2]
    assert row[["mean", "difference", "ratio"]].tolist() == pytest.approx([182, 20, 9])
    assert estimate_text(row).endswith("(n = 3)")
    assert estimate_text(row, "difference").endswith("(n = 2)")
    assert results.failures["fair_rate_mbps"].isna().all()
    assert np.isnan(results.of(study.points[1], "outage")["ratio"]), "a baseline of 0"


def test_one_seed_has_no_interval(tmp_path):
    row = run_study(study_in(tmp_path, seeds=1), tmp_path / "out").summary.iloc[0]
    assert row["mean"] > 0
    assert np.isnan([*interval(row, "mean"), row["sd"]]).all()


def test_a_row_is_the_run_of_that_seed_and_a_timeline_their_mean(tmp_path):
    tail = 'seed = 7\n"time.duration_s" = 20\n"time.sample_s" = 10\n[vary]\nnetwork.loss = [0.1]'
    study = study_in(tmp_path, 'scenario = "event"', tail, engine="simulated", seeds=2)
    results = run_study(study, tmp_path / "out")
    settings = SMALL | {"time.duration_s": 20, "time.sample_s": 10, "network.loss": 0.1}
    alone = [simulate(load_scenario("event", settings | {"seed": seed})) for seed in (7, 8)]
    assert results.runs["seed"].tolist() == [7, 8]
    for (_, row), run in zip(results.runs.iterrows(), alone, strict=True):
        assert row["mean_fair_rate_mbps"] == run.summary["mean_fair_rate_mbps"]
        assert row["messages_bytes"] == run.summary["messages"]["bytes"]
    timeline = results.timeline.set_index(["metric", "t_s"])["mean"]
    expected = np.mean([run.timeline["jain"] for run in alone], axis=0)
    assert timeline["jain"].tolist() == pytest.approx(expected)
    assert timeline["utility", 20] == pytest.approx(results.runs["utility"].mean())


def test_a_run_that_fails_keeps_its_cause_and_gives_no_figure(tmp_path):
    everyone = [f"g{site}" for site in range(10)]
    tail = f"[vary]\nfaults = [[], [{{ targets = {everyone} }}]]"
    results = run_study(study_in(tmp_path, "", tail, seeds=2), tmp_path / "out")
    assert results.failures["failure"].tolist() == ["Every site is down."] * 2
    rates = results.summary[results.summary["metric"] == "fair_rate_mbps"]
    assert rates[["n", "failed"]].to_numpy().tolist() == [[2, 0], [0, 2]]


@pytest.mark.parametrize("alpha", [0, 1, 2, np.inf])
def test_host_ratios_are_against_the_optimum_of_the_same_instance(alpha):
    settings = {
        "alpha": alpha,
        "users.count": 200,
        "drones.count": 5,
        "sites.positions_m": [[300, 300], [2800, 600], [1500, 2700]],
        "sites.max_drones": 2,
    }
    world = build_world(load_scenario("stadium", settings))
    evaluator, rng = Evaluator(world.signals(0, world.participants())), np.random.default_rng(1)
    hosts = np.array([h for h in product(range(3), repeat=5) if np.bincount(h).max() <= 2])
    objective = {
        0: lambda worth: worth.sum(-1),
        1: lambda worth: np.log(worth).sum(-1),
        2: lambda worth: -(1 / worth).sum(-1),
        np.inf: lambda worth: worth.min(-1),
    }[alpha]
    ratios = []
    for fleet_m in rng.uniform([0, 0, 40], [3162, 3162, 300], (20, 5, 3)):
        load = np.bincount(evaluator.associate(fleet_m)[0], minlength=8)
        users = np.maximum(load[3:, None], 1)
        snr = world.system.backhaul.rating(np.arange(5), fleet_m[None])[0]
        worth = users / (users + load[:3]) * np.log2(1 + snr)
        best = objective(worth[np.arange(5), hosts]).max()
        exact, heuristic = worths(evaluator, fleet_m)
        ratios.append(approximation_ratios(exact, heuristic, alpha))
        expected = best / objective(heuristic)
        assert ratios[-1][1] == pytest.approx(expected if best > 0 else 1 / expected)
    assert np.min(ratios) >= 1 - 1e-12
    assert np.max(ratios) > 1.001


def test_objectives_of_different_signs_have_no_ratio():
    of_worth, of_utility = approximation_ratios(np.array([1.0, 4]), np.array([0.25, 1]), 1)
    assert of_worth == pytest.approx(4)
    assert np.isnan(of_utility)


def test_hosts_are_compared_where_there_are_drones(tmp_path):
    study = study_in(tmp_path, "compare_hosts = true", STRATEGIES, seeds=1)
    runs = run_study(study, tmp_path / "out").runs
    assert np.isnan(runs["hosts_ratio"].iloc[0])
    # Two drones never compete for a site's three seats.
    assert runs[["hosts_worst_ratio", "hosts_optimal"]].iloc[1].tolist() == [1, 1]

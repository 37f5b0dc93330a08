"""Users who want a rate: what they get, what plans seek, and what the results say."""

import numpy as np
import pandas as pd
import pytest
from oracle import cvxpy_rates, power_mean
from support import positions, town

from padd.engines import NetworkModel, simulate
from padd.engines.setup.world import build_world
from padd.protocols import Protocol, SiteBehaviour
from padd.radio.allocation.objective import gains
from padd.radio.evaluator import Evaluator
from padd.radio.service import serve
from padd.radio.system import Batch
from padd.results.figure_table import figure_table

MIXED = {"users__demand_mbps": [1, 4, np.inf], "placement__max_probes": 60}
SATISFIED = {"placement__objective": "satisfied"}
# Everybody has a seat, and needs more than the guarantee.
AMPLE = {"users__count": 40, "radio__max_users": 40, "users__demand_mbps": [0.01, 0.02]}
AMPLE |= {"radio__min_user_bandwidth_mhz": 1e-4, "radio__ground_shadowing_db": 0}


def satisfied(users, column="rate_mbps"):
    return ((users[column] > 0) & ~(users[column] < 0.99 * users["demand_mbps"])).mean()


def scored_fleets(scenario, count=60):
    """The scores of random fleets, and what each would deliver."""
    world = build_world(scenario)
    signals, airspace = world.signals(0.0, world.participants()), world.layout.airspace
    fleets_m = np.random.default_rng(0).uniform(airspace.low_m, airspace.high_m, (count, 3, 3))
    evaluator = Evaluator(signals)
    scores = evaluator.scores(Batch.of_many(fleets_m, fleets_m[0]))
    return world, scores, [serve(signals, m, *evaluator.associate(m)) for m in fleets_m]


@pytest.mark.parametrize("alpha", [0, 1, 2])
def test_delivered_rates_are_the_oracles(alpha):
    run = simulate(town(alpha=alpha, sites__backbone_mbps=40, **MIXED), "direct")
    users, stations = run.users, run.stations.set_index("id")
    users = users.assign(efficiency=np.log2(1 + 10 ** (users["sinr_db"] / 10)))
    for site in set(stations["host"].dropna()):
        guests = stations[stations["host"] == site]
        cells = [users[users["station"] == name] for name in (site, *guests.index)]
        backhaul = np.log2(1 + 10 ** (guests["backhaul_sinr_db"].to_numpy() / 10))
        own = pd.concat(cells)
        program = ([cell["efficiency"].to_numpy() for cell in cells], backhaul, 40, alpha)
        reference = cvxpy_rates(*program, demand=own["demand_mbps"].fillna(np.inf).to_numpy())
        expected = power_mean(reference, alpha)
        assert power_mean(own["rate_mbps"], alpha) == pytest.approx(expected, rel=1e-5)
    met = users[users["rate_mbps"] == users["demand_mbps"]]
    needed_mhz = np.maximum(0.18, met["demand_mbps"] / met["efficiency"])
    assert len(met) > 10
    assert met["bandwidth_mhz"].tolist() == pytest.approx(needed_mhz.tolist())


def test_the_share_stands_in_every_result():
    scenario = town("event", time__duration_s=6, radio__max_users=4, **MIXED)
    with NetworkModel(scenario) as model:
        model.run_model()
        run, collected = model.result(), model.datacollector.get_model_vars_dataframe()
    assert run.summary["unserved"] > 0
    for key, column in (("satisfied", "rate_mbps"), ("ground_satisfied", "ground_rate_mbps")):
        share = satisfied(run.users, column)
        assert 0 < share < 1
        assert run.summary[key] == run.timeline[key].iloc[-1] == collected[key].iloc[-1] == share
    means = (run.summary[f"time_average_{key}"] for key in ("ground_satisfied", "satisfied"))
    assert ("Satisfied", *(f"{mean:.1%}" for mean in means)) in figure_table(run.summary).rows


@pytest.mark.parametrize(("backbone_mbps", "share"), [(9.9, 1), (9.89, 0)])
def test_99_per_cent_of_a_demand_satisfies(backbone_mbps, share):
    one_site = {"sites__positions_m": [[50, 50]], "area__size_m": [100, 100], "drones__count": 0}
    users = {"users__count": 10, "users__demand_mbps": 1, "sites__backbone_mbps": backbone_mbps}
    assert simulate(town("ppp", **one_site, **users), "direct").summary["satisfied"] == share


@pytest.mark.parametrize("settings", [{}, {"alpha": 0}, {"radio__rates": "tr-36.942"}])
def test_the_score_is_the_satisfied_users_and_then_the_fair_rate(settings):
    world, scores, services = scored_fleets(town(**MIXED, **SATISFIED, **settings))
    figures = [world.figures(service) for service in services]
    rate = "all_fair_rate_mbps" if world.system.truncation else "fair_rate_mbps"
    counts = np.array([round(each.satisfied * each.users) for each in figures])
    fair_mbps = np.array([getattr(each, rate) for each in figures])
    assert 1 < len(set(counts)) < len(counts)
    assert scores == pytest.approx(counts + fair_mbps / (1 + fair_mbps), abs=1e-7)
    for old in scores[:10]:
        in_order = gains(world.system, np.sort(scores), old, of_utility=False)
        assert (np.diff(in_order) >= 0).all()
        assert (np.sign(in_order) == np.sign(np.sort(scores) - old)).all()
    a_little_fairer, one_more = 900 + 0.5001 / 1.5001, 901.001
    found = gains(world.system, np.array([a_little_fairer, one_more]), 900 + 0.5 / 1.5, False)
    assert found == pytest.approx([2e-4, 0.01], rel=0.01)


@pytest.mark.parametrize("objective", ["fair-rate", "satisfied"])
def test_free_band_decides_only_where_everybody_gets_everything(objective):
    _, scores, services = scored_fleets(town(placement__objective=objective, **AMPLE))
    all_met = np.array([(each.rate_mbps == each.demand_mbps).all() for each in services])
    held_mhz = np.array([each.bandwidth_mhz.sum() for each in services])
    assert all_met.sum() > 10
    assert (scores[all_met].argsort() == (-held_mhz[all_met]).argsort()).all()
    assert scores[all_met].min() > scores[~all_met].max(initial=0)

    one_limitless = AMPLE | {"users__demand_mbps": [0.01] * 9 + [np.inf]}
    world, scores, services = scored_fleets(town(**one_limitless), count=5)
    assert scores == pytest.approx([world.figures(each).fair_rate_mbps for each in services])


@pytest.mark.parametrize("objective", ["fair-rate", "satisfied"])
@pytest.mark.parametrize(
    "settings",
    [
        *({"placement__strategy": name} for name in ("padd", "padd-joint", "cma-es")),
        *({"network__protocol": "swarm", "alpha": alpha} for alpha in (1, np.inf)),
    ],
    ids=str,
)
def test_searches_go_on_to_free_the_band(objective, settings, tmp_path):
    (tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m\n1200,2000,200\n")
    start = {"drones__file": str(tmp_path / "drones.csv"), "drones__count": 1} | AMPLE
    before = simulate(town(placement__strategy="fixed", **start), "direct")
    search = {"placement__objective": objective, "placement__max_probes": 200} | settings
    engine = "simulated" if "network__protocol" in settings else "direct"
    after = simulate(town(**start, **search), engine)
    for run in (before, after):
        assert run.users["rate_mbps"].equals(run.users["demand_mbps"])
    assert after.users["bandwidth_mhz"].sum() < 0.9 * before.users["bandwidth_mhz"].sum()
    if engine == "direct":
        assert after.search["fair_rate_mbps"].to_numpy() == pytest.approx(
            after.summary["fair_rate_mbps"]
        )


@pytest.mark.parametrize(
    "settings",
    [
        MIXED,
        MIXED | SATISFIED | {"alpha": 0, "users__indoor_share": 0.5},
        MIXED | SATISFIED | {"radio__rates": "tr-36.942", "placement__strategy": "padd-joint"},
        MIXED | SATISFIED | {"area__town": "urban", "network__protocol": "central"},
        MIXED | SATISFIED | {"network__protocol": "central-local"},
        AMPLE | SATISFIED | {"placement__max_probes": 60, "network__loss": 0.2},
        SATISFIED | {"radio__rates": "tr-36.942", "placement__max_probes": 60},
    ],
)
def test_engines_agree_and_the_planned_rate_is_a_rate(settings):
    scenario = town(**settings)
    run, ideal = simulate(scenario), simulate(scenario, "direct")
    assert run.search["moved"].any()
    assert positions(run).tolist() == positions(ideal).tolist()
    assert run.search["fair_rate_mbps"].tolist() == ideal.search["fair_rate_mbps"].tolist()
    assert run.users["rate_mbps"].tolist() == ideal.users["rate_mbps"].tolist()
    rate = "all_fair_rate_mbps" if scenario.has_least_sinr else "fair_rate_mbps"
    assert run.summary["planned_fair_rate_mbps"] == pytest.approx(run.summary[rate])


def test_a_site_reads_demands_in_reports_and_solves_with_or_without_them():
    seen = {}

    class Site(SiteBehaviour):
        def on_report_time(self):
            seen.update(zip(self.reports.ids.tolist(), self.reports.demand_mbps, strict=True))
            if self.name == "g0":
                start = np.array([0, *[3] * len(self.public.sites)])
                program = (np.array([1.0, 2, 4]), start, np.empty((1, 0)), np.empty((1, 0)))
                seen["free"] = self.solve(*program).rates_mbps
                seen["limited"] = self.solve(*program, {"demand_mbps": [2, 99, 99]}).rates_mbps

    scenario = town(time__duration_s=11, users__count=30, users__demand_mbps=[1, 4, np.inf])
    run = simulate(scenario, protocol=Protocol(site=Site))
    assert seen.pop("free") == pytest.approx([6, 12, 24])
    assert seen.pop("limited") == pytest.approx([2, 16, 32])
    assert seen == run.users["demand_mbps"].fillna(np.inf).to_dict()


def test_no_limit_is_no_demand():
    plain = simulate(town(placement__max_probes=30))
    run = simulate(town(placement__max_probes=30, users__demand_mbps=np.inf, **SATISFIED))
    assert run.users.equals(plain.users)
    assert run.summary["messages"] == plain.summary["messages"]
    assert run.summary["satisfied"] == 1 - run.summary["unserved"] / run.summary["users"]
    assert any("placement.objective has no effect" in note for note in run.summary["notes"])

"""Each strategy does what its name says, and does it well. The full figures are benchmarks."""

import json

import numpy as np
import oracle
import pytest
from support import CASES, case, positions, town

from padd.coordinator.planning import search
from padd.coordinator.strategies.baselines.repulsion_attraction import forces
from padd.coordinator.strategies.extremal import unfit_drones, with_neighbours
from padd.coordinator.strategies.host_proposals import HostProposals
from padd.coordinator.strategies.proposals import Proposals
from padd.coordinator.strategies.sampling import need, random_fleets
from padd.engines import simulate
from padd.radio.user_map import UserMap


def known(name):
    return json.loads((CASES / name / "known.json").read_text())


def fair_rate_mbps(name, strategy):
    return simulate(case(name, placement__strategy=strategy), "direct").summary["fair_rate_mbps"]


def demand(xy_m, users, rate_mbps):
    return UserMap(
        np.array(xy_m, float), np.array(users), np.zeros(len(users)), np.array(rate_mbps)
    )


@pytest.fixture
def problem_of(monkeypatch):
    problems = []

    def keep(problem):
        problems.append(problem)
        yield from ()

    def capture(scenario):
        monkeypatch.setattr(search, "find_strategy", lambda *_: keep)
        simulate(scenario, "direct")
        return problems[0]

    return capture


@pytest.mark.parametrize(("name", "share"), [("ppp", 0.98), ("stadium", 0.92)])
def test_padd_plus_comes_near_the_best_known(name, share):
    assert fair_rate_mbps(name, "padd-plus") > share * known(name)["best_known"]


@pytest.mark.parametrize(
    ("name", "alpha"), [("ppp", 1), ("stadium", 1), ("stadium", 0), ("stadium", np.inf)]
)
def test_padd_joint_comes_near_the_best_known_and_the_oracle_agrees(name, alpha):
    search = {"placement__strategy": "padd-joint", "placement__max_probes": 1750}
    run = simulate(case(name, alpha=alpha, **search), "direct")
    sites_m = run.stations.query("kind == 'site'")[["x_m", "y_m", "altitude_m"]].to_numpy()
    host = np.array([int(site[1:]) for site in run.stations["host"].dropna()])
    users_m = run.users[["x_m", "y_m"]].to_numpy()
    network = (sites_m, users_m, positions(run), oracle.Radio())
    expected_mbps = oracle.power_mean(oracle.service(*network, alpha=alpha, host=host)[2], alpha)
    for key in ("fair_rate_mbps", "planned_fair_rate_mbps"):
        assert run.summary[key] == pytest.approx(expected_mbps, rel=1e-5)
    # On `stadium` no fleet under the rule is known to pass 87%.
    assert alpha != 1 or expected_mbps > 0.9 * known(name)["joint_best_known"]


def test_backhaul_mbps_is_an_equal_share_of_the_band_at_the_runs_sinr(problem_of):
    scenario = town(placement__max_probes=0, placement__backhaul_rating="snr")
    drones = simulate(scenario, "direct").stations.query("kind == 'drone'")
    guests = drones.groupby("host")["id"].transform("count")
    expected_mbps = 18 / guests * np.log2(1 + 10 ** (drones["backhaul_sinr_db"] / 10))
    assert guests.max() > 1
    problem = problem_of(scenario)
    both_mbps = problem.backhaul_mbps([problem.start_m] * 2, [[0, 0, 0], problem.start.hosts])
    np.testing.assert_allclose(both_mbps[1], expected_mbps)


def test_the_hosts_on_offer_are_sectors_that_face_the_drone(problem_of):
    masts_m = [[1500, 900], [900, 1900], [2100, 1900]]
    problem = problem_of(town(sites__positions_m=masts_m, sites__antenna="sector"))
    fleet_m = np.array([[1500.0, 1500, 200]] * 3)
    options = HostProposals(problem).in_place(fleet_m, np.array([0, 3, 6]), [0])
    assert (options[:, 0] >= 3).any(), "the three nearest sites are all on mast 0"


def test_hosts_are_sifted_by_backhaul_and_swap_where_seats_are_short(problem_of):
    sites_m = [[500, 500], [2500, 500], [1500, 2500]]
    proposals = HostProposals(problem_of(town(sites__positions_m=sites_m, sites__max_drones=1)))
    fleet_m, crossed = np.column_stack([sites_m, [200.0] * 3]), np.array([1, 0, 2])
    assert proposals.after_jumps(fleet_m[None], crossed, [0]).tolist() == [[0, 1, 2]]
    options = proposals.in_place(fleet_m, crossed, [0, 1, 2]).tolist()
    assert options[0] == [0, 1, 2]
    assert sorted(options) == [[0, 1, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]]


@pytest.mark.parametrize(
    ("strategy", "reference"),
    [
        ("monte-carlo", "random_5k"),
        ("cma-es", "cma_es_5k"),
        ("kmeans", "random_5k"),
        ("repulsion-attraction", "random_5k"),
    ],
)
def test_baselines_are_no_straw_men(strategy, reference):
    assert fair_rate_mbps("ppp", strategy) > 0.95 * known("ppp")[reference]


def test_the_less_fit_a_drone_the_more_often_it_moves():
    indicators = np.array([[0.1, 0.2], [0.9, 0.0], [0.0, 0.0], [0.3, 0.5]])
    turns = np.bincount(unfit_drones(indicators, 4000, np.random.default_rng(0)))
    assert turns[1] > turns[3] > turns[0] > turns[2] > 0


def test_a_drone_moves_with_its_nearest_neighbours():
    fleet_m = np.array([[0.0, 0, 50], [900, 0, 50], [0, 0, 300], [100, 0, 50]])
    assert with_neighbours(fleet_m, 2, 1) == [2]
    assert with_neighbours(fleet_m, 1, 2) == [1, 3]
    assert with_neighbours(fleet_m[:1], 0, 2) == [0]


def test_steps_come_in_opposite_pairs(problem_of):
    fleet_m = np.array([[1500.0, 1500, 170], [900, 900, 170], [2000, 900, 170]])
    steps_m = Proposals(problem_of(town())).steps_m(fleet_m, [0, 2], (0.01, 0.02), 8) - fleet_m
    assert (steps_m != 0).all(axis=(0, 2)).tolist() == [True, False, True]
    np.testing.assert_allclose(steps_m[:4], -steps_m[4:], atol=1e-9)


def test_kmeans_puts_a_drone_above_each_crowd():
    centres_m = np.array([[400, 2700], [1600, 300], [2800, 2400]])
    crowds = [{"share": 1 / 3, "centre_m": centre_m, "radius_m": 60} for centre_m in centres_m]
    # By SNR the starting fleet has poor hosts here, so that k-means has something to gain.
    search = {"strategy": "kmeans", "max_probes": 200, "backhaul_rating": "snr"}
    scenario = town(crowds=crowds, radio__max_users=100, placement=search)
    run = simulate(scenario, "direct")
    assert run.search["moved"].any()
    gaps_m = np.linalg.norm(centres_m[:, None] - positions(run)[:, :2], axis=2)
    assert gaps_m.min(axis=1).max() < 50


def test_need_counts_heads_and_favours_the_badly_served():
    squares = demand(np.zeros((3, 2)), users=[2, 1, 1], rate_mbps=[4.0, 1.0, 0.0])
    assert need(squares, 0) == pytest.approx([0.5, 0.25, 0.25])
    assert need(squares, 1) == pytest.approx([0.2, 0.4, 0.4])


def test_need_attracts_and_stations_repel(problem_of):
    problem = problem_of(town(sites__positions_m=[[1500, 1000]]))
    alone_m = np.array([[1500.0, 1500, 100]])
    poor_east = demand([[1000, 1500], [2000, 1500]], users=[1, 1], rate_mbps=[5.0, 0.1])
    east, north = forces(problem, alone_m, poor_east)[0]
    assert east > 0
    assert north > 0
    pair_m = np.vstack([alone_m, [1600, 1500, 100]])
    assert forces(problem, pair_m, poor_east)[0, 0] < 0


def test_random_fleets_do_not_heap_up_beside_a_no_fly_zone(problem_of):
    west_half_m = [[-10, -10], [1581, -10], [1581, 3200], [-10, 3200]]
    x_m = random_fleets(problem_of(town(area__no_fly_m=[west_half_m])), 1000)[..., 0]
    assert np.quantile(x_m, [0, 0.25, 0.5]) == pytest.approx([1581, 1976, 2371], abs=50)

import numpy as np
import pytest
from oracle import brute_force_hosts, brute_force_worths, power_mean
from scipy.optimize import linear_sum_assignment

from padd.radio.association.hosts import exact_hosts, gap_knap_hosts


def instances(count):
    rng = np.random.default_rng(0)
    for index in range(count):
        sites, drones = rng.integers(1, 5), rng.integers(1, 6)
        seats = rng.multinomial(drones + rng.integers(0, 3), np.ones(sites) / sites)
        worth = np.exp(rng.uniform(-3, 3, (drones, sites)))
        yield (np.ceil(worth) if index % 3 == 0 else worth), seats


def hosts(solver, worth, seats, alpha):
    host = np.empty(len(worth), np.int32)
    solver(worth, seats, float(alpha), host)
    assert (host >= 0).all()
    assert (np.bincount(host, minlength=len(seats)) <= seats).all()
    return worth[np.arange(len(worth)), host]


@pytest.mark.parametrize("alpha", [0, 0.01, 0.5, 1, 1.3, 2, 100, np.inf])
def test_exact_equals_brute_force_and_gap_knap_is_feasible(alpha):
    for worth, seats in instances(80):
        best, its_sum = brute_force_hosts(worth, seats, alpha)
        chosen = hosts(exact_hosts, worth, seats, alpha)
        assert power_mean(chosen, alpha) == pytest.approx(best, rel=1e-10)
        if alpha == np.inf:
            assert chosen.sum() == pytest.approx(its_sum)
        assert power_mean(hosts(gap_knap_hosts, worth, seats, alpha), alpha) <= best * (1 + 1e-10)


@pytest.mark.parametrize("alpha", [5, 30, 300, 1e6, 1e300])
def test_at_a_large_alpha_the_better_links_are_still_chosen_exactly(alpha):
    rng = np.random.default_rng(1)
    for index, (worth, seats) in enumerate(instances(250)):
        # Few values make many ties, and a tie among the worst links must be left to the others.
        worth = rng.integers(1, [4, 9, 400][index % 3], worth.shape) / 4
        best = brute_force_worths(worth, seats, alpha if alpha <= 300 else np.inf)
        assert tuple(sorted(hosts(exact_hosts, worth, seats, alpha))) == best, index


def test_exact_equals_scipy_on_large_fleets():
    for seed in range(20):
        worth = np.random.default_rng(seed).uniform(0.1, 9, (50, 20)) * np.linspace(1, 3, 20)
        cost = -np.log(worth).repeat(3, axis=1)
        chosen = hosts(exact_hosts, worth, np.full(20, 3), 1)
        assert -np.log(chosen).sum() == pytest.approx(cost[linear_sum_assignment(cost)].sum())


def test_gap_knap_steals_by_residual_profit_and_can_miss():
    # Site 0 takes drone 0 and site 1 the drone without a host; site 2 then outbids for drone 0.
    worth = np.array([[5.0, 9.0, 7.0], [4.0, 1.0, 2.0]])
    assert hosts(gap_knap_hosts, worth, np.ones(3, int), 0).tolist() == [7, 1]
    assert hosts(exact_hosts, worth, np.ones(3, int), 0).tolist() == [9, 4]

import itertools

import numpy as np
import pytest
from oracle import cvxpy_rates, power_mean
from test_allocation import assert_feasible, random_program, solve

from padd.radio.allocation.fairness import fair_rate

INF = np.inf


def with_demands(seed, **options):
    """Demands around what the users would get without them, so that some bind and some do not."""
    cells, backhaul, backbone = random_program(seed, **options)
    rng, free = np.random.default_rng([seed, 1]), solve(cells, backhaul, 1000, 1)
    demand = free * rng.choice([0.1, 0.5, 1, 2, 1000]) * rng.lognormal(0, 0.7, len(free))
    if seed % 3 == 0:
        demand = rng.choice(np.quantile(demand, [0.2, 0.7]), len(free))
    demand[rng.random(len(free)) < rng.choice([0, 0, 0.2])] = INF
    return (cells, backhaul, backbone), demand


def binding(rates, demand, cells, backhaul, backbone):
    """Whether a demand, a band, the backhaul and the backbone are used up."""
    by_cell, nearly = np.split(rates, np.cumsum(list(map(len, cells)))[:-1]), 1 - 1e-7
    held = [np.maximum(0.18, rate / own).sum() for rate, own in zip(by_cell, cells, strict=True)]
    links = np.array([rate.sum() for rate in by_cell[1:]]) / backhaul
    return (
        bool((rates >= demand * nearly).any()),
        any(mhz >= 18 * nearly and len(own) < 100 for mhz, own in zip(held, cells, strict=True)),
        bool(np.maximum(3.6, links).sum() >= 18 * nearly and links.max() >= 3.6 * nearly),
        bool(rates.sum() >= backbone * nearly),
    )


@pytest.mark.parametrize(
    ("alpha", "demand", "expected"),
    [
        (1, [INF, INF, INF], [6, 12, 24]),
        (1, [2, INF, INF], [2, 16, 32]),
        (2, [2, INF, INF], [2, 18.745, 26.510]),
        (INF, [2, INF, INF], [2, 21.333, 21.333]),
        (0, [INF, INF, 20], [0.18, 25.64, 20]),
        *((alpha, [2, 10, 20], [2, 10, 20]) for alpha in (0, 0.01, 1, 2, INF)),
    ],
)
def test_one_cell_by_hand(alpha, demand, expected):
    rates = solve([[1, 2, 4]], [], 1000, alpha, demand_mbps=np.array(demand, float))
    assert rates == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("alpha", [0, 0.1, 0.5, 1, 2, INF])
def test_every_combination_of_limits_matches_cvxpy(alpha):
    """Two programs for each set of limits that bind, of which there is always at least one."""
    wanted = dict.fromkeys([*itertools.product([False, True], repeat=4)][1:], 2)
    for seed in range(5000):
        program, demand = with_demands(seed, most_users=16)
        rates = solve(*program, alpha, demand_mbps=demand)
        if wanted[limits := binding(rates, demand, *program)]:
            wanted[limits] -= 1
            assert_feasible(rates, *program)
            assert (rates <= demand).all()
            reference = power_mean(cvxpy_rates(*program, alpha, demand=demand), alpha)
            assert fair_rate(rates, alpha) == pytest.approx(reference, rel=1e-5), seed
        if not any(wanted.values()):
            return
    pytest.fail(f"no program met {[limits for limits, left in wanted.items() if left]}")


def test_each_alpha_beats_the_others_by_its_own_measure():
    """Covers exponents and efficiencies that no general solver reaches."""
    alphas = [0, 2e-6, 1e-3, 0.01, 0.24, 0.26, 1 - 1e-9, 1, 1.01, 7, 100, 1e4, 5e6, INF]
    for seed in range(150):
        program, demand = with_demands(seed, weakest=[0.1, 1e-9][seed % 2])
        answers = [solve(*program, alpha, demand_mbps=demand) for alpha in alphas]
        for alpha, rates in zip(alphas, answers, strict=True):
            assert_feasible(rates, *program, slack=1 + 1e-8)
            assert (rates <= demand).all()
            best = max(fair_rate(other, float(alpha)) for other in answers)
            assert fair_rate(rates, float(alpha)) >= best * (1 - 1e-8), (seed, alpha)


@pytest.mark.parametrize("alpha", [0, 0.01, 1, 3, INF])
def test_demands_that_are_never_reached_change_nothing(alpha):
    for seed in range(50):
        program = random_program(seed)
        free = solve(*program, alpha)
        for demand in (free * 1.01, free * INF):
            assert solve(*program, alpha, demand_mbps=demand) == pytest.approx(free, rel=1e-6), seed


def test_max_min_is_the_limit_of_a_large_alpha():
    """CVXPY checks only the least rate, which one small demand settles."""
    for seed in range(100):
        program, demand = with_demands(seed)
        limit, large = (solve(*program, alpha, demand_mbps=demand) for alpha in (INF, 1e6))
        assert limit == pytest.approx(large, rel=1e-3), seed


@pytest.mark.parametrize("alpha", [0, 0.1, 1, 2])
@pytest.mark.parametrize("backbone", [30, 70.5, 70.6, 1000])
def test_needs_and_guarantees_that_fill_the_band_exactly(alpha, backbone):
    """Then a whole range of prices fills it."""
    program, demand = ([[4.0, 4.0, 0.01, 0.02]], [], backbone), np.array([35.28, 35.28, INF, INF])
    rates = solve(*program, alpha, demand_mbps=demand)
    assert_feasible(rates, *program)
    reference = power_mean(cvxpy_rates(*program, alpha, demand=demand), alpha)
    assert fair_rate(rates, alpha) == pytest.approx(reference, rel=1e-5)

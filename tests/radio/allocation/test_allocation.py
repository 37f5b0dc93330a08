import json

import numpy as np
import pytest
from oracle import cvxpy_rates, power_mean
from scipy.optimize import linprog
from support import CASES

from padd.radio.allocation.fairness import fair_rate
from padd.radio.allocation.solver import allocate
from padd.radio.system import Bands

BANDS = Bands(18.0, 18.0, 18.0, 0.18, 3.6)


def solve(cells, backhaul, backbone, alpha, bands=BANDS, **options):
    return allocate(
        np.concatenate(cells).astype(float),
        np.cumsum([0, *map(len, cells)]),
        np.zeros((1, len(backhaul)), np.int32),
        np.array([backhaul], float).reshape(1, -1),
        np.array([0]),
        np.array([float(backbone)]),
        bands,
        float(alpha),
        **options,
    )


def random_program(seed, most_users=100, weakest=0.1):
    rng = np.random.default_rng(seed)
    drones = rng.integers(0, 6)
    sizes = rng.choice([0, 1, 3, most_users // 4, most_users - 3, most_users], drones + 1)
    sizes[-1] = max(sizes[-1], 1)
    cells = [np.exp(rng.uniform(np.log(weakest), np.log(12), size)) for size in sizes]
    return cells, rng.uniform(0.5, 12, drones), rng.choice([10.0, 60, 120, 200, 1000])


def assert_feasible(rates, cells, backhaul, backbone, slack=1 + 1e-9):
    assert np.isfinite(rates).all()
    assert (rates > 0).all()
    by_cell = np.split(rates, np.cumsum(list(map(len, cells)))[:-1])
    for rate, efficiency in zip(by_cell, cells, strict=True):
        assert np.maximum(0.18, rate / efficiency).sum() <= 18 * slack
    carried = np.array([rate.sum() for rate in by_cell[1:]])
    assert np.maximum(3.6, carried / backhaul).sum() <= 18 * slack
    assert rates.sum() <= backbone * slack


@pytest.mark.parametrize("program", json.loads((CASES / "allocation.json").read_text()))
def test_known_programs(program):
    cells = [program["ground_users"], *(drone["users"] for drone in program["drones"])]
    backhaul, alpha = [drone["backhaul"] for drone in program["drones"]], float(program["alpha"])
    rates = solve(cells, backhaul, program["backbone_mbps"], alpha)
    assert fair_rate(rates, alpha) == pytest.approx(program["fair_rate_mbps"], rel=1e-5)
    if "total_mbps" in program:
        assert rates.sum() == pytest.approx(program["total_mbps"], rel=1e-5)


@pytest.mark.parametrize("alpha", [0, 0.25, 0.5, 1, 1.5, 2, np.inf])
def test_random_programs_match_cvxpy(alpha):
    for seed in range(25):
        program = random_program(seed)
        rates = solve(*program, alpha)
        assert_feasible(rates, *program)
        reference = power_mean(cvxpy_rates(*program, alpha), alpha)
        assert fair_rate(rates, alpha) == pytest.approx(reference, rel=1e-5), seed


def test_each_alpha_beats_the_others_by_its_own_measure():
    """Covers exponents and efficiencies that no general solver reaches."""
    alphas = [0, 1e-9, 2e-6, 1e-3, 0.01, 0.3, 1 - 1e-9, 1, 1.01, 7, 100, 1e4, 5e6, 1e300, np.inf]
    for seed in range(150):
        program = random_program(seed, weakest=[0.1, 1e-9][seed % 2])
        answers = [solve(*program, alpha) for alpha in alphas]
        for alpha, rates in zip(alphas, answers, strict=True):
            assert_feasible(rates, *program, slack=1 + 1e-8)
            best = max(fair_rate(other, float(alpha)) for other in answers)
            assert fair_rate(rates, float(alpha)) >= best * (1 - 1e-8), (seed, alpha)


def test_alpha_zero_is_the_limit_of_a_small_alpha_and_loses_no_throughput():
    for seed in range(150):
        program = random_program(seed)
        rates = solve(*program, 0)
        assert rates == pytest.approx(solve(*program, 1e-5), rel=1e-3), seed
        assert rates.sum() == pytest.approx(solve(*program, 0, any_optimum=True).sum(), rel=1e-8)


@pytest.mark.parametrize(("cells", "backhaul", "backbone"), [(1, [], 12), (2, [12 / 18], 1000)])
def test_at_alpha_zero_a_bottleneck_starves_nobody(cells, backhaul, backbone):
    """12 Mbit/s get through in any case, and 4 for each user need only 7 of the 18 MHz."""
    users = [[], [1.0, 2.0, 4.0]][-cells:]
    assert solve(users, backhaul, backbone, 0) == pytest.approx([4, 4, 4])


def test_max_min_is_lexicographic():
    """By linear programs: nobody can gain except at the cost of someone who has no more."""
    for seed in range(30):
        cells, backhaul, backbone = random_program(seed, most_users=6)
        rates, efficiency = solve(cells, backhaul, backbone, np.inf), np.concatenate(cells)
        users, drones = len(rates), len(backhaul)
        member = np.repeat(np.eye(len(cells)), list(map(len, cells)), axis=1)
        zeros = np.zeros
        limits = np.block(
            [
                [np.eye(users), -np.diag(efficiency), zeros((users, drones))],
                [zeros(member.shape), member, zeros((len(cells), drones))],
                [member[1:], zeros((drones, users)), -np.diag(backhaul)],
                [zeros((1, 2 * users)), np.ones((1, drones))],
                [np.ones((1, users)), zeros((1, users + drones))],
            ]
        )
        room = [0] * users + [18] * len(cells) + [0] * drones + [18, backbone]
        for user in range(users):
            floor = np.where(rates <= rates[user] * (1 + 1e-9), rates * (1 - 1e-10), 0)
            bounds = [(low, None) for low in [*floor, *[0.18] * users, *[3.6] * drones]]
            most = -linprog(-np.eye(len(bounds))[user], limits, room, bounds=bounds).fun
            assert most == pytest.approx(rates[user], rel=1e-5)


@pytest.mark.parametrize("alpha", [0, 0.5, 1, 3, np.inf])
def test_a_full_cell_gives_everyone_one_block(alpha):
    efficiency = np.linspace(0.1, 5, 100)
    assert solve([efficiency], [], 1000, alpha) == pytest.approx(0.18 * efficiency, rel=1e-12)


@pytest.mark.parametrize("alpha", [0, 1, np.inf])
def test_equal_users_get_equal_rates(alpha):
    assert solve([[2.0] * 6], [], 1000, alpha) == pytest.approx([6.0] * 6)

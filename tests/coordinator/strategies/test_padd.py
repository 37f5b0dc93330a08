"""The search is the paper's: checked against a plain loop that scores one probe at a time."""

import itertools

import numpy as np
import pytest
from support import positions, town

from padd.engines import simulate
from padd.engines.setup.world import build_world
from padd.radio.evaluator import Evaluator
from padd.radio.system import Batch

LATTICE_M = np.array(
    list(itertools.product(range(150, 3162, 300), range(150, 3162, 300), [105, 235])), float
)


@pytest.mark.parametrize("seed", range(5))
def test_each_iteration_moves_the_least_fit_to_a_better_lattice_point(seed):
    run = simulate(town(seed=seed), "direct")
    world = build_world(town(seed=seed))
    evaluator = Evaluator(world.signals(0, world.participants()))
    fleet_m = positions(simulate(town(seed=seed, placement__max_probes=0), "direct")).copy()
    for row in run.search.iloc[1:].itertuples():
        findings, drone = evaluator.survey(fleet_m, False), int(row.drone[1:])
        assert findings.indicators[drone].tolist() == [
            row.backhaul_indicator,
            row.interference_indicator,
        ]
        assert findings.indicators[drone].max() == findings.indicators.max()
        distance_m = np.linalg.norm(LATTICE_M - fleet_m[drone], axis=1)
        better = []
        for point_m in LATTICE_M[(distance_m > 0) & (distance_m <= 900)]:
            probed_m = fleet_m.copy()
            probed_m[drone] = point_m
            if evaluator.scores(Batch.of_one(probed_m))[0] > findings.fair_rate_mbps * (1 + 1e-5):
                better.append(point_m.tolist())
        if row.moved:
            fleet_m[drone] = row.x_m, row.y_m, row.altitude_m
            assert fleet_m[drone].tolist() in better
        else:
            assert (better, row.probes) == ([], ((distance_m > 0) & (distance_m <= 900)).sum())
    assert fleet_m.tolist() == positions(run).tolist()
    assert not row.moved or row.fair_rate_mbps < findings.fair_rate_mbps * (1 + 1e-4)


def test_it_stops_after_a_move_that_gains_less_than_epsilon():
    assert simulate(town(placement__stop_gain=10), "direct").search["moved"].tolist() == [
        False,
        True,
    ]


def test_the_budget_counts_only_up_to_the_probes_taken():
    summary = simulate(town(placement__max_probes=9), "direct").summary
    assert summary["probes"] == 9
    assert summary["speculative_probes"] > 0

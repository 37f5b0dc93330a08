"""What every searching strategy promises, whatever the network."""

import numpy as np
import pytest
from support import positions, town

from padd.coordinator.planning import search
from padd.coordinator.strategies import Move, Probe, Survey
from padd.coordinator.strategies.registry import find_strategy
from padd.engines import simulate

pytestmark = [
    pytest.mark.parametrize(
        "strategy",
        ["padd-plus", "padd-joint", "monte-carlo", "kmeans", "cma-es", "repulsion-attraction"],
    ),
    pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning"),
]

ZONE_M = [[1300, 2100], [2100, 2100], [2100, 2900], [1300, 2900]]


def square(side_m):
    sites_m = [[side_m / 4, side_m / 4], [side_m / 2, side_m * 0.8]]
    return {"area__size_m": [side_m, side_m], "sites__positions_m": sites_m, "crowds": []}


AWKWARD = {
    "one drone": {"drones__count": 1},
    "100 drones": {
        "drones__count": 100,
        "sites__max_drones": 10,
        "radio__min_backhaul_bandwidth_mhz": 1,
        "placement__max_probes": 30,
    },
    "every seat taken": square(2000) | {"drones__count": 2, "sites__max_drones": 1},
    "one site": {"sites__positions_m": [[900, 900]]},
    "sectors": {"sites__antenna": "sector"},
    "one user": {"users__count": 1},
    "one spot": {"crowds": [{"share": 1, "centre_m": [900, 900], "radius_m": 0}]},
    "most unserved": {"radio__max_users": 1},
    "fixed altitude": {"drones__altitude_m": [120, 120]},
    "one drone at a fixed altitude": {"drones__count": 1, "drones__altitude_m": [120, 120]},
    "throughput": {"alpha": 0},
    "max-min": {"alpha": float("inf")},
    "yard": square(30),
    "province": square(100_000),
    "no-fly zone": {"area__no_fly_m": [ZONE_M]},
}


def run(strategy, engine="direct", **overrides):
    settings = {"placement__strategy": strategy, "placement__max_probes": 100} | overrides
    return simulate(town(**settings), engine)


@pytest.fixture
def dialogue(monkeypatch):
    """Every request of the strategy, with its answer."""
    heard = []

    def overhear(problem):
        steps, answer = find_strategy(problem.settings.strategy, None)(problem), None
        heard.append((Probe(problem.start_m[None]), np.array([problem.start.fair_rate_mbps])))
        while True:
            try:
                request = steps.send(answer)
            except StopIteration:
                return
            answer = yield request
            heard.append((request, answer))

    monkeypatch.setattr(search, "find_strategy", lambda *_: overhear)
    return heard


def best_probed_mbps(dialogue):
    return max(answer.max() for request, answer in dialogue if isinstance(request, Probe))


@pytest.mark.parametrize("budget", [0, 1, 9, 500])
def test_spends_its_budget_and_ends_on_its_best(strategy, budget, dialogue):
    summary = run(strategy, placement__max_probes=budget).summary
    assert summary["probes"] == budget
    assert summary["fair_rate_mbps"] == pytest.approx(best_probed_mbps(dialogue), rel=1e-9)


@pytest.mark.parametrize("overrides", AWKWARD.values(), ids=AWKWARD)
def test_copes_with_awkward_networks(strategy, overrides, dialogue):
    summary = run(strategy, **overrides).summary
    assert summary["probes"] == overrides.get("placement__max_probes", 100)
    assert summary["fair_rate_mbps"] == pytest.approx(best_probed_mbps(dialogue), rel=1e-9)


def test_accepts_each_record_at_once_and_surveys_only_what_it_probed(strategy, dialogue):
    run(strategy, placement__max_probes=600)
    probed, record_mbps, moves = set(), 0.0, 0
    for turn, (request, answer) in enumerate(dialogue):
        if isinstance(request, Survey):
            assert request.fleet_m.tobytes() in probed
            assert isinstance(dialogue[turn + 1][0], Probe)
        elif isinstance(request, Probe):
            probed.update(fleet_m.tobytes() for fleet_m in request.fleets_m[: len(answer)])
            if turn and answer.max() > record_mbps:
                move = dialogue[turn + 1][0]
                assert np.array_equal(move.fleet_m, request.fleets_m[answer.argmax()])
                moves += 1
            record_mbps = max(record_mbps, answer.max())
    assert 0 < moves == sum(isinstance(request, Move) for request, _ in dialogue)


def test_the_seed_decides_and_the_batch_size_does_not(strategy):
    first = positions(run(strategy))
    assert np.array_equal(first, positions(run(strategy, placement__batch=5)))
    assert not np.array_equal(first, positions(run(strategy, seed=1)))


def test_messages_lead_to_the_same_fleet(strategy):
    direct, simulated = (run(strategy, engine) for engine in ("direct", "simulated"))
    assert np.array_equal(positions(direct), positions(simulated))


@pytest.mark.parametrize("speed_mps", [0.5, 15])
def test_keeps_within_reach_when_time_runs(strategy, speed_mps, dialogue):
    time = {"time__duration_s": 120, "time__sample_s": 60, "drones__speed_mps": speed_mps}
    result = run(strategy, area__no_fly_m=[ZONE_M], **time)
    assert result.summary["probes"] == 200
    assert any(isinstance(request, Move) for request, _ in dialogue)


@pytest.mark.parametrize(
    "overrides", [{"drones__count": 1, "placement__max_probes": 700}, AWKWARD["100 drones"]]
)
def test_leaves_no_trace(strategy, overrides, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    before = np.random.get_state()  # noqa: NPY002
    run(strategy, **overrides)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())

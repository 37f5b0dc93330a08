"""Both ways to the stable matching against the plain greedy one, on links full of ties."""

import numpy as np
import pytest
from oracle import access_snr, evaluate, greedy_matching
from support import case, town

from padd.engines.setup.world import build_world
from padd.radio.evaluator import Evaluator
from padd.radio.system import Batch
from padd.radio.user_signals import Choices


def random_fleets(rng, base_m, movers, probes):
    fleets_m = np.repeat(base_m[None], probes, axis=0)
    fleets_m[:, movers] = rng.uniform([0, 0, 40], [3162, 3162, 300], (probes, len(movers), 3))
    return fleets_m


@pytest.mark.parametrize("seed", range(24))
def test_matching_is_the_greedy_one(seed, tmp_path):
    rng = np.random.default_rng(seed)
    rule = tmp_path / "rule.py"
    rule.write_text("def coarse(snr_db, is_drone):\n    return (snr_db + 5 * is_drone) // 12\n")
    room = int(rng.choice([1, 4, 9, 15, 100]))
    ranking = f"{rule}:coarse" if seed % 2 else "snr"
    world = build_world(town(seed=seed, radio__max_users=room, radio__attachment=ranking))
    signals, system = world.signals(0, world.participants()), world.system
    evaluator = Evaluator(signals)
    base_m = random_fleets(rng, np.zeros((3, 3)), [0, 1, 2], 1)[0]
    for movers in ([1], [1], [0, 2], [0, 1, 2], []):
        fleets_m = random_fleets(rng, base_m, movers, 4)
        probe_signals = signals.in_probes(Batch.of_many(fleets_m, base_m))
        by_users, by_stations = Choices(probe_signals).station, evaluator._attach(probe_signals)
        for probe, fleet_m in enumerate(fleets_m):
            snr = np.hstack([world.heard_from_sites(0), system.drone_snr(fleet_m, signals.xy_m).T])
            expected = greedy_matching(system.rank(snr, np.arange(13) >= 10), room)
            assert by_users[probe].tolist() == by_stations[probe].tolist() == expected.tolist()


def test_signals_match_the_formulas():
    world = build_world(case("ppp"))
    fleet_m = random_fleets(np.random.default_rng(0), np.zeros((5, 3)), range(5), 1)[0]
    signals = world.signals(0, world.participants())
    signals.in_probes(Batch.of_one(fleet_m))
    expected = access_snr(world.system.site_xyz_m, signals.xy_m, fleet_m)
    np.testing.assert_allclose(signals.snr, expected, rtol=1e-11)


@pytest.mark.parametrize("name", ["ppp", "stadium"])
def test_probes_match_a_plain_evaluation(name):
    world, rng = build_world(case(name)), np.random.default_rng(1)
    signals = world.signals(0, world.participants())
    base_m = random_fleets(rng, np.zeros((5, 3)), range(5), 1)[0]
    fleets_m = random_fleets(rng, base_m, [2], 3)
    scores = Evaluator(signals).scores(Batch.of_many(fleets_m, base_m))
    expected = [evaluate(world.system.site_xyz_m, signals.xy_m, fleet_m) for fleet_m in fleets_m]
    assert scores == pytest.approx(expected, rel=1e-5)

import numpy as np
import pytest
from oracle import access_snr, cvxpy_rates, power_mean
from scipy.stats import pmean
from support import CASES, case

from padd.engines.setup.world import build_world
from padd.radio.allocation.fairness import (
    cell_fair_rates,
    fair_rate,
    jain,
    network_fair_rates,
    relative_gain,
    utility,
)
from padd.radio.evaluator import Evaluator

RATES = np.exp(np.random.default_rng(0).uniform(-6, 4, 500))


@pytest.mark.parametrize("alpha", [0, 0.01, 0.5, 1, 2, 7, 100])
def test_fair_rate_is_the_power_mean_however_it_is_split(alpha):
    expected = pmean(RATES, 1 - alpha)
    start = np.array([0, 0, 1, 300, 500])
    cells = cell_fair_rates(RATES, start, float(alpha))
    whole = network_fair_rates(cells[None], np.diff(start)[None], float(alpha))[0]
    assert [fair_rate(RATES, float(alpha)), whole] == pytest.approx([expected] * 2, rel=1e-12)


def test_extreme_exponents_do_not_overflow():
    assert fair_rate(RATES * 1e-12, 1e9) == pytest.approx(RATES.min() * 1e-12, rel=1e-6, abs=0)
    assert fair_rate(RATES, 1 + 1e-13) == pytest.approx(fair_rate(RATES, 1.0), rel=1e-11)


@pytest.mark.parametrize("alpha", [0.0, 0.5, 1.0, 2.0])
def test_utility_and_its_relative_gain(alpha):
    def plain(rates):
        return np.log(rates).sum() if alpha == 1 else (rates ** (1 - alpha)).sum() / (1 - alpha)

    old, new = fair_rate(RATES, alpha), fair_rate(RATES + 0.01, alpha)
    assert utility(old, len(RATES), alpha) == pytest.approx(plain(RATES))
    expected = (plain(RATES + 0.01) - plain(RATES)) / abs(plain(RATES))
    assert relative_gain(np.array(new), old, alpha, True) == pytest.approx(expected)


def test_jain():
    assert jain(np.array([3.0, 3, 0, 0])) == 0.5


def test_indicators_match_their_definition():
    scenario = case("small", drones__file=str(CASES / "small/drones.csv"), sites__backbone_mbps=90)
    world = build_world(scenario)
    fleet_m, service = world.fleet_m(0), world.ideal(0)
    signals = world.signals(0, world.participants())
    snr = access_snr(world.system.site_xyz_m, signals.xy_m, fleet_m)
    indicators = Evaluator(signals).survey(fleet_m, False).indicators
    for drone, host in enumerate(service.host):
        mine, guests = service.station == 2 + drone, np.flatnonzero(service.host == host)
        if not mine.any():
            assert indicators[drone].tolist() == [1, 1]
            continue
        efficiency = np.log2(1 + service.sinr)
        unlimited = cvxpy_rates([efficiency[mine]], [], 1e4, 1)
        efficiency[mine] = np.log2(1 + snr[mine, 2 + drone])
        stations = [host, *(2 + guests)]
        cells = [efficiency[service.station == station] for station in stations]
        quiet = cvxpy_rates(cells, np.log2(1 + service.backhaul_sinr[guests]), 90, 1)
        quiet = quiet[np.repeat(stations, list(map(len, cells))) == 2 + drone]
        fair = power_mean(service.rate_mbps[mine], 1)
        expected = [1 - fair / power_mean(rates, 1) for rates in (unlimited, quiet)]
        assert indicators[drone] == pytest.approx(expected, abs=1e-3)
    assert indicators[:, 0].max() > 0.05


def test_ratios_of_utility_keep_their_order_where_they_would_overflow():
    gains = relative_gain(np.array([0.1, 0.5, 0.9, 0.9999, 1.0]), 1.0, 1e6, of_utility=True)
    assert (np.diff(gains) > 0).all()
    assert gains[3] == pytest.approx(1 - 0.9999 ** (1 - 1e6))

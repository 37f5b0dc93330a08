from itertools import groupby
from random import Random

import numpy as np
import pytest
from scipy import stats
from support import town

from padd.engines.setup.links import link_plan
from padd.messaging.links import Link, LinkSettings
from padd.scenarios.layout.layout import build_layout


def carried(gap_s, count=20_000, **settings):
    """The delays of each packet's copies."""
    link = Link(LinkSettings(**{"latency_s": 0.1} | settings), Random(0))
    sent_s = np.arange(count) * gap_s
    return [[at_s - t_s for at_s in link.carry(t_s, 100, True)[1]] for t_s in sent_s]


def in_order(delays, gap_s):
    return (np.diff(np.ravel(delays) + np.arange(len(delays)) * gap_s) >= -1e-9).all()


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [
        ("uniform", stats.uniform(0.08, 0.04)),
        ("normal", stats.norm(0.1, 0.02)),
        ("log-normal", stats.lognorm(np.log(1.04) ** 0.5, scale=0.1 / 1.04**0.5)),
    ],
)
def test_latency_has_its_distribution_and_keeps_order(distribution, expected):
    settings = {"distribution": distribution, "spread_s": 0.02}
    assert expected.mean() == pytest.approx(0.1)
    assert stats.kstest(np.ravel(carried(1, **settings)), expected.cdf).pvalue > 0.01
    assert in_order(carried(0.001, **settings), 0.001)


def test_measured_latencies_are_drawn_from():
    assert set(np.round(np.ravel(carried(1, measured_s=(0.01, 0.3))), 6)) == {0.01, 0.3}


def test_jitter_and_reordering_let_packets_overtake():
    jittery = carried(0.001, jitter_s=0.02)
    assert (np.min(jittery), np.max(jittery)) == pytest.approx((0.08, 0.12), abs=1e-4)
    assert not in_order(jittery, 0.001)
    assert np.mean(np.ravel(carried(0.001, reordering=0.2)) > 0.15) == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(("burst", "mean_run"), [(1, 1 / 0.8), (5, 5)])
def test_loss_and_its_bursts(burst, mean_run):
    lost = [not copies for copies in carried(1, 100_000, loss=0.2, loss_burst=burst)]
    assert np.mean(lost) == pytest.approx(0.2, abs=0.01)
    runs = [len(list(run)) for is_lost, run in groupby(lost) if is_lost]
    assert np.mean(runs) == pytest.approx(mean_run, rel=0.05)


def test_duplication():
    assert np.mean(list(map(len, carried(1, duplication=0.3)))) == pytest.approx(1.3, abs=0.01)


def test_packets_queue_behind_each_other_at_the_bit_rate():
    assert np.ravel(carried(0, 3, bit_rate_bps=8000)) == pytest.approx([0.2, 0.3, 0.4])


def test_a_pair_overrides_its_class_which_overrides_the_network(tmp_path):
    (tmp_path / "ping.csv").write_text("latency_ms\n10\n30\n")
    scenario = town(
        network__loss=0.1,
        network__latency_file=str(tmp_path / "ping.csv"),
        network__site_site={"latency_ms": 50},
        network__pairs=[{"between": ["g1", "g0"], "loss": 0}],
    )
    between = link_plan(scenario, scenario.network, build_layout(scenario)).between
    assert between("g0", "g1") == LinkSettings(0.05)
    assert between("g0", "g2") == LinkSettings(0.05, loss=0.1)
    assert between("u3", "d1").measured_s == between("coordinator", "g0").measured_s == (0.01, 0.03)

"""The time to converge, against hops counted by hand."""

from math import ceil

import pytest
from support import town

from padd.engines import NetworkModel, simulate


def rounds_of(run, batch):
    """Two surveys at the start, one before each later iteration, and the batches of probes."""
    searches = run.search[run.search["iteration"] > 0]
    return 2 + len(searches) - 1, sum(ceil(probes / batch) for probes in searches["probes"])


@pytest.mark.parametrize(("latency_ms", "batch"), [(1, 32), (40, 5), (5000, 32)])
def test_one_site(latency_ms, batch):
    """Open, Tally; then Probes, Loads, Hosts, Part for each round."""
    settings = {"sites__positions_m": [[1500, 1500]], "placement__batch": batch}
    run = simulate(town(network__latency_ms=latency_ms, **settings))
    hops = 2 + 4 * sum(rounds_of(run, batch))
    assert run.summary["iterations"] > 2
    assert run.summary["converged_s"] == pytest.approx(hops * latency_ms / 1e3, rel=1e-9)


def test_hops_between_sites(tmp_path):
    """Two sites, room for one user each, and two users by g0; a slow link between the sites.

    g0 turns one away by itself and offers it to g1, which adds one site-to-site hop to a round.
    """
    (tmp_path / "users.csv").write_text("x_m,y_m\n400,400\n700,400\n")
    scenario = town(
        "ppp",
        users__file=str(tmp_path / "users.csv"),
        sites__positions_m=[[300, 300], [2500, 300]],
        drones__count=0,
        radio__max_users=1,
        radio__ground_shadowing_db=0,
        network__latency_ms=10,
        network__site_site={"latency_ms": 300},
    )
    assert simulate(scenario).summary["converged_s"] == pytest.approx((2 + 4) * 0.010 + 0.300)


@pytest.mark.parametrize(("protocol", "hops_a_round"), [("peer", 4), ("central", 0)])
def test_compute_time_is_paid_for_every_probe_evaluated(protocol, hops_a_round):
    settings = {"sites__positions_m": [[1500, 1500]], "network__protocol": protocol}
    run = simulate(town(network__compute_ms=2, **settings))
    surveys, batches = rounds_of(run, 32)
    solves = surveys + run.summary["probes"] + run.summary["speculative_probes"]
    assert (run.summary["speculative_probes"] > 0) == (protocol == "peer")
    expected_s = 0.005 * (2 + hops_a_round * (surveys + batches)) + 0.002 * solves
    assert run.summary["converged_s"] == pytest.approx(expected_s)


def test_timeouts_follow_when_latency_changes_mid_run():
    with NetworkModel(town(placement__batch=4, placement__max_probes=40)) as model:
        model.step()
        model.set_links(latency_ms=9000)
        model.run_model()
        summary = model.result().summary
    assert (summary["plans"], summary["messages"]["resent"] < 50) == (1, True)
    assert summary["fair_rate_mbps"] == pytest.approx(
        simulate(town(placement__max_probes=40), "direct").summary["fair_rate_mbps"]
    )

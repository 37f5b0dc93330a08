"""The time to converge, against hops counted by hand."""

import pytest
from support import town

from padd.engines import NetworkModel, simulate


def rounds_of(run, batch, growth=1):
    """Surveys in full, surveys that review the probe just accepted, and batches of probes."""
    searches, batches = run.search[run.search["iteration"] > 0], 0
    for probes in searches["probes"]:
        size = batch
        while probes > 0:
            probes, size, batches = probes - size, min(2 * size, growth * batch), batches + 1
    return 2, len(searches) - 1, batches


@pytest.mark.parametrize(("latency_ms", "batch", "growth"), [(1, 32, 4), (40, 5, 1), (5000, 8, 8)])
def test_one_site(latency_ms, batch, growth):
    """Open, Tally; Probes, Loads, Hosts, Part for each round; but Review, Part for a review."""
    settings = {"sites__positions_m": [[1500, 1500]], "placement__batch": batch}
    settings["network__params"] = {"batch_growth": growth}
    run = simulate(town(network__latency_ms=latency_ms, **settings))
    surveys, reviews, batches = rounds_of(run, batch, growth)
    hops = 2 + 4 * (surveys + batches) + 2 * reviews
    assert run.summary["iterations"] > 2
    assert run.summary["converged_s"] == pytest.approx(hops * latency_ms / 1e3, rel=1e-9)


def test_hops_between_sites(tmp_path):
    """Two sites, room for one user each, and two users by g0; a slow link between the sites.

    g0 turns one away by itself and offers it to g1, and later names it to g1 as a member.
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
        network__params={"district_sites": 1},
    )
    assert simulate(scenario).summary["converged_s"] == pytest.approx((2 + 4) * 0.010 + 2 * 0.300)


@pytest.mark.parametrize("protocol", ["peer", "central"])
def test_compute_time_is_paid_for_every_probe_evaluated(protocol):
    settings = {"sites__positions_m": [[1500, 1500]], "network__protocol": protocol}
    run = simulate(town(network__compute_ms=2, **settings))
    surveys, reviews, batches = rounds_of(run, 32, 4)
    solves = surveys + reviews + run.summary["probes"] + run.summary["speculative_probes"]
    assert (run.summary["speculative_probes"] > 0) == (protocol == "peer")
    hops = 4 * (surveys + batches) + 2 * reviews
    expected_s = 0.005 * (2 + (protocol == "peer") * hops) + 0.002 * solves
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

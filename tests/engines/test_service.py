"""Nobody is left without service while there is room and a path."""

import pytest
from support import town

from padd.engines import simulate


@pytest.mark.parametrize("protocol", ["peer", "central"])
@pytest.mark.parametrize("at_s", [0, 0.003, 10.1, 29])
def test_the_users_of_a_cut_off_drone_are_served_within_40_s(protocol, at_s):
    faults = [{"kind": "partition", "targets": ["d0"], "at_s": at_s}]
    settings = {"time__duration_s": at_s + 45, "placement__max_probes": 20}
    timeline = simulate(town(faults=faults, network__protocol=protocol, **settings)).timeline
    assert timeline["unserved"].max() > 0
    assert timeline.loc[timeline["t_s"] >= at_s + 40, "unserved"].max() == 0


@pytest.mark.parametrize("protocol", ["peer", "central"])
@pytest.mark.parametrize(
    "links",
    [{"bit_rate_mbps": 0.1}, {"site_drone": {"bit_rate_mbps": 0.01}}, {"loss": 0.3}],
    ids=str,
)
def test_poor_links_do_not_take_a_working_link_from_users_who_stand_still(protocol, links):
    settings = {"time__duration_s": 50, "placement__max_probes": 60, "radio__max_users": 10}
    run = simulate(town(network={"protocol": protocol, **links}, **settings))
    assert run.summary["handovers"] > 20
    assert run.timeline["unserved"].mean() < 0.5


def test_an_order_that_crosses_a_report_leaves_no_station_overbooked():
    settings = {"time__duration_s": 300, "time__replan_s": 1000, "placement__max_probes": 0}
    run = simulate(town(network__latency_ms=1300, radio__max_users=10, **settings))
    assert run.summary["handovers"] > 20
    assert run.timeline["unserved"].tail(30).max() == 0


@pytest.mark.parametrize("engine", ["direct", "simulated"])
@pytest.mark.parametrize("duration_s", [0, 5, 50])
def test_with_every_drone_down_the_ground_network_serves_everyone(engine, duration_s):
    faults = [{"targets": ["d0", "d1", "d2"]}]
    summary = simulate(town(faults=faults, time__duration_s=duration_s), engine).summary
    assert summary["unserved"] == 0
    assert summary["fair_rate_mbps"] == pytest.approx(summary["ground_fair_rate_mbps"])

"""Hosts that a strategy or a drones file chooses, on every engine and under faults."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT, positions, town

from padd.engines import NetworkModel, simulate
from padd.scenarios import InputError

HOVER = f"{ROOT}/examples/my_protocol.py:hover"
RUNS = [("direct", "peer"), ("simulated", "peer"), ("simulated", "central")]
TIMED = {"time__duration_s": 30, "time__replan_s": 10, "users__report_s": 2, "time__sample_s": 10}
# Only the first plan moves, so that later ones must find its hosts standing.
ONCE = """
    if problem.start.hosts.tolist() != [0, 2, 2]:
        yield Move(problem.start_m, hosts=[0, 2, 2])
"""


def own(tmp_path, body, **settings):
    file = tmp_path / "mine.py"
    header = "import numpy as np\nfrom padd.coordinator.strategies import *\n"
    file.write_text(f"{header}def go(problem):{body}\n")
    return town(placement__strategy=f"{file}:go", **settings)


def named(tmp_path, cells, **settings):
    """The drones hover nearest to g6, g9 and g9, and the file names these hosts."""
    file = tmp_path / "drones.csv"
    rows = zip(("1500,2100,200", "2100,2700,150", "2300,2700,250"), cells, strict=True)
    file.write_text("x_m,y_m,altitude_m,host\n" + "".join(f"{a},{b}\n" for a, b in rows))
    if settings.get("network__protocol") != HOVER:
        settings = {"placement__strategy": "fixed"} | settings
    return town(drones__file=str(file), **settings)


def hosts(run):
    return run.stations["host"].dropna().tolist()


def crash(*targets, **times):
    return {"kind": "crash", "targets": targets, "at_s": 5} | times


def assert_as_planned(run):
    planned_mbps = run.summary["planned_fair_rate_mbps"]
    assert run.summary["fair_rate_mbps"] == pytest.approx(planned_mbps, rel=1e-9)


@pytest.mark.parametrize("protocol", ["peer", "central"])
def test_probes_surveys_and_moves_carry_hosts_to_the_bit(tmp_path, protocol):
    body = """
    fleet_m, tried = problem.start_m, np.array([[0, 2, 2], [1, 1, 1], [-1, 0, -1], [-1, -1, -1]])
    rates = yield Probe(np.repeat(fleet_m[None], 4, axis=0), hosts=tried)
    assert len(set(rates)) == 4 and rates[3] == problem.start.fair_rate_mbps
    for rate, hosts in zip(rates, tried):
        findings = yield Survey(fleet_m, hosts=hosts)
        assert findings.fair_rate_mbps == rate and (findings.hosts >= 0).all()
        assert ((findings.hosts == hosts) | (hosts == -1)).all()
        yield Move(fleet_m, hosts=hosts)
    fleets_m = problem.confine(fleet_m + problem.rng.normal(0, 200, (3, 3, 3)))
    rates = yield Probe(fleets_m, hosts=tried[0])
    yield Move(fleets_m[1])
    yield Move(fleets_m[1], hosts=tried[0])"""
    direct = simulate(own(tmp_path, body), "direct")
    rough = {"network__loss": 0.2, "network__jitter_ms": 5, "placement__batch": 3}
    run = simulate(own(tmp_path, body, network__protocol=protocol, **rough))
    assert hosts(run) == hosts(direct) == ["g0", "g2", "g2"]
    rates_mbps = run.search["fair_rate_mbps"].tolist()
    assert rates_mbps == direct.search["fair_rate_mbps"].tolist()
    assert rates_mbps[-1] != rates_mbps[-2]
    np.testing.assert_array_equal(positions(run), positions(direct))
    pd.testing.assert_frame_equal(run.users, direct.users, rtol=1e-9)
    assert_as_planned(run)


@pytest.mark.parametrize(("engine", "protocol"), RUNS)
@pytest.mark.parametrize("time", [{}, TIMED], ids=["still", "timed"])
def test_chosen_hosts_stand_through_later_plans_and_leaders(tmp_path, engine, protocol, time):
    faults = [crash("coordinator", "g9")]
    run = simulate(own(tmp_path, ONCE, network__protocol=protocol, faults=faults, **time), engine)
    assert hosts(run) == ["g0", "g2", "g2"]
    assert run.search["moved"].sum() == 1
    assert run.search["coordinator"].nunique() == (1 if engine == "direct" else 2)


def test_live_agrees_on_searched_hosts():
    sites_m = [[1450, 2050], [2200, 2750], [950, 1250]]
    search = {"placement__strategy": "padd-joint", "placement__max_probes": 100}
    scenario = town(sites__positions_m=sites_m, users__count=60, **search)
    live, direct = simulate(scenario, "live"), simulate(scenario, "direct")
    assert live.search["fair_rate_mbps"].tolist() == direct.search["fair_rate_mbps"].tolist()
    assert hosts(live) == hosts(direct)
    assert_as_planned(live)


def test_the_page_shows_chosen_hosts_while_the_search_goes_on(tmp_path):
    body = ONCE + "    while True: yield Probe(problem.start_m[None])"
    with NetworkModel(own(tmp_path, body), step_size="round") as model:
        for _ in range(10):
            model.step()
        assert model.snapshot().phase == "probing"
        assert model.snapshot().drone_host.tolist() == [0, 2, 2]


def test_a_strategy_counts_only_the_live_sites(tmp_path):
    body = """
    findings = yield Survey(problem.start_m, hosts=[0, 1, 8])
    yield Move(problem.start_m, findings.hosts)"""
    run = simulate(own(tmp_path, body, faults=[crash("g1", at_s=0)]), "direct")
    assert hosts(run) == ["g0", "g2", "g9"]


@pytest.mark.parametrize(("engine", "protocol"), RUNS)
@pytest.mark.parametrize("time", [{}, TIMED], ids=["still", "timed"])
def test_a_lost_host_is_replaced_until_it_is_back(tmp_path, engine, protocol, time):
    def outcome(**times):
        settings = {"network__protocol": protocol, "faults": [crash("g2", **times)]} | time
        return simulate(named(tmp_path, ["g0", "g2", "g1"], **settings), engine)

    lost = outcome()
    by_rule = named(tmp_path, ["g0", "", "g1"], faults=[crash("g2")], **time)
    assert hosts(lost) == hosts(simulate(by_rule, "direct"))
    assert hosts(lost)[::2] == ["g0", "g1"]
    assert hosts(outcome(until_s=15)) == ["g0", "g2", "g1"]


def test_the_rule_leaves_chosen_hosts_their_seats(tmp_path):
    def outcome(cells):
        return hosts(simulate(named(tmp_path, cells, sites__max_drones=1), "direct"))

    favourite = outcome(["", "", ""])[0]
    others = outcome(["", "", favourite])
    assert others[2] == favourite
    assert len(set(others)) == 3


def test_a_rule_that_has_no_host_to_choose_is_noted(tmp_path):
    for cells, noted in ((["g0", "g1", "g2"], True), (["g0", "g1", ""], False)):
        run = simulate(named(tmp_path, cells, placement__backhaul="gap-knap"), "direct")
        assert any("names every host" in note for note in run.summary["notes"]) == noted
    hover = town(network__protocol=HOVER, placement__backhaul="gap-knap", time__duration_s=1)
    assert any("placement.backhaul had no" in note for note in simulate(hover).summary["notes"])


def test_a_move_without_hosts_gives_them_back_to_the_rule(tmp_path):
    run = simulate(named(tmp_path, ["g0", "g1", "g2"], placement__strategy="padd"))
    fixed = simulate(named(tmp_path, ["g0", "g1", "g2"]), "direct")
    assert run.search["fair_rate_mbps"].iloc[0] == fixed.summary["planned_fair_rate_mbps"]
    assert hosts(run) != ["g0", "g1", "g2"]
    assert_as_planned(run)


@pytest.mark.parametrize("time", [{}, {"time__duration_s": 1}], ids=["still", "timed"])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [(["", "", ""], ["g6", "g9", "g9"]), (["g9", "", "g9"], ["g9", "g6", "g9"])],
)
def test_local_handovers_start_on_named_or_nearest_hosts(tmp_path, time, cells, expected):
    settings = {"network__protocol": HOVER, "network__quiet_s": 1, "sites__max_drones": 2} | time
    assert hosts(simulate(named(tmp_path, cells, **settings))) == expected


@pytest.mark.parametrize(
    ("request_", "complaint"),
    [
        ("Move(fleet_m, [4, 4, 4])", "put 3 drones on the site g4, and sites.max_drones is 2"),
        ("Survey(fleet_m, hosts=[4, 4, 4])", "put 3 drones"),
        ("Probe([fleet_m] * 2, hosts=[[-1, -1, -1], [5, 5, 5]])", "put 3 drones on the site g5"),
        ("Probe([fleet_m] * 2, hosts=[[0, 1, 2]] * 3)", r"gave hosts of shape \(3, 3\)"),
        ("Probe([fleet_m] * 2, hosts=[[0, 1, 2], [0]])", "gave hosts of uneven lengths"),
        *(
            (f"Move(fleet_m, [0, 1, {host}])", "gave a host that is no row")
            for host in (10, -2, 1.5, "'g2'")
        ),
    ],
)
def test_bad_hosts_name_the_strategy(tmp_path, request_, complaint):
    scenario = own(tmp_path, f"fleet_m = problem.start_m; yield {request_}", sites__max_drones=2)
    with pytest.raises(InputError, match=f"The strategy .*mine.py:go {complaint}"):
        simulate(scenario, "direct")

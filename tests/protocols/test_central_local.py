"""A central planner over local handovers places as `direct` does, and outlives the others."""

import pytest
from support import ROOT, positions, town

from padd.engines import Live, simulate
from padd.scenarios import load_scenario

IN_TIME = {"users__movement": "waypoint", "time__duration_s": 200, "placement__max_probes": 100}


def planned(**settings):
    return town(**{"network__protocol": "central-local"} | settings)


@pytest.mark.parametrize(
    "links", [{}, {"handovers": "instant"}, {"loss": 0.3, "jitter_ms": 4}, {"latency_ms": 2000}]
)
@pytest.mark.parametrize("strategy", ["padd", "padd-joint"])
def test_it_gives_the_placement_of_direct(strategy, links):
    scenario = planned(placement__strategy=strategy, placement__max_probes=200, network=links)
    run, ideal = simulate(scenario), simulate(scenario, "direct")
    assert (run.summary["strategy"], run.summary["plans"]) == (strategy, 1)
    assert positions(run).tolist() == positions(ideal).tolist()
    assert run.summary["fair_rate_mbps"] == ideal.summary["fair_rate_mbps"]


def test_two_drones_swap_hosts_that_are_both_full(tmp_path):
    (tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m\n600,500,100\n2400,500,100\n")
    (tmp_path / "swap.py").write_text(
        "from padd.coordinator.strategies import Move\n"
        "def swap(problem):\n    yield Move(problem.start_m, hosts=[1, 0])\n"
    )
    settings = {"sites.positions_m": [[500, 500], [2500, 500]], "sites.max_drones": 1}
    settings |= {"drones.file": "drones.csv", "placement.strategy": "swap.py:swap"}
    settings |= {"users.count": 20, "network.protocol": "central-local"}
    run = simulate(load_scenario("ppp", settings, folder=tmp_path))
    assert run.stations["host"].dropna().tolist() == ["g1", "g0"]


@pytest.mark.parametrize("kind", ["crash", "partition"])
def test_it_plans_without_those_who_are_silent(kind):
    run = simulate(planned(**IN_TIME, faults=[{"kind": kind, "targets": ["g6", "d0"]}]))
    assert run.summary["plans"] == 4
    assert set(run.search["drone"].dropna()) == {"d1", "d2"}


def test_with_no_duration_a_loss_leads_to_a_plan_that_users_get():
    summary = simulate(planned(faults=[{"targets": ["g6", "d0"], "at_s": 5}])).summary
    assert summary["plans"] == 2
    assert summary["planned_fair_rate_mbps"] == pytest.approx(summary["fair_rate_mbps"])


def test_a_plan_on_reports_from_before_a_site_came_back_is_made_again():
    faults = [{"targets": ["coordinator", "g6"], "at_s": 5, "until_s": 22}]
    summary = simulate(planned(faults=faults)).summary
    assert summary["plans"] == 3
    assert summary["planned_fair_rate_mbps"] == pytest.approx(summary["fair_rate_mbps"])


def test_users_stay_served_while_the_coordinator_is_down():
    faults = [{"targets": ["coordinator"], "at_s": 5, "until_s": 150}]
    run = simulate(planned(**IN_TIME, faults=faults))
    handovers = run.timeline.set_index("t_s")["handovers"]
    assert handovers[140] > handovers[10]
    assert run.timeline["unserved"].median() == 0
    assert run.search.groupby("plan")["t_s"].min().round().tolist() == [0, 150, 180]


def test_a_copy_runs_as_a_file_of_ones_own_and_as_processes(tmp_path):
    source = (ROOT / "protocols" / "central_local.py").read_text()
    (tmp_path / "mine.py").write_text(source.replace("from . import", "from padd.protocols import"))
    settings = {"network__quiet_s": 20, "users__report_s": 2, "users__count": 40}
    scenario = planned(network__protocol=f"{tmp_path}/mine.py:protocol", **settings)
    run = simulate(scenario, "live", live=Live(workers=1, speed=4))
    assert positions(run).tolist() == positions(simulate(scenario, "direct")).tolist()

import numpy as np
import pytest
from support import positions, town

from padd.engines import NetworkModel, RunFailed, simulate
from padd.scenarios import load_scenario
from padd.studies.check import TOWN

SITES = [f"g{site}" for site in range(10)]


def crash(*targets, **times):
    return {"kind": "crash", "targets": targets, "at_s": 0.2} | times


@pytest.mark.parametrize("protocol", ["peer", "central"])
def test_a_site_takes_over_from_the_moves_accepted_so_far(protocol):
    settings = {"network__protocol": protocol, "network__compute_ms": 0.3}
    run = simulate(town(faults=[crash("coordinator", "g0", at_s=0.35)], **settings))
    assert run.search["coordinator"].unique().tolist() == ["coordinator", "g1"]
    assert run.summary["down"] == ["coordinator", "g0"]
    assert run.summary["converged_s"] > 3, "silence is the only news, and it takes time"
    assert run.summary["fair_rate_mbps"] == pytest.approx(run.summary["planned_fair_rate_mbps"])


def test_whenever_the_coordinator_crashes_one_site_succeeds_it():
    successors = set()
    for at_s in np.linspace(0.2, 0.6, 10).tolist():
        faults = [crash("coordinator", at_s=at_s)]
        scenario = town(faults=faults, network__jitter_ms=3, network__loss=0.1)
        with NetworkModel(scenario) as model:
            model.run_model()
            (leader,), run = model.snapshot().leaders, model.result()
        summary = run.summary
        assert run.search["coordinator"].iloc[-1] == leader
        assert summary["fair_rate_mbps"] == pytest.approx(summary["planned_fair_rate_mbps"])
        successors.add(leader)
    assert successors <= set(SITES)
    assert len(successors) > 1, "the first to notice leads, not always the lowest"


def test_the_new_plan_starts_where_the_old_one_was():
    run = simulate(town(faults=[crash("coordinator", at_s=0.45)]))
    old, new = (rows for _, rows in run.search.groupby("coordinator", sort=False))
    assert old["moved"].any()
    assert new["fair_rate_mbps"].iloc[0] == pytest.approx(old["fair_rate_mbps"].iloc[-1])


def test_a_restored_coordinator_does_not_displace_its_successor():
    run = simulate(town(faults=[crash("coordinator", until_s=40)]))
    assert run.search["coordinator"].iloc[-1] in SITES
    assert run.summary["converged_s"] < 40


@pytest.mark.parametrize("engine", ["simulated", "direct"])
@pytest.mark.parametrize("dead", ["g6", "d1"])
def test_a_dead_station_serves_and_hosts_nobody(engine, dead):
    run = simulate(town(faults=[crash(dead)]), engine)
    assert dead not in {*run.users["station"], *run.stations["host"]}
    assert run.summary["unserved"] == 0
    assert run.summary["fair_rate_mbps"] == pytest.approx(run.summary["planned_fair_rate_mbps"])


@pytest.mark.parametrize("engine", ["simulated", "direct"])
def test_a_drone_for_which_no_site_has_room_serves_nobody(engine):
    run = simulate(town(sites__max_drones=1, faults=[crash(*SITES[:8])]), engine)
    drones = run.stations.set_index("id").loc[["d0", "d1", "d2"]]
    assert sorted(drones["host"].dropna()) == ["g8", "g9"]
    assert drones["users"].tolist() == [12, 12, 0]
    assert run.summary["unserved"] == 120 - 4 * 12
    assert run.summary["fair_rate_mbps"] == pytest.approx(run.summary["planned_fair_rate_mbps"])


def test_a_partition_that_never_heals_ends_with_two_coordinators():
    island = {"kind": "partition", "targets": ["g6", "g9", "d0"], "at_s": 0.2}
    with NetworkModel(town(faults=[island])) as model:
        model.run_model()
        assert sorted(model.snapshot().leaders) == ["coordinator", "g6"]
        run = model.result()
    hosts = run.stations.set_index("id")["host"]
    assert hosts["d0"] in ("g6", "g9")
    assert not {hosts["d1"], hosts["d2"]} & {"g6", "g9"}


def test_sites_that_cannot_reach_the_coordinator_manage_without_it():
    run = simulate(town(network__site_coordinator={"loss": 1}))
    np.testing.assert_array_equal(positions(run), positions(simulate(town(), "direct")))


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"network__loss": 1}, "No coordinator heard from any user"),
        ({"network__loss": 1, "time__duration_s": 40}, "No plan began"),
        ({"network__site_drone": {"loss": 1}}, "0 of 3 drones"),
        ({"network__pairs": [{"between": ["g6", "g9"], "loss": 1}]}, "of 10 sites"),
        (
            {
                "network__loss": 0.995,
                "sites__positions_m": [[9, 9], [999, 9]],
                "users__report_s": 1,
            },
            "links",
        ),
        ({"faults": [crash(*SITES)]}, "Every site is down"),
        ({"faults": [crash(*SITES, at_s=9)], "time__duration_s": 9000}, "Every site is down"),
    ],
    ids=str,
)
def test_a_run_that_cannot_finish_says_why_and_keeps_what_it_has(settings, reason, tmp_path):
    with pytest.raises(RunFailed, match=reason) as failure:
        simulate(town(users__count=30, radio__max_users=3, **settings))
    folder = failure.value.run.save(tmp_path / "run")
    assert reason in (folder / "summary.json").read_text()
    assert len(failure.value.run.users) == 30


def test_a_plan_goes_on_when_a_site_has_given_up_an_answer_and_the_coordinator_has_not():
    """The partition heals between the site's giving up and its turn to take over."""
    cut = {"kind": "partition", "targets": ["g3", "g2"], "at_s": 36.203, "until_s": 45.526}
    links = {"latency_ms": 1, "loss": 0.05, "loss_burst": 3, "bit_rate_mbps": 0.05}
    faults = [crash("d2", at_s=25.051, until_s=37.642), cut]
    settings = {"seed": 396, "network": links, "faults": faults, "placement.backhaul_rating": "snr"}
    run = simulate(load_scenario(TOWN, settings))
    assert run.summary["messages"]["by_type"]["Undelivered"] >= 1
    assert run.summary["unserved"] == 0

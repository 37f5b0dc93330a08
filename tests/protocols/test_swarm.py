"""The swarm places well, keeps to its view, and outlives its neighbours."""

from itertools import combinations

import numpy as np
import pytest
from support import positions, town

from padd.engines import Live, NetworkModel, simulate
from padd.protocols import Reports
from padd.protocols.swarm.drone import SwarmDrone
from padd.protocols.swarm.search import _leximin_gains
from padd.scenarios import InputError, load_scenario

QUICK = {"network__protocol": "swarm", "network__quiet_s": 12}


def swarm(name="stadium", params=(), **settings):
    return town(name, **QUICK | {"network__params": {"probes": 48, **dict(params)}} | settings)


def road(sites=24, **settings):
    """A row of sites, 1 km apart: far longer than any view."""
    layout = {
        "area__size_m": [1000 * sites, 1000],
        "sites__positions_m": [[500 + 1000 * site, 500] for site in range(sites)],
        "users__count": 8 * sites,
        "drones__count": sites // 4,
    }
    return swarm("ppp", {"view_sites": 2}, **layout | settings)


def coordinated(scenario, **settings):
    others = {"network.protocol": "peer", "network.params": None, "network.quiet_s": None}
    return simulate(load_scenario(scenario, others | settings), "direct").summary


@pytest.mark.parametrize(
    ("alpha", "params"), [(0, {}), (1, {}), (1, {"agreement": "dsa"}), (np.inf, {})]
)
def test_it_comes_to_rest_at_least_as_well_placed_as_padd(alpha, params):
    scenario = swarm(alpha=alpha, params=params)
    summary = simulate(scenario).summary
    assert not any("params" in note for note in summary["notes"])
    assert summary["fair_rate_mbps"] > coordinated(scenario)["fair_rate_mbps"]


def test_the_next_worst_cell_decides_where_the_worst_is_beyond_help():
    cells_mbps = np.array([[1, 2, 0, 8], [1, 4, 0, 3], [2, 2, 0, 2], [0.5, 9, 9, 9], [1, 2, 0, 8]])
    gains = _leximin_gains(np.array([1, 1, 2, 0.5, 1]), cells_mbps)
    np.testing.assert_allclose(gains, np.log([1.5**0.5, 2, 0.5, 1]))


def test_it_keeps_out_of_a_no_fly_zone_over_the_crowd():
    zone_m = [[1300, 2100], [2100, 2100], [2100, 2900], [1300, 2900]]
    moves = simulate(swarm(area__no_fly_m=[zone_m])).search[["x_m", "y_m"]].to_numpy()
    assert len(moves) > 3
    assert not ((moves > zone_m[0]) & (moves < zone_m[2])).all(axis=1).any()


def reports_within(value, depth=4):
    if isinstance(value, Reports):
        yield value
    elif depth and isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from reports_within(item, depth - 1)


def test_no_agent_ever_holds_a_report_from_beyond_its_view():
    """Judged by where the users are: a view of two sites, with its aim, spans a few km of 24."""
    spans_m, views, strays = [], set(), []

    def watch(agent, place_m):
        handle = agent.handle

        def watched(*arguments):
            effects = handle(*arguments)
            for reports in reports_within([vars(agent.behaviour), vars(agent.local)]):
                spans_m.append(np.abs(reports.xy_m[:, 0] - place_m()[0]).max(initial=0))
            if isinstance(agent.behaviour, SwarmDrone):
                views.add((agent.name, *agent.behaviour.sites))
                strays.extend(agent.behaviour.boards.keys() - set(agent.behaviour.sites))
            return effects

        agent.handle = watched

    with NetworkModel(road(radio__ground_shadowing_db=0, radio__max_users=40)) as model:
        for drone in model.drones:
            watch(drone, lambda drone=drone: drone.flight.target_m)
        for number, site in enumerate(model.sites):
            watch(site, lambda number=number: [500 + 1000 * number])
        model.run_model()
        for drone in model.drones:
            assert len(drone.behaviour.sites) <= 5
    assert len(views) > 2 * len(model.drones)  # some view has changed
    assert not strays
    assert len(spans_m) > 300
    assert 1000 < max(spans_m) < 5000


def test_moves_that_touch_one_site_come_in_turn_and_others_at_once(monkeypatch):
    """On these links, a move is unknown to others for at least a round trip of 0.8 s."""
    moves, agree = [], SwarmDrone.agree

    def watched(drone, claim):
        before, touched = len(drone.moves_s), drone.touched_sites(claim)
        agree(drone, claim)
        if len(drone.moves_s) > before:
            moves.append((drone.now_s, touched))

    monkeypatch.setattr(SwarmDrone, "agree", watched)
    simulate(road(12, drones__count=6, network__latency_ms=400))
    close = [(a[1], b[1]) for a, b in combinations(moves, 2) if b[0] - a[0] < 0.79]
    assert len(close) > 3
    assert not any(one & other for one, other in close)


def test_each_side_of_a_lasting_partition_places_its_own_drones():
    west = [f"g{site}" for site in range(4)] + ["d0"]
    faults = [{"kind": "partition", "targets": west, "at_s": 0}]
    run = simulate(road(8, faults=faults, network__quiet_s=40))
    assert set(run.search["drone"]) == {"d0", "d1"}
    assert (positions(run)[:, 0] < 4000).tolist() == [True, False]
    assert run.summary["fair_rate_mbps"] > 1.2 * run.summary["ground_fair_rate_mbps"]


def test_the_claim_of_a_crashed_drone_expires():
    with NetworkModel(swarm(network__quiet_s=60), step_size=0.05) as model:
        model.step()
        while (turn := model.sites[6].behaviour.turn) < 0:
            model.step()
        model.fail(f"d{turn}")
        failed_s, model.step_size = model.clock_s, 10
        model.run_model()
        assert (model.result().search["t_s"] > failed_s + 30).any()


def test_a_drone_that_serves_nobody_goes_looking(tmp_path):
    (tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m\n500,500,100\n")
    crowd = [{"share": 1, "centre_m": [7500, 900], "radius_m": 90}]
    files = {"drones__file": str(tmp_path / "drones.csv"), "drones__count": 1}
    run = simulate(road(8, crowds=crowd, radio__max_users=100, network__quiet_s=90, **files))
    assert positions(run)[0, 0] > 6500
    assert run.stations["users"].iloc[-1] > 0


def test_it_follows_moving_users():
    timed = {"time__duration_s": 240, "users__count": 60}
    summary = simulate(swarm("event", **timed, network__quiet_s=90)).summary
    assert summary["mean_fair_rate_mbps"] > 1.3 * summary["mean_ground_fair_rate_mbps"]


def test_it_runs_as_processes():
    settings = {"time__duration_s": 12, "users__count": 60, "network__quiet_s": 90}
    run = simulate(swarm("event", **settings), "live", live=Live(workers=2, speed=2))
    assert run.summary["messages"]["malformed"] == 0
    assert len(run.search) > 2


@pytest.mark.parametrize("params", [{"view_sites": 0}, {"agreement": "vote"}, {"probes": 1.5}])
def test_a_wrong_parameter_is_named(params):
    with pytest.raises(InputError, match=f"network.params.{next(iter(params))} must be"):
        simulate(swarm(params=params))


def test_a_view_counts_masts_and_drones_take_sectors_that_face_them():
    settings = {"network.protocol": "swarm", "seed": 1, "users.count": 100, "network.quiet_s": 12}
    with NetworkModel(load_scenario("stadium-3gpp", settings), step_size=100) as model:
        model.run_model()
        for drone in model.drones:
            assert len(drone.behaviour.sites) >= 18
            snr = drone.public.backhaul_snr(drone.behaviour.position_m, drone.index)[0]
            assert snr[drone.host] > snr.reshape(-1, 3)[drone.host // 3].max() / 10
        assert model.result().summary["fair_rate_mbps"] > 5.5


@pytest.mark.parametrize("huge", [10**9, 2**62])
@pytest.mark.parametrize(
    ("protocol", "key"),
    [
        ("swarm", "probes"),
        ("swarm", "view_sites"),
        ("peer", "district_sites"),
        ("peer", "batch_growth"),
    ],
)
def test_no_parameter_can_fill_the_memory(protocol, key, huge):
    settings = {"network__params": {key: huge}, "placement__max_probes": 300, "users__count": 20}
    scenario = town(network__protocol=protocol, time__duration_s=2, **settings)
    if key != "probes":
        assert simulate(scenario).summary["probes"] > 0
        return
    with pytest.raises(InputError, match=r"network\.params\.probes must be at most 100,000"):
        simulate(scenario)

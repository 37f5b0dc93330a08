"""Sectors, buildings, truncated rates, a bias and a shared carrier, on every engine."""

import numpy as np
import oracle
import pytest
from support import ROOT, town
from test_equality import ROUGH, assert_same_placement

from padd.engines import NetworkModel, simulate
from padd.engines.setup.world import build_world
from padd.radio.allocation.objective import Cells, comparable_rates, network_scores
from padd.radio.evaluator import Evaluator
from padd.radio.service import serve
from padd.radio.system import Batch
from padd.scenarios import InputError

HOVER = f"{ROOT}/examples/my_protocol.py:hover"
SAME_CARRIER = {"radio__drone_carrier_mhz": 1815.1}


def standard(**settings):
    return town("stadium-3gpp", **{"radio__max_users": 6, "placement__max_probes": 60} | settings)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"alpha": 0, "users__position_error_m": 40},
        {"alpha": np.inf, "radio__least_sinr_db": 0},
        {"alpha": 2, "network__loss": 0.2, "placement__batch": 5, **SAME_CARRIER, **ROUGH},
        {"radio__drone_carrier_mhz": 1825, "radio__rates": "shannon", "radio__max_users": 3},
        {"radio__backhaul_exponent": 4, "placement__strategy": "padd-joint"},
        {"network__protocol": "central", **SAME_CARRIER},
        {"faults": [{"targets": ["m6"]}], "placement__strategy": "padd-plus"},
    ],
    ids=str,
)
def test_the_engines_agree_to_the_bit(settings):
    scenario = standard(**settings)
    run = simulate(scenario)
    assert_same_placement(run, simulate(scenario, "direct"))
    if scenario.radio.has_least_sinr and not scenario.users.position_error_m:
        planned_mbps = run.summary["planned_fair_rate_mbps"]
        assert planned_mbps == pytest.approx(run.summary["all_fair_rate_mbps"], rel=1e-9)


@pytest.mark.parametrize(("drone_mhz", "backhaul_loss_db"), [(2630, 0), (1820, 0), (1815.1, 75)])
def test_the_service_is_the_oracles(drone_mhz, backhaul_loss_db):
    """Before and after a handover with hysteresis, while drones fly."""
    world = build_world(
        standard(
            radio__ground_model="uma",
            radio__ground_shadowing_db=0,
            radio__noise_figure_db=0,
            radio__drone_carrier_mhz=drone_mhz,
            radio__hysteresis_db=6,
            radio__least_sinr_db=-3,
            sites__positions_m=[[900, 2100], [2300, 2400], [1500, 900]],
            radio__max_users=12,
            time__duration_s=100,
        )
    )
    weaker = world.system.backhaul.snr_at_one_metre
    weaker *= 10 ** (-backhaul_loss_db / 10)
    buildings, layout = world.ground_links.walls, world.layout
    radio = oracle.Radio(
        azimuth_deg=layout.sectors.azimuth_deg,
        uma=True,
        height_m=buildings.height_m,
        ground_wall_db=buildings.loss_db(1815.1),
        air_wall_db=buildings.loss_db(drone_mhz),
        backhaul_loss_db=backhaul_loss_db,
        drone_mhz=drone_mhz,
        bias_db=15,
        hysteresis_db=6,
        least_sinr_db=-3,
    )
    for flight, xy_m in zip(world.flights, ([1600, 2500], [1900, 2400], [300, 300]), strict=True):
        flight.head_for(np.array([*xy_m, 90.0]), 0.0)
    for t_s in (60.0, 70.0):
        service = world.ideal(t_s, seats=radio.serving)
        places = (layout.site_xyz_m, world.population(t_s).xy_m, world.fleet_m(t_s))
        seat, sinr, rates_mbps = oracle.service(*places, radio, room=12)
        assert service.seat.tolist() == seat.tolist()
        assert service.sinr[seat >= 0] == pytest.approx(sinr[seat >= 0], rel=1e-6)
        assert service.rate_mbps == pytest.approx(rates_mbps, rel=2e-3)
        assert ((service.station < 0) & (seat >= 0)).any()
        radio.serving = seat
    assert (world.ideal(t_s).seat != seat).any()


@pytest.mark.parametrize("alpha", [1, np.inf])
def test_the_score_counts_those_whom_a_fleet_sheds(alpha):
    world = build_world(standard(alpha=alpha, radio__max_users=100, radio__least_sinr_db=0))
    signals = world.signals(0, world.participants())
    fleets_m = np.random.default_rng(0).uniform([1200, 2000, 40], [2200, 3000, 300], (30, 3, 3))
    scores = Evaluator(signals).scores(Batch.of_many(fleets_m, fleets_m[0]))
    figures = [
        serve(signals, fleet_m, *Evaluator(signals).associate(fleet_m)).figures(alpha, 0.1)
        for fleet_m in fleets_m
    ]
    unserved = np.array([each.unserved for each in figures])
    assert np.ptp(unserved) > 10
    if alpha == 1:
        assert scores == pytest.approx([each.all_fair_rate_mbps for each in figures], rel=1e-9)
    else:
        assert (np.diff(unserved[scores.argsort()]) <= 0).all()


@pytest.mark.parametrize("alpha", [1, np.inf])
def test_the_swarm_gains_on_it(alpha):
    scenario = standard(alpha=alpha, network__protocol="swarm", network__params={"probes": 32})
    run = simulate(scenario)
    start = build_world(scenario).ideal(0).figures(alpha, 0.1)
    assert run.summary["all_fair_rate_mbps"] > start.all_fair_rate_mbps or (
        alpha == np.inf and run.summary["unserved"] < start.unserved
    )


def test_reports_tell_the_what_if_of_floors_and_walls():
    """Local handovers end in the evaluator's matching, and their reports predict its score."""
    scenario = standard(network__protocol=HOVER, network__reported_stations=30, **SAME_CARRIER)
    with NetworkModel(scenario, step_size=30) as model:
        model.run_model()
        world, sites = build_world(scenario), [site.behaviour for site in model.sites]
        assert [user.station for user in model.users] == world.ideal(0).seat.tolist()
        reports = sum(site.reports + site.unserved_reports for site in sites)
        hosts, summary = [drone.host for drone in model.drones], model.result().summary
        rate_mbps, cells_mbps = sites[0].what_if(
            reports, world.fleet_m(0), hosts=hosts, by_station=True
        )
    assert summary["failure"] is None and summary["unserved"] > 0
    assert rate_mbps == pytest.approx(summary["all_fair_rate_mbps"], rel=1e-9)
    assert cells_mbps[cells_mbps > 0].min() == pytest.approx(0.001)


def test_drones_launch_above_masts_and_a_fault_takes_a_whole_mast():
    assert len(np.unique(build_world(standard()).fleet_m(0), axis=0)) == 3
    with NetworkModel(standard(placement__max_probes=0, faults=[{"targets": ["m1"]}])) as model:
        model.step()
        model.fail("m9")
        model.restore("g4")
        assert model.snapshot().crashed == ["g27", "g28", "g29", "g3", "g5"]
        model.restore("m9")
        assert model.snapshot().crashed == ["g3", "g5"]
        with pytest.raises(InputError, match="m10"):
            model.fail("m10")


def test_users_on_a_stale_seat_below_the_least_sinr_are_stranded():
    racing = {"users__movement": "waypoint", "users__speed_mps": 30, "time__duration_s": 20}
    scenario = standard(crowds=[], radio__max_users=100, drones__count=0, **racing)
    late, instant = simulate(scenario).timeline, simulate(scenario, "direct").timeline
    assert late["stranded"].tolist() == (late["unserved"] - instant["unserved"]).tolist()
    assert late["stranded"].max() > 5 and instant["unserved"].any()
    assert not instant["stranded"].any()


def test_at_max_min_a_gain_is_that_of_the_least_rate_above_the_floor():
    system = build_world(standard(alpha=np.inf)).system
    least_mbps, at_floor = np.array([[0.2, 0.202, 0.1, 0.002, 9]]).T, np.array([7, 7, 7, 6, 8])
    cells = Cells(least_mbps, at_floor[:, None])
    old, *scores = network_scores(system, cells, np.full((5, 1), 50), 50)
    ratios = np.divide(*comparable_rates(system, np.array(scores), old))
    assert ratios[:2] == pytest.approx([1.01, 0.5])
    assert ratios[2] > 1 > ratios[3]

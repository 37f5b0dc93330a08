"""Whole runs among buildings, against the oracle and against each other."""

import numpy as np
import oracle
import pandas as pd
import pytest
import shapely
from scenario_support import layout_of, note_with, refusal, write
from support import ROOT, positions

from padd.engines import NetworkModel, simulate
from padd.engines.setup.world import build_world
from padd.radio.propagation import buildings
from padd.scenarios import load_scenario

SMALL = {"users.count": 60, "drones.count": 3, "radio.max_users": 14, "placement.max_probes": 80}
PLAIN = {"radio.ground_shadowing_db": 0}


def downtown(**settings):
    return load_scenario("downtown", SMALL | {k.replace("__", "."): v for k, v in settings.items()})


def town_of(layout):
    return list(zip(layout.footprints.polygons, layout.footprints.height_m, strict=True))


def is_built_on(layout, xy_m):
    return shapely.contains_xy(shapely.union_all(layout.footprints.polygons), *xy_m.T)


@pytest.mark.parametrize("ground_model", ["uma", "uma-drawn", "power-law"])
def test_the_service_is_the_oracles_while_users_walk_and_drones_fly(ground_model):
    moving = {"users.movement": "waypoint", "time.duration_s": 100}
    world = build_world(downtown(radio__ground_model=ground_model, **PLAIN, **moving))
    layout, t_s = world.layout, 90.0
    radio = oracle.Radio(uma=ground_model != "power-law", town=town_of(layout))
    for flight, to_m in zip(
        world.flights, ([900, 850, 90], [58, 900, 40], [9, 9, 200]), strict=True
    ):
        flight.head_for(np.array(to_m, float), 0.0)
    places = (layout.site_xyz_m, world.population(t_s).xy_m, world.fleet_m(t_s))
    assert is_built_on(layout, places[1]).any()
    sees_site = oracle.sight_table(radio.town, places[2], places[0])
    assert 0 < sees_site.mean() < 1
    distance_m = np.linalg.norm(places[2][:, None] - places[0], axis=2)
    free_db = 64 - 20 * np.log10(4 * np.pi * 1815.1e6 * distance_m / oracle.C) - oracle.NOISE_DBM
    backhaul_snr = world.system.backhaul.snr(np.arange(3), places[2][None])[0]
    assert 10 * np.log10(backhaul_snr) == pytest.approx(free_db - 21.4 * ~sees_site)
    seat, sinr, rates_mbps = oracle.service(*places, radio, room=14)
    service = world.ideal(t_s)
    assert service.seat.tolist() == seat.tolist()
    assert service.sinr == pytest.approx(sinr, rel=1e-6)
    assert service.rate_mbps == pytest.approx(rates_mbps, rel=2e-3)


@pytest.mark.parametrize("knows", [True, False])
def test_the_engines_agree_and_only_a_plan_with_the_map_gets_what_it_hoped(knows):
    scenario = downtown(placement__knows_buildings=knows, placement__strategy="padd-joint")
    runs = [simulate(scenario, engine) for engine in ("direct", "simulated", "live")[: 2 + knows]]
    runs.append(simulate(load_scenario(scenario, {"network.protocol": "central"})))
    for run in runs:
        assert positions(run).tolist() == positions(runs[0]).tolist()
        assert run.users["rate_mbps"].tolist() == runs[0].users["rate_mbps"].tolist()
        hoped = run.summary["planned_fair_rate_mbps"] / run.summary["fair_rate_mbps"]
        assert (hoped == pytest.approx(1)) == knows
        assert run.summary["notes"] == []


def test_a_plan_without_the_map_hopes_for_what_the_mean_model_gives():
    run = simulate(
        downtown(placement__knows_buildings=False, radio__ground_model="power-law", **PLAIN),
        "direct",
    )
    places = (run._layout.site_xyz_m, run.users[["x_m", "y_m"]].to_numpy(), positions(run))
    hoped_mbps = oracle.evaluate(*places, room=14)
    assert run.summary["planned_fair_rate_mbps"] == pytest.approx(hoped_mbps, rel=1e-4)


def test_the_swarm_uses_the_map_only_if_it_knows_it():
    with_map, without = (
        simulate(
            downtown(
                network__protocol="swarm",
                placement__knows_buildings=knows,
                placement__max_probes=None,
            )
        )
        for knows in (True, False)
    )
    assert with_map.summary["fair_rate_mbps"] > 1.1 * without.summary["fair_rate_mbps"]
    assert without.summary["notes"] == []


def test_users_csv_says_who_sees_its_station(tmp_path):
    run = simulate(downtown(radio__max_users=8), "direct")
    users, stations = (
        pd.read_csv(run.save(tmp_path / "run") / "users.csv"),
        run.stations.set_index("id"),
    )
    served, town = users.dropna(subset="station"), town_of(run._layout)
    expected = [
        oracle.in_sight(town, (x_m, y_m, 1.5), stations.loc[name, ["x_m", "y_m", "altitude_m"]])
        for x_m, y_m, name in served[["x_m", "y_m", "station"]].to_numpy()
    ]
    assert served["line_of_sight"].tolist() == expected and 0 < sum(expected) < len(expected)
    assert users["line_of_sight"].isna().sum() == run.summary["unserved"] > 0


@pytest.mark.parametrize("counts", ["", "x_m,y_m,population\n100,100,150\n300,100,150\n"])
def test_drawn_users_start_in_the_open_unless_they_are_indoors(tmp_path, counts):
    settings = {
        "users.indoor_share": 0.4,
        "crowds.0.centre_m": [500, 500],
        "users.floors": [12, 12],
    }
    settings |= {"users.file": write(tmp_path, counts), "users.count": None} if counts else {}
    world = build_world(
        load_scenario("downtown", settings | {"users.cell_m": 200 if counts else None})
    )
    layout, walls = world.layout, world.ground_links.walls
    xy_m = layout.users.at(0).xy_m
    assert is_built_on(layout, xy_m).tolist() == walls.is_indoors.tolist()
    assert (walls.height_m < np.maximum(layout.buildings.roof_m(xy_m), 1.6)).all()
    without = layout_of(
        settings | {"area.town": None, "users.cell_m": 200 if counts else None}, "downtown"
    )
    rightly = is_built_on(layout, without.users.at(0).xy_m) == walls.is_indoors
    assert (xy_m[rightly] == without.users.at(0).xy_m[rightly]).all() and not rightly.all()


def test_an_antenna_in_a_building_goes_onto_its_roof():
    layout = layout_of({"sites.positions_m": [[29, 29], [58, 58]], "sites.height_m": 1}, "downtown")
    assert layout.site_xyz_m[:, 2].tolist() == [layout.footprints.height_m[0] + 3, 1]
    assert note_with(layout, "Moved 1 antenna from inside a building")


def test_a_message_between_drones_loses_the_excess_behind_a_building(tmp_path):
    drones = write(tmp_path, "x_m,y_m,altitude_m\n0,29,41\n1443,29,41\n0,1472,41\n")
    settings = {"drones.file": drones, "drones.count": None, "network.over_radio": True}
    with NetworkModel(downtown(network__protocol="hover", **settings)) as model:
        uplinks = model._engine.physical.uplinks
        across_db, along_db = (uplinks.direct_snr_db("d0", other, 0.0) for other in ("d1", "d2"))
    free_db = 25 - 20 * np.log10(4 * np.pi * 2630e6 * 1443 / oracle.C) - oracle.NOISE_DBM
    assert (along_db, across_db) == pytest.approx((free_db, free_db - 21.4))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"radio.ground_model": "power-law"}, "do not block the links from sites to users"),
        ({"area.town": "urban"}, 'those of radio.air_model = "dense-urban"'),
        ({"radio.los_curve": [9, 0.2]}, "radio.los_curve has no effect"),
        ({"area.building_height_m": 9}, "area.building_height_m has no effect"),
        ({"area.town": None, "placement.knows_buildings": False}, "there are no buildings"),
        ({"crowds.0.centre_m": [29, 29], "crowds.0.radius_m": 5}, "hold 30 users not marked"),
    ],
)
def test_what_may_surprise_is_said(settings, words):
    assert words in " ".join(simulate(downtown(**settings), "direct").summary["notes"])


def test_an_air_model_of_ones_own_is_refused_by_name():
    own = f"{ROOT}/examples/my_loss.py:any"
    assert "radio.air_model cannot be your own" in refusal({"radio.air_model": own}, "downtown")


def test_a_run_without_buildings_calls_none_of_their_kernels(monkeypatch):
    for name in ("_roofs", "_blocking_walls"):
        monkeypatch.delattr(buildings, name)
    assert "line_of_sight" not in simulate(load_scenario("ppp", SMALL)).users

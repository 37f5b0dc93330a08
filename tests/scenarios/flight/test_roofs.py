"""No drone is in a building, or within 10 m above its roof. Shapely is the judge."""

import numpy as np
import pytest
import shapely
from scenario_support import layout_of, refusal, write

from padd.engines import NetworkModel
from padd.engines.setup.world import build_world
from padd.engines.world.airframe import Airframe
from padd.scenarios import load_scenario
from padd.scenarios.flight.airspace import Airspace
from padd.scenarios.flight.footprints import Footprints
from padd.studies.check.rules import Judge

SMALL = {
    "area.town": "high-rise",
    "area.size_m": [700, 700],
    "sites.positions_m": [[375, 375], [90, 600]],
    "drones.altitude_m": [20, 130],
    "drones.count": 2,
    "users.count": 12,
    "placement.max_probes": 30,
}
ZONE = {"area.no_fly_m": [[[100, 200], [300, 200], [300, 320]]]}


def headroom_m(footprints, xyz_m):
    """Above the highest roof under each point."""
    point, polygon = shapely.STRtree(footprints.polygons).query(
        shapely.points(xyz_m[:, :2]), "intersects"
    )
    room_m = np.full(len(xyz_m), np.inf)
    np.minimum.at(room_m, point, xyz_m[point, 2] - footprints.polygon_height_m[polygon])
    return room_m


@pytest.mark.parametrize("seed", range(3))
def test_every_way_stays_above_the_roofs_and_below_the_ceiling(seed):
    layout = layout_of(SMALL | ZONE | {"seed": seed})
    airspace, footprints = layout.airspace, layout.footprints
    assert (footprints.height_m > 120).any()
    wanted_m = np.random.default_rng(seed).uniform(0, (700, 700, 130), (120, 3))
    wanted_m[:10, :2] = shapely.get_coordinates(footprints.polygons)[:10]  # at corners
    assert not airspace.allows(wanted_m)[headroom_m(footprints, wanted_m) < 10].any()
    ends_m = airspace.confine(wanted_m)
    assert airspace.allows(ends_m).all()
    for from_m, to_m in zip(ends_m, np.roll(ends_m, 1, axis=0), strict=True):
        way_m = airspace.route(from_m, to_m)
        assert way_m[[0, -1]].tolist() == [from_m.tolist(), to_m.tolist()]
        along_m = np.linspace(way_m[:-1], way_m[1:], 150).reshape(-1, 3)
        assert headroom_m(footprints, along_m).min() > 10 - 1e-9
        assert np.abs(airspace.confine(along_m) - along_m).max() < 1e-6


def test_the_way_over_a_building_is_a_taut_string():
    house = Footprints(np.array([shapely.box(100, 0, 200, 100)]), np.array([70.0]))
    airspace = Airspace((0, 0, 40), (300, 100, 300), (), house)
    assert airspace.confine(np.array([150, 50, 40])).tolist() == [150, 50, 80]
    way_m = airspace.route(np.array([0, 50, 40]), np.array([300, 50, 50]))
    assert np.linalg.norm(np.diff(way_m, axis=0), axis=1).sum() == pytest.approx(
        np.hypot(100, 40) + 100 + np.hypot(100, 30), abs=0.01
    )


@pytest.mark.parametrize("seed", range(2))
def test_airframes_keep_clear_never_jump_and_land_with_their_reserve(seed):
    settings = {"time.duration_s": 900, "drones.battery_wh": 12, "drones.spares": 2, "seed": seed}
    world = build_world(load_scenario("ppp", SMALL | settings | {"drones.altitude_m": [20, 200]}))
    reliefs, footprints, rng = world.reliefs, world.layout.footprints, np.random.default_rng(seed)
    depot_m, rows = reliefs.depot.xyz_m, []
    assert depot_m[2] > 0 and headroom_m(footprints, depot_m[None]) == 0
    for t_s in np.arange(0, 900, 0.5):
        if t_s % 30 == 0:
            target_m = world.layout.airspace.confine(rng.uniform(0, (700, 700, 60)))
            world.flights[int(t_s) % 60 // 30].head_for(target_m, t_s)
        reliefs.advance(t_s)
        rows.append([[r.x_m, r.y_m, r.altitude_m, r.battery_wh] for r in reliefs.rows(t_s)])
    xyz_m, battery_wh = np.array(rows)[..., :3], np.array(rows)[..., 3]
    assert reliefs.summary(900)["reliefs"] > 4 and battery_wh.min() > 1.2 - 1e-6
    assert np.linalg.norm(np.diff(xyz_m, axis=0), axis=2).max() < 7.5 + 1e-3
    away_m = xyz_m[np.hypot(*(xyz_m - depot_m).T[:2]).T > 1e-6]
    assert headroom_m(footprints, away_m).min() > 10 - 1e-9
    assert (xyz_m[..., 2] >= np.minimum(depot_m[2], 20)).all()


def test_a_drone_turns_home_before_a_roof_gets_into_its_way():
    settings = SMALL | {
        "time.duration_s": 900,
        "drones.battery_wh": 12,
        "drones.altitude_m": [20, 200],
    }
    world = build_world(load_scenario("ppp", settings))
    depot, airspace = world.reliefs.depot, world.layout.airspace
    there_and_back_m = airspace.route(np.array([1.0, 1, 20]), np.array([1.0, 690, 20]))
    track = depot.along(np.vstack([there_and_back_m] * 9), 0.0)
    for full_j in np.linspace(25e3, 40e3, 12):
        depot.full_j = full_j
        (airframe := Airframe(0, depot)).fly("serving", track)
        t_s = airframe.due_s + 1e-6
        home = depot.between(airframe.position_m(t_s), depot.xyz_m)
        assert t_s > 1 and airframe.battery_j(t_s) - home.energy_j > depot.reserve_j - 0.01


def test_the_check_catches_a_drone_that_flies_through_a_building(monkeypatch):
    scenario = load_scenario("ppp", SMALL | {"time.duration_s": 60, "network.protocol": "hover"})

    def broken_rules():
        judge, rules = Judge(scenario), set()
        with NetworkModel(scenario, step_size=1) as model:
            flight = model._engine.world.flights[0]
            flight.head_for(flight._airspace.confine(np.array([0, 0, 20])), 0.0)
            while model.running:
                model.step()
                rules |= {each.rule for each in judge.breaches(model.snapshot(), ended=False)}
        return rules

    assert "air space" not in broken_rules()
    monkeypatch.setattr(Airspace, "route", lambda _, *ends_m: np.array(ends_m))
    assert "air space" in broken_rules()


def test_a_start_too_near_a_roof_is_refused(tmp_path):
    roof_m = float(layout_of(SMALL).buildings.roof_m(np.array([375, 375])))
    file = write(tmp_path, f"x_m,y_m,altitude_m\n375,375,{roof_m + 9}\n")
    message = refusal(SMALL | {"drones.file": file, "drones.count": None})
    assert f"a building is {roof_m:.4g} m high, and must be 10 m above its roof" in message

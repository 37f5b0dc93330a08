import json
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from scenario_support import CITY, layout_of, quick, refusal, write
from scipy.sparse.csgraph import shortest_path

from padd.scenarios.flight.airspace import Airspace

LOW_M, HIGH_M = np.array([0.0, 0, 40]), np.array([1000.0, 1000, 300])


def box(west, south, east, north):
    return np.array([(west, south), (east, south), (east, north), (west, north)], float)


def length_m(way_m):
    return np.hypot(*np.diff(way_m[:, :2], axis=0).T).sum()


def test_without_zones_the_air_space_is_a_box():
    airspace = Airspace(LOW_M, HIGH_M)
    points_m = np.array([[0, 1000, 40], [-1, 5, 400]], float)
    assert airspace.allows(points_m).tolist() == [True, False]
    assert airspace.confine(points_m).tolist() == [[0, 1000, 40], [0, 5, 300]]
    assert airspace.route(LOW_M, HIGH_M).tolist() == [LOW_M.tolist(), HIGH_M.tolist()]


def test_a_route_goes_round_the_side_that_is_open():
    airspace = pickle.loads(pickle.dumps(Airspace(LOW_M, HIGH_M, [[box(400, -50, 600, 500)]])))
    way_m = airspace.route(np.array([100, 100, 50]), np.array([900, 100, 170]))
    expected_m = [[100, 100, 50], [400, 500, 100], [600, 500, 120], [900, 100, 170]]
    assert way_m == pytest.approx(np.array(expected_m), abs=0.01)
    assert airspace.confine(np.array([410, 100, 0])) == pytest.approx([400, 100, 40], abs=0.01)
    assert not airspace.allows(np.array([400, 100, 50]))


def test_drones_keep_to_the_largest_part():
    airspace = Airspace(LOW_M, HIGH_M, [[box(200, -10, 300, 1010)]])
    cut_off_m = np.array([100.0, 500, 50])
    assert airspace.confine(cut_off_m) == pytest.approx([300, 500, 50], abs=0.01)
    assert airspace.route(cut_off_m, HIGH_M) is None
    assert "2 parts" in airspace.notes[0]


def test_a_hole_in_a_zone_is_open():
    airspace = Airspace(LOW_M, HIGH_M, [[box(-10, -10, 1010, 1010), box(100, 100, 900, 900)]])
    assert airspace.allows(np.array([[500, 500, 50], [50, 50, 50]])).tolist() == [True, False]
    assert sum(shapely.Polygon(outline).area for outline in airspace.no_fly) == 1000**2 - 800**2


@quick
@given(st.integers(0, 10**6))
def test_routes_are_allowed_and_as_short_as_by_brute_force(seed):
    chance = np.random.default_rng(seed)
    zones_m = [[chance.uniform(0, 1000, 2) + chance.uniform(-350, 350, (3, 2))] for _ in range(6)]
    airspace = Airspace(LOW_M, HIGH_M, zones_m)
    points_m = chance.uniform(-100, 1100, (4, 5, 3))
    allowed, confined_m = airspace.allows(points_m), airspace.confine(points_m)
    assert airspace.allows(confined_m).all() and (confined_m[allowed] == points_m[allowed]).all()

    ends_m = confined_m[0, :2]
    assume((ends_m[0, :2] != ends_m[1, :2]).any())
    way_m = airspace.route(*ends_m)
    assert (way_m[[0, -1]] == ends_m).all()
    assert airspace.allows(np.linspace(way_m[:-1], way_m[1:], 50)).all()
    barred = shapely.union_all([shapely.Polygon(zone) for (zone,) in zones_m])
    assert not barred.intersects(shapely.LineString(way_m[:, :2]))

    free = shapely.box(0, 0, 1000, 1000) - barred.buffer(1e-4, join_style="mitre")
    corners_m = np.vstack([ends_m[:, :2], shapely.get_coordinates(free)])
    legs = shapely.linestrings(np.stack(np.broadcast_arrays(corners_m[:, None], corners_m), 2))
    shapely.prepare(free)
    best_m = shortest_path(shapely.length(legs) * shapely.covers(free, legs), indices=0)[1]
    assert length_m(way_m) == pytest.approx(best_m, abs=0.05)


def test_zones_from_geojson_lie_where_the_map_has_them():
    layout = layout_of(base=CITY / "city.toml")
    inside_m = layout.projection.to_metres(np.array([41.6527]), np.array([-4.7315]))[0]
    assert layout.airspace.allows(np.array([[*inside_m, 99], [9, 9, 99]])).tolist() == [False, True]
    assert shapely.Polygon(layout.airspace.no_fly[0]).area == pytest.approx(250 * 300, rel=1e-3)


def test_unusable_zones_are_refused(tmp_path):
    def zone(corners):
        return {"area.no_fly_m": [corners]}

    assert "in order" in refusal(zone([(0, 0), (90, 90), (90, 0), (0, 90)]))
    assert "three corners" in refusal(zone([(0, 0), (90, 90), (0, 0)]))
    assert "whole area" in refusal(zone(box(-1, -1, 4000, 4000)))
    drones = write(tmp_path, "x_m,y_m,altitude_m\n50,50,100\n")
    assert "line 2: the drone starts in a no-fly zone" in refusal(
        zone(box(0, 0, 90, 90)) | {"drones.file": drones}
    )
    point = write(tmp_path, json.dumps({"type": "Point", "coordinates": [0, 0]}))
    assert "must be a Polygon" in refusal({"area.no_fly_file": point})


def test_a_zone_outside_the_area_is_pointed_out():
    assert (
        "1 no-fly zone outside" in layout_of({"area.no_fly_file": CITY / "no-fly.geojson"}).notes[0]
    )

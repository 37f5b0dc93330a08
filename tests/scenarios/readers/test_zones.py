"""No-fly zones in degrees: edges, circles and layers."""

import json

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer
from scenario_support import FILES, degrees_of, layout_of, note_with, quick, refusal, write

YARD = [[-3.765, 40.33], [-3.76, 40.33], [-3.76, 40.335], [-3.765, 40.335], [-3.765, 40.33]]


def zones(folder, *geometries, properties=None, **members):
    features = [{"type": "Feature", "properties": properties, "geometry": g} for g in geometries]
    document = {"type": "FeatureCollection", "features": features, **members}
    return {"area.no_fly_file": write(folder, json.dumps(document)), "users.count": 1}


def polygon(ring, **layer):
    return {"type": "Polygon", "coordinates": [ring]} | ({"layer": layer} if layer else {})


def probes(layout, seed=0):
    """Longitude and latitude of points all over the area, and of the nearest that are allowed."""
    airspace = layout.airspace
    xyz_m = np.random.default_rng(seed).uniform(airspace.low_m, airspace.high_m, (2000, 3))
    both = (degrees_of(layout, each)[:, ::-1] for each in (xyz_m, airspace.confine(xyz_m)))
    return *both, airspace.allows(xyz_m)


@pytest.mark.parametrize("name", ["zone-wide.geojson", "zone-world.geojson"])
def test_edges_are_straight_in_degrees(name):
    zone = shapely.union_all(shapely.get_parts(shapely.from_geojson((FILES / name).read_text())))
    layout = layout_of({"area.no_fly_file": FILES / name}, "stadium")
    anywhere, confined, allowed = probes(layout)
    assert allowed.sum() > 0 and (allowed != shapely.contains_xy(zone, anywhere)).all()
    assert not shapely.contains_xy(zone.buffer(-5e-7), confined).any()  # 5 cm


@quick
@given(st.floats(-75, 75), st.floats(-170, 170), st.floats(0, 6.28), st.floats(0.2, 9))
def test_a_long_edge_through_the_area_anywhere_on_earth(latitude, longitude, angle, length_deg):
    turns = angle + np.array([0, np.pi / 2, np.pi])
    ring = (latitude, longitude) + length_deg * np.column_stack([np.sin(turns), np.cos(turns)])
    area = {"centre": [latitude, longitude], "no_fly": [ring], "size_m": [9000, 9000]}
    layout = layout_of({"area": area, "users.count": 1})
    anywhere, confined, allowed = probes(layout)
    zone = shapely.Polygon(ring[:, ::-1])
    assert (allowed != shapely.contains_xy(zone, anywhere)).all()
    assert not shapely.contains_xy(zone.buffer(-5e-7), confined).any()


def test_an_edge_in_a_declared_grid_is_straight_in_that_grid(tmp_path):
    to_grid = Transformer.from_crs(4326, 3857, always_xy=True)
    x, y = to_grid.transform(-3.762, 40.332)
    ring = [[x - 2e5, y - 1e5], [x + 2e5, y + 1e5], [x, y + 3e5], [x - 2e5, y - 1e5]]
    crs = {"type": "name", "properties": {"name": "EPSG:3857"}}
    anywhere, _, allowed = probes(layout_of(zones(tmp_path, polygon(ring), crs=crs)))
    assert (
        allowed != shapely.contains_xy(shapely.Polygon(ring), *to_grid.transform(*anywhere.T))
    ).all()


def test_zones_at_the_180th_meridian(tmp_path):
    def box(west, east):
        return polygon([[west, -17], [east, -17], [east, -16.995], [west, -16.995], [west, -17]])

    for parts in ([box(179.995, 180), box(-180, -179.995)], [box(179.995, -179.995)]):
        layout = layout_of(zones(tmp_path, *parts) | {"area.centre": [-17, 179.999]})
        anywhere, _, allowed = probes(layout)
        inside = (np.abs(anywhere[:, 0]) > 179.995) & (np.abs(anywhere[:, 1] + 16.9975) < 0.0025)
        assert inside.any() and (allowed != inside).all()


def test_a_zone_on_the_other_side_of_the_earth_bars_nothing(tmp_path):
    layout = layout_of(zones(tmp_path, polygon([[170, -45], [179, -45], [179, -35], [170, -35]])))
    assert probes(layout)[2].all() and note_with(layout, "1 no-fly zone outside")


@pytest.mark.parametrize(("latitude", "radius_m"), [(40.332, 100), (40.332, 1200), (40.6, 30_000)])
def test_a_circle_is_barred_whole_and_little_more(tmp_path, latitude, radius_m):
    extent = {"subType": "Circle", "radius": radius_m}
    circle = {"type": "Point", "coordinates": [-3.762, latitude], "extent": extent}
    _, confined, allowed = probes(layout_of(zones(tmp_path, circle)))
    centres = np.broadcast_to([-3.762, latitude], confined.shape)
    range_m = Geod(ellps="WGS84").inv(*centres.T, *confined.T)[2]
    assert range_m.min() > radius_m - 1e-3 and range_m[~allowed].max() < radius_m + 0.6


@pytest.mark.parametrize(
    ("layer", "barred", "words"),
    [
        ({"lower": 600, "lowerReference": "AGL", "uom": "m"}, False, "Left out 1"),
        ({"lower": 1000, "lowerReference": "AGL", "uom": "ft"}, False, "Left out 1"),
        ({"upper": 100, "upperReference": "AGL", "uom": "FT"}, False, "Left out 1"),
        ({"lower": 600, "lowerReference": "AGL", "uom": "ft"}, True, "at every altitude"),
        ({"lower": 600, "lowerReference": "AMSL"}, True, "does not count from the ground"),
    ],
)
def test_a_layer_that_drones_cannot_reach_is_left_out(tmp_path, layer, barred, words):
    layout = layout_of(zones(tmp_path, polygon(YARD, **layer)))
    assert bool(layout.airspace.no_fly) == barred and note_with(layout, words)


def test_each_part_of_a_collection_has_its_own_layer(tmp_path):
    shelf = polygon((np.array(YARD) + 0.007).tolist(), lower=600, lowerReference="AGL")
    settings = zones(tmp_path, {"type": "GeometryCollection", "geometries": [polygon(YARD), shelf]})
    assert len(layout_of(settings).airspace.no_fly) == 1
    assert len(layout_of(settings | {"drones.altitude_m": [40, 700]}).airspace.no_fly) == 2


def test_features_that_bar_nothing_are_counted(tmp_path):
    layout = layout_of({"area.no_fly_file": FILES / "zone-null.geojson"})
    assert len(layout.airspace.no_fly) == 1 and note_with(layout, "no geometry")
    free = layout_of(zones(tmp_path, polygon(YARD), properties={"type": "NO_RESTRICTION"}))
    assert not free.airspace.no_fly and note_with(free, "NO_RESTRICTION")


def test_unusable_zones_name_their_cause(tmp_path):
    ed_269 = (FILES / "zone-ed269.json").read_text()
    for content in (ed_269, ed_269.replace("UASZoneList", "features")):
        message = refusal({"area.no_fly_file": write(tmp_path, content)})
        assert "ED-269" in message and "export the zones as ED-318" in message
    circle = {"type": "Point", "coordinates": [0, 0], "extent": {"subType": "Circle", "radius": -1}}
    for geometry, words in (
        (circle, "radius above 0"),
        (polygon(YARD, lower=5, uom="FL"), '"m" or "ft"'),
        (polygon(YARD, lower="high"), "must be numbers"),
        (polygon([YARD[at] for at in (0, 2, 1, 3, 0)]), "feature 1: the zone is not a proper"),
        (None, "holds no polygons"),
    ):
        assert words in refusal(zones(tmp_path, geometry))


TOWN = {"sites.file": FILES / "three-masts.csv", "users.count": 1}
ALL_OVER = [[-4, 40], [-3, 40], [-3, 41], [-4, 41], [-4, 40]]


def test_a_floor_and_no_restriction_as_properties_bar_nothing():
    layout = layout_of(TOWN | {"area.no_fly_file": FILES / "zone-props.geojson"})
    assert not layout.airspace.no_fly and len(layout.notes) == 2
    assert note_with(layout, "NO_RESTRICTION") and note_with(layout, "floor above")


@pytest.mark.parametrize(
    ("properties", "barred", "words"),
    [
        ({"lowerLimit": 500, "lowerVerti": "AGL", "uomDimensi": "M"}, False, "Left out 1"),
        ({"lowerLimit": 500, "lowerVerti": "AGL", "uomDimensi": "FT"}, True, "every altitude"),
        ({"lower_m_agl": 500}, False, "Left out 1"),
        ({"floor": "SFC", "ceiling": "100ft AGL"}, False, "Left out 1"),
        ({"lowerCeiling": {"value": 2000, "unit": "FT", "datum": "GND"}}, False, "Left out 1"),
        ({"layer": {"lower": 500, "lowerReference": "AGL", "uom": "m"}}, False, "Left out 1"),
        ({"lower": "FL95"}, True, "does not count from the ground"),
        ({"lower": 500, "lowerRef": "WGS84", "uom": "m"}, True, "does not count from the ground"),
        ({"lower": 500, "uom": "m"}, True, "not used: 'lower'"),
        ({"lower": 500, "lowerRef": "AGL"}, True, "not used: 'lower'"),
        ({"lower": "1.500 ft AGL"}, True, "not used: 'lower'"),
        ({"CEILING": "100 ft AGL"}, True, "not used: 'CEILING'"),
        ({"lower": 0, "upper": 0, "uom": "m"}, True, "not used: 'upper'"),
        ({"limitedApplicability": [{"startDateTime": "2030"}]}, True, "'limitedApplicability'"),
        ({"type": "CONDITIONAL", "name": [{"text": "Park", "lang": "en"}]}, True, "1 ('Park')"),
        ({"type": "USPACE"}, True, "of type USPACE"),
        ({"Beschraenkung": "no_restriction"}, False, "NO_RESTRICTION"),
        ({"restriction_at_night": "no restriction"}, True, "not used: 'restriction_at_night'"),
    ],
)
def test_a_property_that_limits_a_zone_is_used_or_named(tmp_path, properties, barred, words):
    layout = layout_of(zones(tmp_path, polygon(YARD), properties=properties))
    assert bool(layout.airspace.no_fly) == barred and note_with(layout, words)


def test_zones_are_chosen_by_their_properties_and_a_refusal_names_the_zone(tmp_path):
    features = [
        {"type": "Feature", "geometry": polygon(ring), "properties": {"name": n, "a.reason": why}}
        for ring, n, why in ((YARD, "Yard", ["NOISE", "NATURE"]), (ALL_OVER, "Land", ["OTHER"]))
    ]
    settings = {"area.no_fly_file": write(tmp_path, json.dumps(features)), "users.count": 1}
    assert "whole area, above all feature 2 ('Land')" in refusal(settings)
    chosen = settings | {"area.no_fly_where": {"a.reason": "nature"}}
    layout = layout_of(chosen)
    assert len(layout.airspace.no_fly) == 1 and note_with(layout, "keeps 1 of 2")
    assert "holds Land, Yard" in refusal(settings | {"area.no_fly_where": {"name": "Sea"}})
    assert "did you mean name?" in refusal(settings | {"area.no_fly_where": {"nam": "Yard"}})
    assert "no effect" in refusal({"area.no_fly_where": {"name": "Yard"}})
    drone = write(tmp_path, "lat,lon,altitude_m\n40.332,-3.762,100\n")
    area = {"area.centre": [40.332, -3.762], "area.size_m": [3000, 3000], "drones.file": drone}
    assert "feature 1 ('Yard'))" in refusal(chosen | area)


def test_a_flaw_outside_the_area_spoils_nothing(tmp_path):
    layout = layout_of(TOWN | {"area.no_fly_file": FILES / "zone-far-flaw.geojson"})
    assert len(layout.airspace.no_fly) == 1 and note_with(layout, "Repaired")
    far = (np.array(YARD) + 1).tolist()
    flawed = [polygon(far[:2]), polygon(far, lower=5, uom="FL")]
    assert len(layout_of(zones(tmp_path, polygon(YARD), *flawed)).airspace.no_fly) == 1
    # Its western half, with a loop far to the west.
    looped = [[-3.762, 40], [-3.762, 41], [-5, 41], [-6, 40], [-6, 41], [-5, 40], [-3.762, 40]]
    anywhere, _, allowed = probes(layout_of(zones(tmp_path, polygon(looped))))
    assert (allowed == (anywhere[:, 0] > -3.762)).all()

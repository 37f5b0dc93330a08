"""Footprints and their heights, as people have them."""

import json

import numpy as np
import pyproj
import pytest
import shapely
from scenario_support import layout_of, note_with, refusal, write

from padd.scenarios import limits
from padd.scenarios.readers import buildings
from padd.scenarios.readers.values.heights import height_of

LOCAL = {"area.buildings_crs": "local"}
SQUARE = [[100, 100], [140, 100], [140, 140], [100, 140], [100, 100]]


def mapped(folder, *buildings, **members):
    features = [
        {"type": "Feature", "properties": properties, "geometry": shape}
        if isinstance(shape, dict)
        else {"type": "Feature", "properties": properties, "geometry": polygon(shape)}
        for shape, properties in buildings
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features, **members})
    return {"area.buildings_file": write(folder, text, "buildings.geojson")}


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [np.array(ring).tolist() for ring in rings]}


@pytest.mark.parametrize(
    ("properties", "height_m"),
    [
        ({"height_m": 12, "height": 30, "building:levels": 9}, 12),
        ({"height": "12.13 m", "building:levels": 9}, 12.13),
        ({"HEIGHT": "12,5"}, 12.5),
        ({"height": "40 ft"}, 12.192),
        ({"height": "7'4\""}, 2.2352),
        ({"Height (ft)": 100}, 30.48),
        ({"height_m": None, "height": "", "building:levels": "3.5"}, 10.5),
        ({"building_l": 4}, 12),
        ({"height": "tall", "building:levels": 2}, 6),
        *(({"height": value}, np.nan) for value in (-1, 0, "12;15", "1,200", 5e3, True, "9 kg")),
        ({"building:levels": "3 m"}, np.nan),
        ({"min_height": 4, "roof:height": 2, "roof:levels": 1}, np.nan),
    ],
)
def test_a_height(properties, height_m):
    assert height_of(properties).metres == pytest.approx(height_m, nan_ok=True)


def test_a_messy_map_is_mended_and_every_liberty_is_noted(tmp_path):
    square = np.array(SQUARE)
    file = mapped(
        tmp_path,
        (polygon(square, (square - 120) / 2 + 120), {"height": "30 m"}),
        (square[:-1] + 35, {"building:levels": 2, "min_height": "3"}),
        (square[[0, 2, 1, 3, 0]] + 200, {"height": "high", "gebaeudehoehe": 7}),
        (square[:2], {}),
        (square + 9000, {}),
        (square + 400, {"leisure": "park"}),
        ({"type": "Point", "coordinates": [5, 5]}, {"building": "yes"}),
        ({"type": "Polygon", "coordinates": []}, {}),
    )
    layout = layout_of(file | LOCAL | {"area.building_height_m": 11})
    places_m = [[105, 105], [120, 120], [138, 138], [170, 170], [303, 320], [337, 320], [520, 520]]
    assert layout.buildings.roof_m(np.array(places_m)).tolist() == [30, 0, 30, 6, 11, 11, 0]
    for words in (
        "Guessed the height of 1 of 3 buildings as 11 m",
        "Repaired the outline of 1 building",
        "1 building of buildings.geojson whose outline encloses nothing",
        "1 building of buildings.geojson for lying outside",
        "1 feature of buildings.geojson whose tags say",
        "1 feature of buildings.geojson of another kind",
        "height = 'high'",
        "'gebaeudehoehe'",
        "fills the space below 1 building",
    ):
        assert note_with(layout, words)


def test_degrees_and_a_national_grid_give_the_same_footprint(tmp_path):
    corners = np.array([24.94, 60.17]) + np.array(SQUARE) * 1e-5
    grid = np.column_stack(
        pyproj.Transformer.from_crs(4326, 3067, always_xy=True).transform(*corners.T)
    )
    declared = {"crs": {"type": "name", "properties": {"name": "EPSG:3067"}}}
    shapes = []
    for number, (ring, members, crs) in enumerate(
        [(corners, {}, None), (grid, declared, None), (grid, {}, "EPSG:3067")]
    ):
        (folder := tmp_path / str(number)).mkdir()
        settings = mapped(folder, (ring, {}), **members) | {"area.buildings_crs": crs}
        shapes += [*layout_of(settings | {"area.centre": [60.17, 24.94]}).footprints.polygons]
    assert shapes[0].area == pytest.approx(22.2 * 44.57, rel=1e-3)
    assert shapes[0].bounds[:2] == pytest.approx((1581 + 55.5, 1581 + 111.4), abs=0.1)
    assert shapely.hausdorff_distance(shapes[0], shapes).max() < 1e-3


@pytest.mark.parametrize(
    ("ring", "settings", "words"),
    [
        (SQUARE, {}, 'set area.buildings_crs to "local"'),
        (np.array(SQUARE) * 1e-5 + 50, LOCAL, "look like degrees"),
        (np.array(SQUARE) * 1e-5 + 50, {}, "set area.centre = [50.00100, 50.00100]"),
        (np.array(SQUARE) + 9000, LOCAL, "they lie around x = 9100"),
        (SQUARE[:2], LOCAL, "three corners"),
        ([[1, 2], [3, float("nan")], [5, 9]], LOCAL, "feature 1: [3.0, nan] is no position"),
        (SQUARE, {"area.buildings_crs": "EPSG:1"}, "not a known coordinate system"),
        (SQUARE, LOCAL | {"area.town": "urban"}, "leave one out"),
        (SQUARE, LOCAL | {"area.buildings_where": {"kind": "flat"}}, "kind holds house"),
        (SQUARE, LOCAL | {"area.buildings_file": None}, "no effect without area.buildings_file"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_cause(tmp_path, ring, settings, words):
    assert words in refusal(mapped(tmp_path, (ring, {"kind": "house"})) | settings)


def test_too_many_are_refused(tmp_path, monkeypatch):
    assert f"limit is {limits.MAX_BUILDINGS:,}" in refusal(
        {"area.town": "urban", "area.size_m": [30_000, 30_000]}
    )
    monkeypatch.setattr(buildings, "MAX_BUILDINGS", 1)
    assert "has 2 buildings" in refusal(mapped(tmp_path, (SQUARE, {}), (SQUARE, {})) | LOCAL)

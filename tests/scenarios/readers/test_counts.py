"""Weights and population grids."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from scenario_support import (
    advised,
    assert_same_layout,
    degrees_of,
    in_town,
    layout_of,
    note_with,
    quick,
    refusal,
    users_from,
    write,
)
from scipy.stats import kstest

from padd.scenarios import load_scenario
from padd.scenarios.layout.layout import build_layout
from padd.scenarios.loading.export import export_scenario, unpack_scenario


def grid(counts, header="x,y,population", side_m=200):
    """counts[i][j] people in the cell with its south-west corner at i, j sides from the origin."""
    rows = [
        f"{side_m * (i + 0.5)},{side_m * (j + 0.5)},{n}" for (i, j), n in np.ndenumerate(counts)
    ]
    return "\n".join([header, *rows])


def in_cells(xy_m, shape, side_m=200):
    return np.histogram2d(*xy_m.T, [side_m * np.arange(n + 1) for n in shape])[0]


def test_people_are_spread_over_their_cells():
    layout = layout_of(in_town("population.csv"))
    places, names = degrees_of(layout, layout.users.at(0).xy_m), np.array(layout.user_names)
    assert dict(zip(*np.unique(names, return_counts=True), strict=True)) == {
        "c3": 3,
        "c5": 240,
        "c6": 7,
    }
    in_sides = (places[names == "c5"] - (41.653, -4.730)) / (0.007, 0.008) + 0.5
    assert in_sides.min() > -1e-4 and in_sides.max() < 1 + 1e-4
    assert all(kstest(axis, "uniform").pvalue > 0.01 for axis in in_sides.T)


@quick
@given(st.integers(0, 10**6), st.sampled_from([None, 1, 37, 1000]), st.booleans())
def test_each_cell_gets_its_share_to_within_one_user(tmp_path, seed, count, whole):
    chance = np.random.default_rng(seed)
    counts = chance.uniform(2, 30, (4, 3)) * (chance.random((4, 3)) < 0.7)
    counts[0, 0] = 5
    counts = counts.round() if whole else counts
    settings = users_from(tmp_path, grid(counts)) | {"users.count": count, "seed": seed}
    scenario = load_scenario("ppp", settings)
    layout = build_layout(scenario)
    drawn = in_cells(layout.users.at(0).xy_m, counts.shape)
    assert drawn.sum() == scenario.users.count == (count or round(counts.sum()))
    assert np.abs(drawn - counts * drawn.sum() / counts.sum()).max() < 1
    stored = build_layout(unpack_scenario(export_scenario(scenario), tmp_path / "run"))
    assert_same_layout(layout, stored)


def test_a_count_that_a_file_filled_in_does_not_bind_the_next_file(tmp_path):
    other = users_from(tmp_path, grid([[5, 6], [7, 8]]))
    for first in (grid([[1, 2], [3, 4]]), "x,y\n300,0\n"):
        assert (
            load_scenario(load_scenario("ppp", users_from(tmp_path, first)), other).users.count
            == 26
        )
    asked = load_scenario("ppp", users_from(tmp_path, grid([[1, 2], [3, 4]]), count=10))
    assert load_scenario(asked, other).users.count == 10


def test_a_count_in_a_scenario_file_is_set_unless_it_is_the_default(tmp_path):
    for line, count in (("count = 40", 40), ("count = 1000", 10), ('weights = "shares"', 1000)):
        base = write(tmp_path, f"[users]\n{line}", "s.toml")
        assert layout_of(users_from(tmp_path, grid([[1, 2], [3, 4]])), base).users.count == count


def test_small_fractions_are_not_rounded_away(tmp_path):
    counts = np.full((10, 10), 0.1)
    counts[5:] = 0.3
    xy_m = layout_of(users_from(tmp_path, grid(counts))).users.at(0).xy_m
    assert [(xy_m[:, 0] < 1000).sum(), len(xy_m)] == [5, 20]


def test_a_cell_that_the_area_cuts_gives_its_part(tmp_path):
    settings = users_from(tmp_path, grid(np.full((3, 2), 400))) | {"area.size_m": [250, 400]}
    layout = layout_of(settings)
    xy_m = layout.users.at(0).xy_m
    assert in_cells(xy_m, (2, 2)).tolist() == [[400, 400], [100, 100]]
    assert kstest(xy_m[:, 0] / 250, "uniform").pvalue > 0.01
    assert note_with(layout, "Left out 1,400 of 2,400 people")


@pytest.mark.parametrize("form", ["metres", "degrees", "geojson", "wkt"])
def test_a_national_grid_keeps_its_cells_in_any_form(tmp_path, form):
    to_degrees = Transformer.from_crs(3035, 4326, always_xy=True)
    counts, corner_m = np.arange(16).reshape(4, 4) * 9, np.array([3_094_000, 2_175_000])
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    cells = [(corner_m + 500 * (square + at), int(n)) for at, n in np.ndenumerate(counts)]
    rings = [(np.column_stack(to_degrees.transform(*ring.T)), n) for ring, n in cells]
    if form == "geojson":
        features = [
            {
                "type": "Feature",
                "properties": {"TOT_P_2021": n},
                "geometry": {"type": "Polygon", "coordinates": [ring.tolist()]},
            }
            for ring, n in rings
        ]
        content = json.dumps({"type": "FeatureCollection", "features": features})
    elif form == "wkt":
        rows = [f"POLYGON(({', '.join(f'{x} {y}' for x, y in ring)}));{n}" for ring, n in rings]
        content = "\n".join(["geom;Einwohner", *rows])
    else:
        rows = [
            "{:.5f},{:.5f},{}".format(*r[:4].mean(axis=0), n)
            for r, n in (cells if form == "metres" else rings)
        ]
        content = "\n".join(["x,y,pop" if form == "metres" else "lon,lat,pop", *rows])
    settings = users_from(tmp_path, content, crs=3035 if form == "metres" else None)
    layout = layout_of(in_town("") | settings)
    latitude, longitude = layout.projection.to_degrees(layout.users.at(0).xy_m)
    xy_m = np.column_stack(to_degrees.transform(longitude, latitude, direction="INVERSE"))
    # Five decimals of a degree move an edge by up to a metre, and with it the odd user.
    assert np.abs(in_cells(xy_m - corner_m, (4, 4), 500) - counts).max() <= 2
    assert np.ptp((xy_m - corner_m) % 500, axis=0).min() > 480


def test_weights_that_form_no_grid_stand_until_they_get_a_size(tmp_path):
    settings = users_from(tmp_path, "x,y,weight\n500,500,200\n2437,710,1\n1300,2190,1\n")
    layout = layout_of(settings)
    assert (layout.users.at(0).xy_m[:200] == 500).all() and note_with(layout, "users.cell_m")
    xy_m = layout_of(settings | {"users.cell_m": 80}).users.at(0).xy_m[:200]
    assert 38 < np.abs(xy_m - 500).max() <= 40
    in_degrees = layout_of(in_town("population.csv", cell_m=80)).users.at(0).xy_m[3:243]
    assert np.ptp(in_degrees, axis=0) == pytest.approx([79, 79], abs=1.1)


def test_a_count_under_another_name_is_pointed_out(tmp_path):
    counts = np.array([[0, 3], [40, 7]])
    settings = users_from(tmp_path, grid(counts, "x,y,Daytime visitors"))
    offer = advised(note_with(layout_of(settings), "counts people"))
    assert (in_cells(layout_of(settings | dict(offer)).users.at(0).xy_m, (2, 2)) == counts).all()
    unnamed = layout_of(users_from(tmp_path, grid(counts, "X,Y,Z")))
    assert "if 'Z' counts people, name it in users.columns.weight" in unnamed.notes[0]
    assert layout_of(users_from(tmp_path, grid(counts), columns={"weight": ""})).users.count == 4


def test_a_rasters_table_with_no_header_and_no_data(tmp_path):
    content = grid(np.array([[-9999, 3], [40, 7]]), "").replace(",", " ")
    layout = layout_of(users_from(tmp_path, content, columns={"x": 1, "y": 2, "weight": 3}))
    assert layout.users.count == 50 and note_with(layout, "1 row of input.csv with no count")


REFUSED = [
    (grid([[0, 0], [0, 0]]), {}, "is 0 or empty"),
    (grid([[5, -2]]), {}, "line 3: population '-2' is not between 0"),
    (grid([[0.2, 0.3], [0.1, 0.4]]), {}, "add up to 1; set users.count"),
    (grid([[2e6, 1], [1, 1]]), {}, "limit is 1,000,000; set users.count"),
    ("x,y,pop_2015,pop_2020\n300,0,1,2\n", {}, "name one in users.columns.weight"),
    ("time,id,x,y,people\n0,a,300,0,5\n9,a,300,0,6\n", {}, "both times and counts"),
    ("x,y\n300,0\n", {"cell_m": 50}, "users.cell_m has no effect"),
    ("x,y\n300,0\n", {"weights": "shares"}, "users.weights has no effect"),
]


@pytest.mark.parametrize(("content", "keys", "words"), REFUSED, ids=[case[2] for case in REFUSED])
def test_doubtful_counts_are_refused(tmp_path, content, keys, words):
    assert words in refusal(users_from(tmp_path, content, **keys))

"""Line of sight against Shapely's, and the shares of the generated towns."""

import numpy as np
import oracle
import pytest
import shapely
from scenario_support import layout_of

from padd.scenarios.flight.footprints import Footprints


def buildings_of(town):
    polygons, height_m = zip(*town, strict=True)
    return Footprints(np.array(polygons), np.array(height_m, float)).buildings


def uneven_town(rng, corner_m):
    """Stars that overlap, some with a courtyard, and one long slanting wall."""
    town = [(shapely.LineString(corner_m + np.array([[0, 9], [300, 280]])).buffer(1, 1), 9.0)]
    for centre_m in corner_m + rng.uniform(0, 300, (25, 2)):
        ring = rng.uniform(8, 30, 7) * np.exp(2j * np.pi * (np.arange(7) + rng.random(7)) / 7)
        polygon = shapely.Polygon(centre_m + np.column_stack([ring.real, ring.imag]))
        yard = shapely.Point(centre_m).buffer(rng.choice([0, 5]), 2)
        town.append((polygon - yard, rng.uniform(3, 60)))
    return town


@pytest.mark.parametrize("seed", range(4))
def test_sight_is_shapelys_in_a_random_town(seed):
    rng = np.random.default_rng(seed)
    corner_m = np.array([385_000, 6_672_000]) * (seed % 2)
    town = uneven_town(rng, corner_m)
    ones_m, others_m = np.r_[corner_m, 0] + rng.uniform((-99, -99, 0), (399, 399, 70), (2, 30, 3))
    others_m[:15, 2] = 1.5
    ones_m[:10, :2] = others_m[:10, :2]  # vertical
    ones_m[10:14, 0], ones_m[14:18, 1] = others_m[10:14, 0], others_m[14:18, 1]
    ones_m[18:22, 2] = others_m[18:22, 2]
    expected, buildings = oracle.sight_table(town, ones_m, others_m), buildings_of(town)
    assert 0.1 < expected.mean() < 0.9
    for _ in range(2):  # the second time with hints
        assert buildings.in_sight(ones_m, others_m).tolist() == expected.tolist()
    assert buildings.in_sight(others_m, ones_m).tolist() == expected.T.tolist()
    roof_m = [
        max([0, *(h for polygon, h in town if shapely.contains_xy(polygon, *at_m[:2]))])
        for at_m in others_m
    ]
    assert buildings.roof_m(others_m).tolist() == roof_m
    of_users = expected & np.equal(roof_m, 0)
    assert buildings.sees_users(ones_m, others_m).tolist() == of_users.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_on_a_lattice_where_links_graze_walls_corners_and_roofs(seed):
    rng = np.random.default_rng(seed)
    lows = rng.integers(0, 12, (9, 2))
    town = [(shapely.box(*at, *at + rng.integers(1, 4, 2)), rng.integers(1, 5)) for at in lows]
    ones_m, others_m = rng.integers(0, (15, 15, 7), (2, 35, 3)).astype(float)
    expected = oracle.sight_table(town, ones_m, others_m)
    assert buildings_of(town).in_sight(ones_m, others_m).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("one_m", "other_m", "in_sight"),
    [
        ((-5, -5, 1), (15, 15, 1), False),  # in by one corner, and out by another
        ((-5, 5, 1), (5, -5, 1), True),
        ((-5, 5.001, 1), (5, -4.999, 1), False),
        ((-5, 0, 1), (15, 0, 1), True),
        ((-5, 0.001, 1), (15, 0.001, 1), False),
        ((-5, 1, 20), (15, 1, 20), True),
        ((-10, 1, 0), (10, 1, 40), True),
        ((-10, 1, 0), (10, 1, 39.999), False),
        ((5, 5, 1), (5, 5, 100), True),  # up from the courtyard
        ((1, 1, 1), (1, 1, 100), False),
        ((1, 1, 1), (2, 2, 3), False),
    ],
)
def test_what_only_touches_a_building_is_in_sight(one_m, other_m, in_sight):
    house = buildings_of([(shapely.box(0, 0, 10, 10) - shapely.box(4, 4, 6, 6), 20)])
    assert house.in_sight(np.array([one_m], float), np.array([other_m], float)).item() == in_sight


@pytest.mark.parametrize(
    ("name", "built", "per_km2", "scale_m", "shares"),
    [
        ("suburban", 0.1, 750, 8, None),
        ("urban", 0.3, 500, 15, (0.64, 0.41, 0.15)),
        ("dense-urban", 0.5, 300, 20, (0.42, 0.22, 0.06)),
        ("high-rise", 0.5, 300, 50, None),
    ],
)
def test_a_generated_town(name, built, per_km2, scale_m, shares):
    layout = layout_of({"area.town": name, "area.size_m": [4000, 4000], "users.count": 9000})
    footprints, buildings = layout.footprints, layout.buildings
    assert len(footprints.height_m) == pytest.approx(16 * per_km2, rel=0.025)
    assert shapely.area(footprints.polygons).sum() == pytest.approx(16e6 * built, rel=0.025)
    assert np.median(footprints.height_m) == pytest.approx(scale_m * np.log(4) ** 0.5, rel=0.03)
    xy_m = layout.users.at(0).xy_m
    xy_m = xy_m[(np.abs(xy_m - 2000) < 1500).all(axis=1)]
    ways = np.exp(2j * np.pi * np.random.default_rng(0).random((len(xy_m), 4)))
    for distance_m, share in zip((100, 200, 500), shares or (), strict=False):
        offsets_m = np.stack(
            [distance_m * ways.real, distance_m * ways.imag, 100 + 0 * ways.real], 2
        )
        seen = [
            buildings.sees_users(np.r_[at_m, 0] + own_m, np.array([[*at_m, 1.5]]))
            for at_m, own_m in zip(xy_m, offsets_m, strict=True)
        ]
        assert np.mean(seen) == pytest.approx(share, abs=0.02)

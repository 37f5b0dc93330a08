"""Antennas, buildings, line of sight and shadowing, against published values and the oracle."""

import numpy as np
import oracle
import pytest
from scipy import stats

from padd.engines.setup.world import build_world
from padd.radio.propagation.antenna import Sectors, column_db, element_dbi
from padd.radio.propagation.decibels import decibels, linear
from padd.radio.propagation.shadowing import SpatialShadowing
from padd.radio.rates import TruncatedShannon
from padd.scenarios import load_scenario

TOWN = {
    "sites.positions_m": [[200, 200], [400, 300]],
    "sites.antenna": "sector",
    "area.size_m": [600, 600],
    "users.count": 20_000,
    "users.indoor_share": 0.6,
    "radio.ground_model": "uma-drawn",
}


def heard(**settings):
    """The layout, the users' places and buildings, and their SNRs in dB."""
    scenario = load_scenario("ppp", TOWN | {k.replace("__", "."): v for k, v in settings.items()})
    world = build_world(scenario)
    people = world.population(0.0)
    return world.layout, people.xy_m, world.ground_links.walls, decibels(people.site_snr)


def sight_of(layout, xy_m, buildings, snr_db):
    """Whether each link has the oracle's loss in sight, and whether the one out of it."""
    ray = np.column_stack([xy_m, buildings.height_m])[:, None] - layout.site_xyz_m
    loss_db = 44 - oracle.NOISE_DBM - snr_db - buildings.loss_db(1815.1)[:, None]
    loss_db += oracle.antenna_dbi(ray, layout.sectors.azimuth_deg, 6)
    ground_m = np.linalg.norm(ray[..., :2], axis=2)
    both = oracle.uma_db(ground_m, 25, buildings.height_m[:, None])
    return *(np.abs(loss_db - each) < 1e-6 for each in both), ground_m


def test_the_antenna_has_the_values_of_its_formula():
    zenith_deg = np.array([90, 90, 90, 90, 102, 102, 95, 80, 60.0])
    off_deg = np.array([0, 32.5, -60, 180, 360, 60, 0, 0, 0])
    element = [8, 5, -2.225, -22, 7.591, -2.634, 7.929, 7.716, 5.444]
    whole = [-10.260, -13.260, -20.484, -40.260, 17.591, 7.366, 11.951, -8.195, -3.675]
    assert element_dbi(zenith_deg, off_deg) == pytest.approx(element, abs=1e-3)
    assert element + column_db(zenith_deg, 12, 10) == pytest.approx(whole, abs=2e-3)


@pytest.mark.parametrize("elements", [1, 4, 10, 64])
def test_the_column_is_the_sum_of_its_elements(elements):
    rng = np.random.default_rng(elements)
    ray, azimuth_deg, tilt_deg = rng.normal(size=(500, 7, 3)), *rng.uniform(-60, 60, (2, 7))
    gain_dbi = Sectors(6 * azimuth_deg, tilt_deg, elements).gain_dbi(ray)
    assert gain_dbi == pytest.approx(oracle.antenna_dbi(ray, 6 * azimuth_deg, tilt_deg, elements))


def test_the_rates_of_tr_36_942():
    bits = TruncatedShannon(0.6, 4.4, linear(-10))(linear(np.array([-10.01, -10, 0, 10, 20, 30])))
    assert bits == pytest.approx([0, 0.0825, 0.6, 2.0757, 3.9949, 4.4], abs=1e-4)


@pytest.mark.parametrize("shadowing", ["walk", "place"])
def test_sight_is_drawn_for_each_mast_at_the_chance_of_the_report(shadowing):
    _, _, buildings, _ = world = heard(
        radio__ground_shadowing_db=0, radio__shadowing=shadowing, radio__decorrelation_m=2
    )
    clear, blocked, ground_m = sight_of(*world)
    assert (clear | blocked).all()
    assert (clear[:, :3] == clear[:, :1]).all() and (clear[:, 3:] == clear[:, 3:4]).all()
    outdoors_m = ground_m - buildings.depth_m[:, None]
    chance = oracle.sight_chance(outdoors_m, buildings.height_m[:, None])
    for some in (outdoors_m < 60, outdoors_m > 200, buildings.height_m > 15):
        assert clear[some].mean() == pytest.approx(chance[some].mean(), abs=0.02)


def test_shadowing_is_shared_by_a_mast_and_is_4_6_or_7_db():
    plain = heard(radio__ground_shadowing_db=0)
    fading_db, clear, indoors = (
        heard()[3] - plain[3],
        sight_of(*plain)[0][:, 0],
        plain[2].is_indoors,
    )
    assert np.ptp(fading_db[:, :3], axis=1).max() < 1e-9
    assert abs(np.corrcoef(fading_db[:, 0], fading_db[:, 3])[0, 1]) < 0.03
    for some, sigma_db in ((clear & ~indoors, 4), (~clear & ~indoors, 6), (indoors, 7)):
        assert fading_db[some, 0].std() == pytest.approx(sigma_db, rel=0.05)
        assert abs(fading_db[some, 0].mean()) < 0.3


def test_buildings_have_the_floors_and_walls_of_the_report():
    buildings = heard(users__high_loss_share=0.3)[2]
    indoors, high = buildings.is_indoors, buildings.is_high_loss
    assert (indoors.mean(), high.mean()) == pytest.approx((0.6, 0.3), abs=0.01)
    assert set(buildings.height_m[~indoors]) == {1.5} and not buildings.loss_db(900)[~indoors].any()
    floors, counts = np.unique((buildings.height_m[indoors] + 1.5) / 3, return_counts=True)
    shares = [sum(1 / (5 * n) for n in range(max(floor, 4), 9)) for floor in range(1, 9)]
    assert floors.tolist() == [*range(1, 9)]
    assert counts / indoors.sum() == pytest.approx(shares, abs=0.01)
    assert buildings.depth_m[indoors].mean() == pytest.approx(25 / 3, abs=0.2)
    for ghz in (2.63, 6):
        wall_db = buildings.loss_db(1000 * ghz) - buildings.depth_m / 2
        kinds = zip((~high, high), oracle.mean_wall_db(ghz), (4.4, 6.5), strict=True)
        for kind, mean_db, sigma_db in kinds:
            own_db = wall_db[indoors & kind]
            assert (own_db.mean(), own_db.std()) == pytest.approx((mean_db, sigma_db), abs=0.25)


def test_shadowing_by_place_is_normal_and_decorrelates_in_every_direction():
    field = SpatialShadowing(7, np.array([3, 4]), np.zeros((2, 2)), 50)
    xy_m = np.random.default_rng(0).uniform(-1e5, 1e5, (20_000, 2))
    here = field.at(xy_m)
    assert stats.kstest(here[:, 0], "norm").pvalue > 0.01
    assert abs(np.corrcoef(*here.T)[0, 1]) < 0.03
    for turn in np.radians([0, 45, 90, 200]):
        way = np.array([np.cos(turn), np.sin(turn)])
        alike = [np.mean(here * field.at(xy_m + way * step_m)) for step_m in (3, 50, 145)]
        assert alike == pytest.approx([0.99, 0.33, 0], abs=0.035)


def test_below_6_ghz_a_wall_can_be_a_plain_20_db():
    _, _, walls, _ = heard(radio__walls="below-6-ghz", users__indoor_share=1)
    quartiles_db = np.percentile(walls.loss_db(1815.1), [0, 25, 50, 75, 100])
    assert quartiles_db == pytest.approx(20 + 0.5 * np.linspace(0, 25, 5), abs=0.3)
    assert walls.loss_db(1815.1).tolist() == walls.loss_db(2630).tolist()

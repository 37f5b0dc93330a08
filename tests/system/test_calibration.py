"""The whole chain from geometry to SINR, against 3GPP's calibration and against formulas."""

import numpy as np
import pytest

from padd.engines import simulate
from padd.scenarios import load_scenario

PERCENTILES = np.array([5, 10, 25, 50, 75, 90, 95])
# The mean of 21 companies in 3GPP R1-165974: urban macro at 6 GHz.
COUPLING_LOSS_DB = [150.4, 144.7, 133.9, 120.3, 106.1, 93.7, 86.0]
SINR_DB = [-9.5, -4.6, 0.4, 5.8, 14.0, 21.7, 24.7]
GROUND = {"placement.strategy": "ground"}


def run(settings, name="ppp"):
    return simulate(load_scenario(name, settings), "direct")


@pytest.fixture
def table(tmp_path):
    def written(name, header, rows):
        file = tmp_path / f"{name}.csv"
        file.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        return {f"{name}.file": str(file), f"{name}.crs": "local"}

    return written


@pytest.mark.parametrize("seed", [0, 1, 4])  # of the first ten, 1 and 4 are the furthest off
def test_3gpp_uma_is_as_near_to_the_reference_as_the_manual_says(seed):
    users = run({"seed": seed}, "3gpp-uma").users
    assert users["station"].notna().all()
    assert np.abs(np.percentile(users["sinr_db"], PERCENTILES) - SINR_DB).max().round(1) <= 0.6
    loss_db = np.percentile(users["coupling_loss_db"], 100 - PERCENTILES)
    assert np.abs(loss_db - COUPLING_LOSS_DB).max().round(1) <= 1.0


@pytest.mark.parametrize(("shadowing_db", "tie"), [(0, "walk"), (6, "walk"), (6, "place")])
def test_poisson_sites_give_the_coverage_of_the_formula(table, shadowing_db, tie):
    """At η = 4 with no noise, P(SIR > T) = 2 / (π·√T) for T ≥ 1, whatever the shadowing."""
    rng, sinr_db = np.random.default_rng(0), []
    settings = GROUND | {
        "area.size_m": [30_000, 30_000],
        "sites.height_m": 1.5,
        "radio.ground_exponent": 4,
        "radio.ground_model": "log-distance",
        "radio.noise_dbm_per_hz": -200,
        "sites.power_dbm": 90,
        "radio.ground_shadowing_db": shadowing_db,
        "radio.shadowing": tie,
    }
    for seed in range(8):
        sites = table("sites", "x_m,y_m", rng.uniform(0, 30_000, (900, 2)))
        users = table("users", "x_m,y_m", rng.uniform(6000, 24_000, (1000, 2)))
        sinr_db += run(settings | sites | users | {"seed": seed}).users["sinr_db"].tolist()
    covered = (np.array(sinr_db)[:, None] > [0, 5, 10]).mean(axis=0)
    assert covered == pytest.approx([0.6366, 0.3580, 0.2013], abs=0.02)


def test_a_drone_on_the_sites_carrier_suffers_from_them(table):
    settings = table("sites", "x_m,y_m", [(0, 0)]) | table("users", "x_m,y_m", [(250, 0)])
    settings |= table("drones", "x_m,y_m,altitude_m", [(400, 0, 100)])
    settings |= {"placement.strategy": "fixed", "radio.ground_shadowing_db": 0}
    users = run(settings | {"radio.drone_carrier_mhz": 1815.1}).users
    assert (users["station"][0], users["sinr_db"][0]) == ("d0", pytest.approx(13.5, abs=0.05))


def test_noise_in_a_trace_does_not_redraw_the_shadowing(table):
    """Fifty people stand still. Only those on a cell's border are left to hand over."""
    rng = np.random.default_rng(0)
    rows = [
        (t_s, user, *(xy_m + rng.normal(0, 3, 2)))
        for user, xy_m in enumerate(rng.uniform(200, 2900, (50, 2)))
        for t_s in range(301)
    ]
    settings = GROUND | table("users", "time,id,x_m,y_m", rows) | {"time.duration_s": 300}
    walk, sticky = {"radio.shadowing": "walk"}, {"radio.hysteresis_db": 3}
    by_place, by_walk, sticky_by_place, sticky_by_walk = (
        run(settings | more).summary["handovers"] for more in ({}, walk, sticky, walk | sticky)
    )
    assert by_place < by_walk / 2
    assert sticky_by_place < 20 and sticky_by_walk > 200

"""With shadowing tied to place, nothing but the place decides what a user hears."""

import numpy as np
import pytest

from padd.engines import simulate
from padd.scenarios import load_scenario

RNG = np.random.default_rng(3)
SITES, USERS = RNG.uniform(0, 3000, (6, 2)).round(), RNG.uniform(300, 2700, (60, 2)).round()
STANDARD = {"sites.antenna": "sector", "users.indoor_share": 0.5, "radio.ground_model": "uma-drawn"}


def table(path, header, rows):
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="")
    return path


@pytest.mark.parametrize("more", [{}, STANDARD], ids=["plain", "standard"])
@pytest.mark.parametrize("degrees", [False, True])
def test_neither_the_order_of_rows_nor_a_deleted_site_changes_anything_else(
    tmp_path, more, degrees
):
    header, scale, origin = ("lon,lat", 1e-5, (-3, 40)) if degrees else ("x_m,y_m", 1, (0, 0))
    edge = int(SITES[:, 0].argmin())  # without it the area, and so the projection, is another

    def sinr_db(name, sites, users, **settings):
        settings |= more | {"placement.strategy": "ground", "radio.shadowing": "place"}
        for kind, rows in (("sites", sites), ("users", users)):
            path = tmp_path / f"{name}-{kind}.csv"
            settings[f"{kind}.file"] = table(path, header, rows * scale + origin)
        return simulate(load_scenario("ppp", settings), "direct").users["sinr_db"].to_numpy()

    usual_db = sinr_db("usual", SITES, USERS)
    assert sinr_db("reversed", SITES[::-1], USERS[::-1])[::-1] == pytest.approx(usual_db, abs=1e-6)
    crashed_db = sinr_db("crashed", SITES, USERS, faults=[{"targets": [f"m{edge}"]}])
    deleted_db = sinr_db("deleted", np.delete(SITES, edge, axis=0), USERS)
    assert deleted_db == pytest.approx(crashed_db, abs=0.1 if degrees else 1e-6)
    assert np.abs(sinr_db("seed", SITES, USERS, seed=1) - usual_db).mean() > 1

import numpy as np
import pytest
from scipy import stats

from padd.radio.propagation.channels import Channel
from padd.radio.propagation.decibels import linear
from padd.radio.propagation.losses import ENVIRONMENTS, ground_losses, uma, uma_los, uma_nlos
from padd.radio.propagation.models import by_distance
from padd.radio.propagation.shadowing import Shadowing


@pytest.mark.parametrize(
    ("name", "published_deg"),
    [("suburban", 20.34), ("urban", 42.44), ("dense-urban", 54.62), ("high-rise", 75.52)],
)
def test_elevation_of_widest_coverage(name, published_deg):
    elevation = np.radians(np.arange(0.5, 89.5, 0.002))
    loss_db = ENVIRONMENTS[name](100 * np.cos(elevation), 100 * np.sin(elevation), 0, 2000)
    radius = np.cos(elevation) * 10 ** (-loss_db / 20)
    assert np.degrees(elevation[radius.argmax()]) == pytest.approx(published_deg, abs=0.01)


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_the_elevation_table_equals_the_formula(name):
    rng = np.random.default_rng(0)
    drones_m = rng.uniform([0, 0, 2], [10, 10, 300], (20, 3))
    users_m = np.vstack([drones_m[:, :2], np.exp(rng.uniform(0, 10, (2000, 2)))])
    ground_m = np.linalg.norm(drones_m[:, None, :2] - users_m, axis=2)
    expected = linear(-ENVIRONMENTS[name](ground_m, drones_m[:, 2:], 1.5, 2630))
    tabled = Channel(by_distance(ENVIRONMENTS[name], 2630), 2630, 1.5).drone_snr(
        drones_m, users_m, 1.0
    )
    np.testing.assert_allclose(tabled, expected, rtol=1e-10)


@pytest.mark.parametrize(("name", "loss_db"), [("power-law", 137.408), ("log-distance", 118.595)])
def test_ground_loss_at_500_m(name, loss_db):
    channel = Channel(by_distance(ground_losses(3)[name], 1815.1), 1815.1, 1.5)
    gain = channel.site_gain(np.array([[0, 0, 301.5]]), np.array([[400.0, 0]]))
    assert -10 * np.log10(gain[0, 0]) == pytest.approx(loss_db, abs=1e-3)


def test_uma_matches_the_ns3_test_values():
    link = (np.array([10, 100, 1000, 5000.0]), np.array(25.0), 1.5, 5000)
    los_db, nlos_db = (
        [72.9380, 86.2362, 109.7252, 137.6794],
        [82.5131, 106.1356, 144.7641, 172.0753],
    )
    assert uma_los(*link) == pytest.approx(los_db, abs=0.05)
    assert uma_nlos(*link) == pytest.approx(nlos_db, abs=0.05)
    in_sight = np.array([1, 0.3477, 0.018, 0.0036])
    assert uma(*link) == pytest.approx(in_sight * los_db + (1 - in_sight) * nlos_db, abs=0.05)


def shadowing(key, users, walked, sites):
    return Shadowing(key, len(users), sites).at(users, walked)


@pytest.mark.parametrize("room_for", [500, 7])
def test_shadowing_does_not_depend_on_what_was_asked_before(room_for):
    users, rng = np.arange(500), np.random.default_rng(0)
    kept, walked = Shadowing(7, room_for, 3), np.zeros(500)
    for _ in range(30):
        walked = walked + rng.uniform(0, 0.3, 500) * (users > 9)
        some = np.flatnonzero(rng.random(500) < 0.7)
        np.testing.assert_array_equal(
            kept.at(some, walked[some]), shadowing(7, users, walked, 3)[some]
        )
    np.testing.assert_array_equal(kept.at(users, walked)[:10], kept.at(users, 0 * walked)[:10])


def test_shadowing_is_normal_independent_and_decorrelates():
    users = np.arange(20_000)
    walked = np.random.default_rng(0).uniform(0, 40, len(users))
    here = shadowing(7, users, walked, 2)
    assert stats.kstest(here.ravel(), "norm").pvalue > 0.01

    def correlation(other):
        return np.corrcoef(here[:, 0], other)[0, 1]

    assert correlation(shadowing(7, users, walked + 0.05, 2)[:, 0]) > 0.99
    assert correlation(shadowing(7, users, walked + 1, 2)[:, 0]) == pytest.approx(0.32, abs=0.03)
    for unrelated in (shadowing(7, users, walked + 2, 2), shadowing(8, users, walked, 2)):
        assert abs(correlation(unrelated[:, 0])) < 0.03
    assert abs(correlation(here[:, 1])) < 0.03

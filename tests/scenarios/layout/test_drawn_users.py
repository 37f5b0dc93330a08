import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_support import CITY, layout_of, quick

from padd.scenarios.geography import Projection
from padd.scenarios.layout.users.paths import Paths

STADIUM_M = (1692, 2513)


def range_m(xy_m, centre_m):
    return np.hypot(*(xy_m - centre_m).T)


@pytest.mark.parametrize("count", [200, 1000])
def test_the_stadium_holds_its_share_evenly(count):
    xy_m = layout_of({"users.count": count}, "stadium").users.at(0).xy_m
    crowd_m = range_m(xy_m[count * 2 // 5 :], STADIUM_M)
    assert len(xy_m) == count and crowd_m.max() <= 300
    assert np.median(crowd_m) == pytest.approx(300 / 2**0.5, rel=0.1)


def test_a_counted_crowd_comes_on_top():
    crowds = [{"count": 7, "centre_m": [900, 900]}, {"share": 1 / 3, "centre_m": [900, 900]}]
    assert layout_of({"users.count": 10, "crowds": crowds}).users.count == 17


def test_trains_bring_people_who_walk_to_the_stadium():
    users = layout_of(base="event").users
    present = [users.at(t_s).present.sum() for t_s in (0, 599, 600, 3000, 3600)]
    assert present == [500, 500, 600, 1000, 1000]
    assert (users.at(600).xy_m[500:600] == (2751, 2577)).all()
    assert range_m(users.at(3600).xy_m[400:], STADIUM_M).max() <= 300


def test_waypoints_keep_the_speed_and_the_area_for_ten_hours():
    users = layout_of({"users.movement": "waypoint", "time.duration_s": 36_000}).users
    for t_s in (10, 5000, 35_999):
        now, soon = users.at(t_s), users.at(t_s + 1)
        assert now.walked_m == pytest.approx(2.5 * t_s)
        assert range_m(soon.xy_m, now.xy_m).max() == pytest.approx(2.5)
        assert now.xy_m.min() >= 0 and now.xy_m.max() <= 3162


def test_a_longer_run_begins_as_a_shorter_one_does():
    still, short, long = (
        layout_of({"time.duration_s": duration_s, "drones.count": drones}, "event").users
        for duration_s, drones in ((0, 1), (700, 2), (3600, 3))
    )
    assert (still.count, short.count, long.count) == (500, 600, 1000)
    assert (still.at(99).xy_m == long.at(0).xy_m[:500]).all()
    for in_short, in_long in zip(short.at(700), long.at(700), strict=True):
        assert (in_short == in_long[:600]).all()


def test_the_seed_decides_the_users():
    one, again, other = (layout_of({"seed": seed}).users.at(0).xy_m for seed in (1, 1, 2))
    assert (one == again).all() and (one != other).all()


@quick
@given(st.integers(0, 10**6), st.floats(0, 20))
def test_paths_agree_with_interpolating_each_user(seed, t_s):
    chance = np.random.default_rng(seed)
    sizes = chance.integers(1, 5, 6)
    user = np.repeat(np.arange(6), sizes)
    times_s = np.concatenate([np.sort(chance.uniform(-10, 25, size)) for size in sizes])
    xy_m = chance.uniform(0, 100, (len(user), 2))
    paths = Paths(user, times_s, xy_m, np.r_[np.diff(user) == 0, False])
    now = paths.at(t_s)
    for each in range(6):
        own_s, own_m = times_s[user == each], xy_m[user == each]
        assert now.xy_m[each] == pytest.approx([np.interp(t_s, own_s, axis) for axis in own_m.T])
        assert now.present[each] == (own_s[0] <= t_s <= own_s[-1])
    numbers, clipped = paths.during(20)
    assert set(numbers) >= set(np.flatnonzero(now.present))
    if clipped is not None:
        assert (clipped.at(t_s).present == now.present[numbers]).all()
        assert clipped.at(t_s).xy_m == pytest.approx(now.xy_m[numbers])
        walked_m = (now.walked_m - paths.at(0).walked_m)[numbers]
        assert clipped.at(t_s).walked_m == pytest.approx(walked_m, abs=1e-4)


def test_the_projection_is_true_to_scale_and_inverts():
    projection = Projection((45.0, 179.999), (500.0, 500.0))
    latitude, longitude = np.array([45.01, 45.0]), np.array([179.999, -179.991])
    xy_m = projection.to_metres(latitude, longitude)
    # At 45° on WGS 84, a degree of latitude is 111,132 m and one of longitude 78,847 m.
    assert xy_m - 500 == pytest.approx(np.array([[0, 1111.32], [788.47, 0]]), abs=0.06)
    assert np.array(projection.to_degrees(xy_m)) == pytest.approx(np.array([latitude, longitude]))


def test_the_area_is_the_box_around_the_files_and_500_m_at_least(tmp_path):
    (tmp_path / "s.csv").write_text("x_m,y_m\n-100,40\n900,60\n")
    (tmp_path / "u.csv").write_text("x_m,y_m\n1000,50\n")
    layout = layout_of({f"{kind}.file": tmp_path / f"{kind[0]}.csv" for kind in ("sites", "users")})
    assert layout.site_xyz_m.tolist() == [[-100, 40, 25], [900, 60, 25]]
    assert layout.airspace.low_m.tolist() == [-100, -200, 40]
    assert layout.airspace.high_m.tolist() == [1000, 300, 300]
    assert layout.projection is None


def test_a_users_file_replaces_the_crowds_and_a_sites_file_does_not():
    town = {"sites.file": CITY / "sites.csv"}
    assert layout_of(town | {"users.file": CITY / "users.csv"}, "stadium").users.count == 120
    layout = layout_of(town, "stadium")
    assert range_m(layout.users.at(0).xy_m[400:], STADIUM_M).max() <= 300
    assert "south-west corner" in layout.notes[0]

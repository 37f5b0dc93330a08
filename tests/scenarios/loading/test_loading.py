import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_support import CITY, layout_of, quick, refusal, write

from padd.scenarios import InputError, Scenario, load_scenario
from padd.scenarios.loading.load import parse_setting
from padd.scenarios.settings.parsing import all_keys
from padd.scenarios.user_code.plugins import is_plugin, load_plugin

VARYING = {"distribution": "uniform", "spread_ms": 3}
TOWN = {"sites.file": CITY / "sites.csv"}


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"drones.cuont": 3}, "did you mean drones.count?"),
        ({"drone.count": 3}, "did you mean drones.count?"),
        ({"drones.cuont": None}, "did you mean drones.count?"),
        ({"radio.alpha": 3}, "did you mean alpha?"),
        ({"network.latency": 3}, "did you mean network.latency_ms?"),
        ({"faults": [{"target": ["g0"]}]}, "did you mean faults.0.targets?"),
        ({"drones": 3}, "drones must be a table, not 3"),
        ({"alpha": -1}, "alpha must be at least 0, not -1"),
        ({"alpha": math.nan}, "alpha must be a number"),
        ({"alpha": "nan"}, "alpha must be a number"),
        ({"network.latency_ms": math.inf}, "finite"),
        ({"drones.count": True}, "cannot be true or false"),
        ({"drones.altitude_m": [True, 300]}, "cannot be true or false"),
        ({"drones.count": 2.5}, "whole number"),
        ({"area.size_m": [100]}, "area.size_m needs more values"),
        ({"sites.file": "nowhere.csv"}, "nowhere.csv does not exist"),
        ({"sites.file": ""}, "is empty"),
        ({"sites.file": CITY}, "not a plain file"),
        ({"sites.where": {"net": 7}}, "no effect without sites.file"),
        ({"users.start_s": 5}, "needs a movement trace"),
        ({"placement.strategy": "nowhere.py:place"}, "nowhere.py does not exist"),
        ({"drones.count": 31}, "can host 30 drones"),
        ({"radio.max_users": 101}, "radio.ground_bandwidth_mhz"),
        ({"radio.drone_bandwidth_mhz": 10}, "radio.drone_bandwidth_mhz"),
        ({"sites.max_drones": 6, "drones.count": 6}, "radio.backhaul_bandwidth_mhz"),
        ({"drones.altitude_m": [300, 40]}, "lowest altitude first"),
        ({"drones.altitude_m": [1.2, 40]}, "above users.height_m"),
        ({"placement.lattice_m": [100, 0, 52]}, "above 0"),
        ({"placement.lattice_m": [1, 1, 1]}, "lattice points"),
        ({"area.size_m": [1e5, 1e5], "placement.demand_square_m": 1}, "demand map"),
        ({"placement.strategy": "fixed"}, "drones.file"),
        ({"faults": [{"targets": ["g10"]}]}, "g0 to g9"),
        ({"faults": [{"targets": ["u0"]}]}, "names 'u0'"),
        ({"faults": [{"targets": ["g0"], "at_s": 5, "until_s": 5}]}, "later than"),
        ({"network.pairs": [{"between": ["g0", "u1000"]}]}, "u0 to u999"),
        ({"network.loss": 0.9, "network.site_site.loss_burst": 2}, "site_site.loss_burst"),
        ({"network.spread_ms": 1}, "no effect"),
        ({"network": {"distribution": "uniform", "spread_ms": 6}}, "cannot exceed"),
        ({"network": VARYING | {"site_site.latency_ms": 1}}, "network.site_site.spread_ms"),
        ({"radio.ground_model": "UMa"}, "uma"),
        ({"radio.air_model": "urbn"}, "did you mean urban?"),
        ({"format": 3, "new_key": 1}, "upgrade"),
        ({"time": {"duration_s": 1e6, "sample_s": 0.1}}, "timeline"),
        ({"crowds": [{"centre_m": [0, 0]}]}, "either share or count"),
        ({"crowds": [{"share": 0.6, "centre_m": [900, 900]}] * 2}, "more than 1"),
        ({"crowds": [{"share": 0.6, "centre_m": [0, 0]}]}, "outside the area"),
        ({"crowds": [{"share": 1, "centre_m": [900, 900], "first_s": 5}]}, "No user is present"),
        ({"crowds.0.share": 0.1}, "list of 0"),
        ({"users": {"count": 10**6, "movement": "waypoint"}, "time.duration_s": 1e5}, "waypoints"),
        (TOWN | {"drones.file": CITY / "drones.csv", "drones.count": 3}, "sets it to 2"),
        (TOWN | {"drones": {"file": CITY / "drones.csv", "altitude_m": [40, 150]}}, "line 3"),
        (TOWN | {"users.file": CITY / "walkers.ns_movements"}, "in degrees and"),
        ({"users.file": CITY / "users.csv"}, "far from the built-in sites"),
    ],
)
def test_bad_settings_are_refused_in_a_sentence(overrides, words):
    assert words in refusal(overrides)


@pytest.mark.parametrize(
    ("overrides", "users", "drones"),
    [
        ({"drones.count": 0, "sites.max_drones": 0, "users.count": 1}, 1, 0),
        ({"drones.count": np.int64(30), "alpha": "inf"}, 1000, 30),
        ({"radio.max_users": 10_000, "users.count": 100}, 100, 5),
        ({"sites.max_drones": 100, "drones.altitude_m": [80, 80]}, 1000, 5),
        ({"network": VARYING | {"site_site.distribution": "constant"}}, 1000, 5),
        ({"network": {"loss": 1, "loss_burst": 5}}, 1000, 5),
        ({"network": {"loss": 0.9, "loss_burst": 9}}, 1000, 5),
    ],
)
def test_edge_cases_load(overrides, users, drones):
    layout = layout_of(overrides)
    assert (layout.users.count, layout.drone_count) == (users, drones)


def test_the_promised_size_loads_and_a_far_larger_one_does_not():
    sites = {"sites.positions_m": np.random.default_rng(0).uniform(0, 3000, (1000, 2))}
    assert load_scenario("ppp", sites | {"users.count": 100_000, "drones.count": 100}).seed == 0
    assert "limit is 200,000,000" in refusal(sites | {"users.count": 250_000})


def test_an_unknown_name_gets_a_suggestion():
    assert "did you mean stadium?" in refusal(base="stadum")


def test_overrides_apply_on_top_of_a_scenario():
    changes = {"seed": 3, "users": {"count": 200}, "crowds.0.share": 0.5}
    assert load_scenario(load_scenario("stadium"), changes) == load_scenario("stadium", changes)
    assert load_scenario(load_scenario("ppp", {"seed": 3}), {"seed": None}) == Scenario()


def test_paths_follow_their_file_or_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    for name in ("in/delay.txt", "in/own.py", "delay.txt"):
        (tmp_path / name).write_text("4\n")
    (tmp_path / "in/s.toml").write_text(
        'network.latency_file = "delay.txt"\nradio.air_model = "own.py:loss"'
    )
    monkeypatch.chdir(tmp_path)
    pairs = [{"between": ["g0", "g1"], "latency_file": "delay.txt"}]
    scenario = load_scenario("in/s.toml", {"network.pairs": pairs})
    assert scenario.network.latency_file == tmp_path / "in/delay.txt"
    assert scenario.network.pairs[0].latency_file == tmp_path / "delay.txt"
    assert scenario.radio.air_model == f"{tmp_path / 'in/own.py'}:loss"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_saved_on_windows(tmp_path, encoding):
    text = "# Leganés\r\nseed = 4\r\n[sites]\r\nfile = 'señal\\sites.csv'\r\n"
    path = write(tmp_path, text.encode(encoding), "s.toml")
    (path.parent / "señal").mkdir()
    (path.parent / "señal/sites.csv").write_text("x_m,y_m\n0,0\n900,0\n")
    assert layout_of(base=path).site_xyz_m[:, 0].tolist() == [0, 900]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('sites.file = "data\\sites.csv"', "single quotes"),
        ('sites.file = "data\\new.csv"', "single quotes"),
        ("alpha = 0,5\n", "decimal point"),
        ("a = " + "[" * 5000, "nested"),
        ("a." * 100 + "b = 1", "nested"),
    ],
    ids=range(5),
)
def test_broken_toml(tmp_path, text, words):
    assert words in refusal(base=write(tmp_path, text, "s.toml"))


def test_a_setting_is_toml_or_else_text():
    assert parse_setting("alpha=inf") == ("alpha", math.inf)
    assert parse_setting("a.b = [1, 2]") == ("a.b", [1, 2])
    assert parse_setting("sites.file=a=b.csv") == ("sites.file", "a=b.csv")
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_setting("alpha")


def test_a_plugin_runs_only_when_asked_for(tmp_path):
    good = write(tmp_path, "def double(x):\n    return 2 * x\n", "good.py")
    bad = write(tmp_path, "raise SystemExit('ran')", "bad.py")
    assert is_plugin(load_scenario("ppp", {"radio.attachment": f"{bad}:f"}).radio.attachment)
    assert load_plugin(f"{good}:double")(4) == 8
    with pytest.raises(InputError, match="did you mean double"):
        load_plugin(f"{good}:duble")
    with pytest.raises(InputError, match="could not be imported"):
        load_plugin(f"{bad}:f")


def test_loading_imports_nothing_slow():
    code = (
        "import sys; from padd.scenarios import load_scenario; load_scenario('event');"
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    slow = {"numba", "mesa", "matplotlib", "pandas", "scipy", "shapely", "pyproj", "openpyxl"}
    assert not slow.intersection(output.decode().split())


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-5, 50) | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=5,
)


@quick
@given(VALUES)
def test_any_value_of_any_key_loads_or_is_refused(value):
    small = load_scenario("ppp", {"users.count": 2})
    for key in dict(all_keys(Scenario)):
        try:
            assert isinstance(load_scenario(small, {key: value}), Scenario)
        except InputError as error:
            assert str(error)[-1] in ".?"

import re
import tomllib

import pytest
from scenario_support import CITY, assert_same_layout, layout_of, write

from padd.scenarios import InputError, load_scenario
from padd.scenarios.layout.layout import build_layout
from padd.scenarios.loading.export import export_scenario, unpack_scenario
from padd.scenarios.loading.load import BUILT_IN
from padd.scenarios.loading.template import commented_scenario

IN_TIME = {"time.duration_s": 100}
CASES = [
    *((name, {"alpha": "inf"}) for name in BUILT_IN),
    (CITY / "city.toml", {"faults": [{"targets": ["g1"]}], "network.site_site.loss": 0.1}),
    ("ppp", {f"{kind}.file": CITY / f"{kind}.csv" for kind in ("sites", "users", "drones")}),
    ("event", {"sites": {"file": CITY / "cells.csv", "where": {"radio": "LTE", "net": [1, 2]}}}),
    ("ppp", IN_TIME | {"sites.file": CITY / "sites.csv", "users.file": CITY / "walkers.csv"}),
    ("ppp", IN_TIME | {"users.file": CITY / "walkers.ns_movements"}),
    ("stadium", {"sites.file": CITY / "sites-metres.csv"}),
]


@pytest.mark.parametrize(("base", "overrides"), CASES)
def test_an_export_gives_the_same_layout_anywhere(tmp_path, base, overrides):
    scenario = load_scenario(base, overrides)
    files = export_scenario(scenario)
    copy = unpack_scenario(files, tmp_path / "run")
    assert_same_layout(build_layout(scenario), build_layout(copy))
    assert build_layout(scenario).notes == build_layout(copy).notes
    assert export_scenario(load_scenario(tmp_path / "run")) == files
    assert str(CITY).encode() not in files["scenario.toml"]
    assert "size_m" in tomllib.loads(files["scenario.toml"].decode())["area"]


def test_files_of_one_name_stay_apart(tmp_path):
    overrides = {
        "sites.file": write(tmp_path, "x_m,y_m\n0,0\n600,0\n", "a.csv"),
        "users.file": write(tmp_path, "x_m,y_m\n7,8\n", "A.csv"),
        "radio.air_model": f"{write(tmp_path, '# air', 'own.py')}:loss",
        "radio.ground_model": f"{write(tmp_path, '# ground', 'own.py')}:loss",
    }
    files = export_scenario(load_scenario("ppp", overrides))
    assert len({name.lower() for name in files}) == 5
    copy = unpack_scenario(files, tmp_path / "run")
    assert_same_layout(build_layout(copy), layout_of(overrides))
    assert (tmp_path / copy.radio.air_model.removesuffix(":loss")).read_text() == "# air"


@pytest.mark.parametrize("name", ["../x", "inputs/../../x", "{folder}/x", "C:x", "a\\..\\x", ""])
def test_no_name_leads_out_of_the_folder(tmp_path, name):
    files = {"scenario.toml": b"", name.format(folder=tmp_path): b""}
    with pytest.raises(InputError, match="leads out"):
        unpack_scenario(files, tmp_path / "run")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("base", "overrides"), CASES)
def test_a_template_loads_as_its_scenario(tmp_path, base, overrides):
    scenario = load_scenario(base, overrides)
    assert load_scenario(write(tmp_path, commented_scenario(scenario), "s.toml")) == scenario


def test_a_template_takes_files_as_a_built_in_does(tmp_path):
    text = commented_scenario("stadium")
    files = {f"{kind}.file": CITY / f"{kind}.csv" for kind in ("sites", "users", "drones")}
    for path in files.values():
        text = text.replace(f'# file = "{path.name}"', f"file = '{path}'")
    assert_same_layout(layout_of(base=write(tmp_path, text, "s.toml")), layout_of(files))


def test_every_example_in_the_template_is_toml():
    text = re.sub(r"(?m)^(# )+(?=\[|\w+ = )", "", commented_scenario())
    settings = tomllib.loads(text)
    assert settings["area"]["size_m"] == [3162, 3162] and settings["faults"][0]["until_s"] == 30

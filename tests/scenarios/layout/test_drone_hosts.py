"""The column `host` of a drones file."""

import pytest

from padd.scenarios import InputError, load_scenario
from padd.scenarios.layout.layout import build_layout

TOWERS = ["North", "South", "Mill"]


def layout_of(tmp_path, cells, site_names, **settings):
    sites, drones = tmp_path / "sites.csv", tmp_path / "drones.csv"
    rows = [f"{900 * site},{500 * site},{name}" for site, name in enumerate(site_names)]
    sites.write_text("\n".join(["x_m,y_m,name", *rows]))
    rows = [f"{100 + 100 * drone},100,100,{cell}" for drone, cell in enumerate(cells)]
    drones.write_text("\n".join(["x_m,y_m,altitude_m,Host", *rows]))
    files = {"sites.file": str(sites), "drones.file": str(drones), "users.count": 5}
    return build_layout(load_scenario("ppp", files | settings))


@pytest.mark.parametrize(
    ("cells", "site_names", "hosts", "note"),
    [
        (["g2", "", " G0 "], TOWERS, (2, -1, 0), None),
        (["mill", "North"], TOWERS, (2, 0), None),
        (["", ""], TOWERS, (-1, -1), None),
        (["2", "0"], TOWERS, (2, 0), "counting from 0"),
        (["2", "1"], ["1", "2", "3"], (1, 0), None),
        (["g2", "g1"], ["g1", "g2", "g3"], (1, 0), "names from sites.csv"),
        (["g2", "g0"], ["g1", "g2", "g3"], (2, 0), None),
    ],
)
def test_hosts_by_id_name_or_number(tmp_path, cells, site_names, hosts, note):
    layout = layout_of(tmp_path, cells, site_names)
    assert layout.drone_hosts == hosts
    notes = [each for each in layout.notes if "hosts" in each]
    assert [note in each for each in notes] == ([True] if note else [])


@pytest.mark.parametrize(
    ("cells", "site_names", "complaint"),
    [
        (["g0", "g3"], TOWERS, "line 3: the host .g3. is no site.*g0 to g2"),
        (["North", "Mil"], TOWERS, "line 3: the host .Mil. is no site"),
        (["1", "0"], ["1", "2", "3"], "line 3: the host .0. is no site"),
        (["Mill"], ["Mill", "Mill"], "line 2: .* several sites"),
        (["g1"] * 4, TOWERS, "line 5: .* no seat left, since sites.max_drones is 3"),
    ],
)
def test_a_bad_host_is_named_with_its_line(tmp_path, cells, site_names, complaint):
    with pytest.raises(InputError, match=complaint):
        layout_of(tmp_path, cells, site_names)


def test_each_sector_is_a_host_of_its_own(tmp_path):
    assert layout_of(tmp_path, ["g8"], TOWERS, **{"sites.antenna": "sector"}).drone_hosts == (8,)


def test_the_column_can_be_ignored(tmp_path):
    layout = layout_of(tmp_path, ["uav-7.local"], TOWERS, **{"drones.columns": {"host": ""}})
    assert layout.drone_hosts == (-1,)

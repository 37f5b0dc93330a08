"""Sectors, hexagonal grids, and where drawn users start."""

import numpy as np
import pytest
from scenario_support import FILES, layout_of, note_with, refusal, sites_from
from scipy.spatial.distance import cdist

SECTOR = {"antenna": "sector"}
REGISTER = """site,x_m,y_m,Azimuth (°),downtilt,height_m
A,0,0,240,2,30
B,900,0,,,20
A,0,0,-2,4,35
C,0,900,90°,,
A,0,0,3,8,32
C,0,900,,,50
A,0,0,120,,30
"""


def test_each_site_becomes_three_sectors_only_with_the_antenna():
    plain, layout = layout_of(), layout_of({"sites": SECTOR})
    assert plain.sectors is None
    np.testing.assert_array_equal(layout.site_xyz_m, plain.site_xyz_m.repeat(3, axis=0))
    assert layout.sectors.azimuth_deg.tolist() == [60, 180, 300] * 10
    assert layout.site_masts.tolist() == np.arange(10).repeat(3).tolist()
    assert len(layout_of({"sites.file": FILES / "sectors.csv"}).site_xyz_m) == 3


def test_a_register_gives_sectors_by_its_azimuths(tmp_path):
    layout = layout_of(sites_from(tmp_path, REGISTER, **SECTOR, azimuths_deg=[200, 20]))
    assert layout.site_masts.tolist() == [0, 0, 0, 1, 1, 2]
    assert layout.sectors.azimuth_deg.tolist() == [0.5, 120, 240, 20, 200, 90]
    assert layout.sectors.tilt_deg.tolist() == [8, 6, 2, 6, 6, 6]
    assert layout.site_xyz_m[:, 2].tolist() == [35, 30, 30, 20, 20, 25]
    assert "4 sectors" in note_with(layout, "The azimuths")
    assert "1 mast" in note_with(layout, "sites.azimuths_deg")
    assert "1 row" in note_with(layout, "no azimuth")


def test_an_azimuth_is_read_only_for_sectors(tmp_path):
    table = "x_m,y_m,azimuth\n0,0,omni\n500,0,400\n"
    assert len(layout_of(sites_from(tmp_path, table)).site_xyz_m) == 2
    assert "omni" in refusal(sites_from(tmp_path, table, **SECTOR))
    assert "360" in refusal(sites_from(tmp_path, table.replace("omni", "0"), **SECTOR))
    unread = sites_from(tmp_path, table, **SECTOR, columns={"azimuth_deg": ""})
    assert len(layout_of(unread).site_xyz_m) == 6


def test_a_hexagonal_grid_fills_its_area():
    layout = layout_of({"sites.hex_rings": 2, "sites.hex_spacing_m": 400})
    xy_m, airspace = layout.site_xyz_m[:, :2], layout.airspace
    gaps_m = cdist(xy_m, xy_m)
    assert sorted(np.isclose(gaps_m, 400).sum(axis=1)) == [3] * 6 + [4] * 6 + [6] * 7
    assert np.sort(gaps_m)[:, 1].min() == pytest.approx(400)
    assert xy_m[1] - xy_m[0] == pytest.approx([400, 0])
    assert xy_m[0] == pytest.approx(airspace.high_m[:2] / 2)
    assert airspace.high_m[:2].tolist() == [2000, 1848]


def test_a_grid_lies_amid_the_users_of_a_file():
    layout = layout_of({"sites.hex_rings": 1, "users.file": FILES / "masts.csv"})
    middle_m = (layout.airspace.low_m + layout.airspace.high_m)[:2] / 2
    assert layout.site_xyz_m[0, :2] == pytest.approx(middle_m) and layout.users.count == 3


def test_users_fill_the_central_cell_evenly_and_keep_off_the_masts():
    layout = layout_of(base="3gpp-uma")
    gaps_m = cdist(layout.users.at(0).xy_m, layout.mast_xyz_m[:, :2])
    assert not gaps_m.argmin(axis=1).any() and 35 <= gaps_m.min() < 36
    ring = np.pi * (200**2 - 35**2) / (np.sqrt(3) / 2 * 500**2 - np.pi * 35**2)
    assert (gaps_m[:, 0] < 200).mean() == pytest.approx(ring, abs=0.01)


def test_a_crowd_has_its_own_share_indoors():
    settings = {"users.indoor_share": 0.8, "crowds.0.indoor_share": 0.1}
    assert (
        layout_of(settings, "stadium").indoor_chances.shares.tolist() == [0.8] * 400 + [0.1] * 600
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sites.hex_rings": 1, "sites.file": FILES / "masts.csv"}, "both give the sites"),
        ({"sites.hex_rings": 57, "sites.antenna": "sector"}, "29,757 sectors"),
        ({"sites.azimuths_deg": [0, 360]}, "twice"),
        ({"users.floors": [8, 4]}, "fewest first"),
        ({"users.floors": [4, 20], "users.indoor_share": 0.5}, "58.5 m"),
        ({"users.min_site_distance_m": 5000}, "next to none"),
        ({"users.measure_s": 20}, "users.report_s"),
        ({"faults": [{"targets": ["m10"]}], "sites.antenna": "sector"}, "m0 to m9"),
    ],
    ids=str,
)
def test_refusals(settings, words):
    assert words in refusal(settings)


def test_close_rows_point_to_their_middle_and_differing_tilts_get_a_note(tmp_path):
    table = "x_m,y_m,Azimut,Tilt\n0,0,352,2\n0,0,0,5\n0,0,8,9\n0,0,16,9\n500,0,90,1\n"
    layout = layout_of(sites_from(tmp_path, table, **SECTOR))
    assert layout.sectors.azimuth_deg.tolist() == [4, 90]
    assert layout.sectors.tilt_deg.tolist() == [9, 1]
    assert note_with(layout, "differ in tilt_deg")
    plain = layout_of(sites_from(tmp_path, "x_m,y_m,tilt\n0,0,2\n0,0,9\n500,0,1\n", **SECTOR))
    assert note_with(plain, "differ in tilt_deg")


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("electrical_tilt", "tilt_deg"),
        ("Mechanical downtilt", "tilt_deg"),
        ("Direction", "azimuth_deg"),
    ],
)
def test_an_angle_under_another_name_is_pointed_out(tmp_path, header, role):
    table = f"x_m,y_m,{header}\n0,0,11\n500,0,12\n"
    layout = layout_of(sites_from(tmp_path, table, **SECTOR))
    assert f"sites.columns.{role}" in note_with(layout, header)
    advised = layout_of(sites_from(tmp_path, table, **SECTOR, columns={role: header}))
    assert set(getattr(advised.sectors, role)) == {11, 12}
    assert not any(header in note for note in layout_of(sites_from(tmp_path, table)).notes)

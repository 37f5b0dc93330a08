"""Registers of sites: sectors, cells, units, axes and points in one cell."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from scenario_support import (
    FILES,
    advised,
    assert_same_layout,
    degrees_of,
    layout_of,
    note_with,
    quick,
    refusal,
    sites_from,
    write,
)


def sites(name, **keys):
    return {"sites": {"file": FILES / name, **keys}}


def test_sectors_are_one_site():
    layout = layout_of(sites("sectors.csv"))
    assert_same_layout(layout, layout_of(sites("masts.csv")))
    assert "9 rows of sectors.csv into 3 sites" in layout.notes[0]


@quick
@given(st.integers(0, 10**6))
def test_sectors_in_any_order_and_some_metres_apart(tmp_path, seed):
    chance = np.random.default_rng(seed)
    mast = chance.permutation(np.repeat(np.arange(6), chance.integers(1, 5, 6)))
    xy_m = 700 * np.column_stack([mast, mast % 2]) + chance.uniform(-15, 15, (len(mast), 2))
    rows = [f"s{row},M{m},{x},{y}" for row, (m, (x, y)) in enumerate(zip(mast, xy_m, strict=True))]
    layout = layout_of(sites_from(tmp_path, "\n".join(["name,Site ID,x_m,y_m", *rows])))
    expected_m = [xy_m[mast == each].mean(axis=0) for each in dict.fromkeys(mast)]
    assert layout.site_xyz_m[:, :2] == pytest.approx(np.array(expected_m))


def test_neighbours_merge_only_when_asked(tmp_path):
    settings = sites_from(tmp_path, "name,x,y\nAcme,0,0\nAcme,8,0\nAcme,60,0\nAcme,900,0\n")
    layout = layout_of(settings)
    assert layout.site_xyz_m[:, 0].tolist() == [0, 8, 60, 900]
    followed = layout_of(settings | dict(advised(note_with(layout, "jam"))))
    assert followed.site_xyz_m[:, 0].tolist() == [4, 60, 900]
    assert len(layout_of(settings | {"sites.merge_m": 55}).site_xyz_m) == 2
    assert "no effect" in layout_of({"sites.merge_m": 55}).notes[0]


def test_a_mast_takes_the_highest_of_its_sectors(tmp_path):
    content = "x,y,height_m,power_dbm\n0,0,,40\n0,0,30,40\n0,0,35,\n900,0,,\n"
    layout = layout_of(sites_from(tmp_path, content))
    assert layout.site_xyz_m[:, 2].tolist() == [35, 25]
    assert layout.site_power_dbm.tolist() == [40, 44]
    assert "height_m" in note_with(layout, "highest")


@pytest.mark.parametrize("samples", ["1", "3"])
def test_cells_that_were_seldom_seen_neither_chain_nor_drag_masts(tmp_path, samples):
    content = (FILES / "cells-chain.csv").read_text().replace(",1000,1,", f",1000,{samples},")
    layout = layout_of(sites_from(tmp_path, content))
    expected = np.array([(41.6401, -4.7599), (41.6401, -4.6999), (41.6701, -4.7299)])
    assert degrees_of(layout, layout.site_xyz_m) == pytest.approx(expected, abs=1e-6)


def test_masts_are_not_chained_where_the_samples_are_unknown(tmp_path):
    cells = [(256, 0), (257, 2000), (512, 2000), (513, 4000)]
    rows = "".join(f"LTE,1,1,{cell},{x_m},0\n" for cell, x_m in cells)
    layout = layout_of(sites_from(tmp_path, "radio,mcc,net,cell,x,y\n" + rows))
    assert layout.site_xyz_m[:, 0].tolist() == [1000, 3000]


@pytest.mark.parametrize(
    ("header", "cells", "height_m", "power_dbm"),
    [
        ("Height (ft),Power (W)", "150,80", 45.72, 49.0309),
        ("AntennaHeightFeet,tx_power_kW", "150 ft,0.08", 45.72, 49.0309),
        ("Altura [m],Potencia (dBW)", "30,13", 30, 43),
        ("ground_elevation_m,tower_height_m,antenna_height_m,EIRP mW", "650,40,32,1000", 32, 30),
        ("Height AMSL (ft),Elevation AGL (ft),power_dBm_max", "2100,100,41", 30.48, 41),
    ],
)
def test_the_columns_that_notes_offer_are_read_in_their_units(
    tmp_path, header, cells, height_m, power_dbm
):
    settings = sites_from(tmp_path, f"x,y,{header}\n300,0,{cells}\n")
    offers = [offer for note in layout_of(settings).notes for offer in advised(note)]
    layout = layout_of(settings | dict(offers))
    assert layout.site_xyz_m[0, 2] == pytest.approx(height_m)
    assert layout.site_power_dbm[0] == pytest.approx(power_dbm, abs=1e-4)
    assert not layout.notes


def test_the_height_of_the_ground_is_not_offered(tmp_path):
    settings = sites_from(tmp_path, "x,y,Ground elevation (m)\n300,0,650\n")
    assert "sites.columns" not in note_with(layout_of(settings), "Ground elevation")
    insisted = layout_of(settings | {"sites.columns.height_m": "Ground elevation (m)"})
    assert "not above the sea" in insisted.notes[0]


def test_a_setting_states_the_unit_that_a_header_lacks(tmp_path):
    settings = sites_from(tmp_path, "E (km),N (km),height,power,link Gbit/s\n1.5,2,100,20,1\n")
    settings["sites"]["columns"] = {"x": 1, "y": 2, "backbone_mbps": 5}
    settings["sites"]["columns"] |= {"height_m": "height", "power_dbm": "power"}
    layout = layout_of(settings | {"sites.units": {"height_m": "feet", "power_dbm": "W"}})
    assert layout.site_xyz_m[0] == pytest.approx([1500, 2000, 30.48])
    assert layout.site_power_dbm[0] == pytest.approx(43.0103, abs=1e-4)
    assert layout.site_backbone_mbps[0] == 1000
    assert "choose from m, ft" in refusal(settings | {"sites.units.height_m": "W"})
    assert "no effect" in refusal(sites("masts.csv", units={"height_m": "ft"}))


def test_drones_in_feet(tmp_path):
    layout = layout_of({"drones.file": write(tmp_path, "x,y,Altitude (ft)\n500,500,400\n")})
    assert layout.drone_start_xyz_m[0, 2] == pytest.approx(121.92)


@pytest.mark.parametrize(
    ("crs", "place"),
    [(2180, (52.23, 21.01)), (31467, (48.78, 9.18)), (6677, (35.68, 139.77)), (3006, (59.3, 18.1))],
)
def test_a_grid_whose_x_is_north_lands_right_or_says_how(tmp_path, crs, place):
    north, east = Transformer.from_crs(4326, crs).transform(*place)  # in the official order
    for x, y in ((north, east), (east, north)):
        settings = sites_from(tmp_path, f"X,Y\n{x},{y}\n", crs=crs)
        layout = layout_of(settings)
        if layout.projection.centre != pytest.approx(place, abs=1e-6):
            assert (x, y) == (north, east)
            assert f"{place[0]:.4f}° N, {place[1]:.4f}° E" in layout.notes[0]
            layout = layout_of(settings | dict(advised(layout.notes[0])))
            assert not layout.notes
        assert layout.projection.centre == pytest.approx(place, abs=1e-6)


@pytest.mark.parametrize(
    "content",
    [
        (FILES / "wkt.csv").read_text(),
        'Masts\n\nWKT;code\n"SRID=4326;Point Z (-4.739 41.6455 700)";a\n'
        "MULTIPOINT((-4.721 41.646));b\n",
        "POINT (-4.739 41.6455)\nPOINT (-4.721 41.646)\n".encode("utf-16"),
    ],
)
def test_wkt_points(tmp_path, content):
    layout = layout_of(sites_from(tmp_path, content))
    expected = np.array([(41.6455, -4.739), (41.646, -4.721)])
    assert degrees_of(layout, layout.site_xyz_m) == pytest.approx(expected, abs=1e-9)


def test_wkt_in_metres_and_in_a_grid(tmp_path):
    assert layout_of(sites_from(tmp_path, "g\nPOINT(300 20)\n")).site_xyz_m[0, :2].tolist() == [
        300,
        20,
    ]
    declared = layout_of(sites_from(tmp_path, "id,g\n1,SRID=32630;POINT(500000 0)\n"))
    assert declared.projection.centre == pytest.approx((0, -3), abs=1e-9)


def test_gpx_waypoints_are_sites(tmp_path):
    content = '<gpx><wpt lat="41.6" lon="-4.7"><ele>700</ele><name>Mill</name></wpt><rte/></gpx>'
    layout = layout_of(sites_from(tmp_path, content))
    assert layout.site_names == ("Mill",) and layout.site_xyz_m[0, 2] == 25
    assert layout.projection.centre == pytest.approx((41.6, -4.7)) and "1 route" in layout.notes[0]


REFUSED = [
    ((FILES / "point-in-one-cell.csv").read_text(), "in one cell, under 'geo_point_2d'"),
    ("code;where\na;41.6455, -4.7390\nb;41.6460, -4.7210\n", "in one cell, under 'where'"),
    ((FILES / "total-row.csv").read_text(), "line 5: name 'Total' looks like a summary"),
    ("name,x,y\na,300,0\nTotal: 1 site,,\nb,0,0\n", "line 3: name 'Total: 1 site' looks like"),
    ("a,g\n1,POINT(300 0)\n2,POINT EMPTY\n", "line 3: g 'POINT EMPTY' is not a point"),
    ('a,g\n1,"LINESTRING(0 0,9 9)"\n', "is not a point such as"),
    ('a,g\n1,"POLYGON((0 0,900 900,900 0,0 0))"\n', "sites must be points"),
    ("a,g\n1,SRID=4326;POINT(3 40)\n2,SRID=3857;POINT(3 40)\n", "another SRID"),
    ((FILES / "track.gpx").read_text(), "GPX without waypoints"),
    ("lat,lon\n41.65,-4.7\n41.66,-4.7\n41.64,-4.7\n124.95,-14.1\n", "the sum of the rows above"),
    ("a,g\nS1,unknown\nS2,POINT(300 0)\n", "line 2: g 'unknown' is not a point"),
    ("ncols 3\nnrows 1\n", "a raster"),
]


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=[case[1] for case in REFUSED])
def test_the_true_cause_is_named(tmp_path, content, words):
    assert words in refusal(sites_from(tmp_path, content))


def test_tilts_that_point_at_the_sky_get_a_note_and_can_be_turned():
    settings = {"sites.file": FILES / "tilt-sign.csv", "sites.antenna": "sector"}
    settings["sites.columns.azimuth_deg"] = "tx_ant_azimuth"
    settings |= advised(note_with(layout_of(settings), "tx_ant_elevation_angle"))
    turned = layout_of(
        settings | dict(advised(note_with(layout_of(settings), "above the horizon")))
    )
    assert turned.sectors.tilt_deg.tolist() == [4, 6, 8] * 2
    assert not any("horizon" in note for note in turned.notes)


@pytest.mark.parametrize("header", ["ORIENTACION", "suunta"])
def test_a_column_of_azimuths_is_offered_under_any_name(tmp_path, header):
    content = (FILES / "azimuth-unseen.csv").read_text().replace("ORIENTACION", header)
    settings = {"sites.file": write(tmp_path, content), "sites.antenna": "sector"}
    settings |= advised(note_with(layout_of(settings), header))
    assert layout_of(settings).sectors.azimuth_deg.tolist() == [40, 200, 75]


@pytest.mark.parametrize(
    ("column", "cells", "words"),
    [
        ("Status", ("on air", "planned"), "sites.where"),
        ("height_unit", ("ft", "ft"), "sites.units"),
        ("EPSG", ("4230", "4230"), "sites.crs"),
        ("lon_dir", ("W", "W"), "minus sign"),
    ],
)
def test_a_column_that_changes_the_meaning_of_others_is_named(tmp_path, column, cells, words):
    content = f"lat,lon,{column}\n40.33,3.76,{cells[0]}\n40.34,3.77,{cells[1]}\n"
    assert words in note_with(layout_of({"sites.file": write(tmp_path, content)}), column)

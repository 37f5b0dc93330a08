import csv
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_support import CITY, assert_same_layout, layout_of, quick, refusal, sites_from, write

from padd.scenarios import InputError
from padd.scenarios.readers import rows as table
from padd.scenarios.readers import text

HEADER = ["name", "latitude", "longitude", "height_m"]
ROWS = [["Peñón, sur", 40.3325, -3.7625, 30.125], ["Río", 40.34, -3.75, 20]]


def as_csv(rows, delimiter=",", newline="\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=newline).writerows(rows)
    return out.getvalue()


def as_xlsx(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def as_geojson(rows, **members):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [east, north, 650]},
            "properties": {"name": name, "height_m": height_m},
        }
        for name, north, east, height_m in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@quick
@given(
    st.randoms(use_true_random=True),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([("LAT", "Lng"), ("Latitud", " Longitud "), ("lat (°)", "lon (°)")]),
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(
    tmp_path, chance, encoding, delimiter, newline, axes
):
    def typed(value):
        return chance.choice([str(value), f" {value} ", str(value).replace(".", ",")])

    order = chance.sample(range(5), 5)
    rows = [["Name", *axes, "Height (m)", "notes"]]
    rows += [[name, *map(typed, numbers), 'a; "b",\nc'] for name, *numbers in ROWS]
    rows = [[row[at] for at in order] for row in rows]
    rows.insert(chance.randint(0, 3), chance.choice([[], [""] * 5]))
    rows = chance.choice([[], [["Sites, as of 2025; draft"]]]) + rows
    numbers = [str(cell).strip() for row in rows for cell in row]
    decimal = {"decimal": ","} if "30,125" in numbers else {"decimal": "."}
    content = as_csv(rows, delimiter, newline).encode(encoding)
    assert_same_layout(
        layout_of(sites_from(tmp_path, content, **decimal)),
        layout_of(sites_from(tmp_path, as_csv([HEADER, *ROWS]))),
    )


@pytest.mark.parametrize(
    "content",
    [
        as_xlsx(notes=[["Read me"]], masts=[["Sites"], [], HEADER, ROWS[0], [], ROWS[1]]),
        as_geojson(ROWS),
        gzip.compress(as_csv([HEADER, *ROWS]).encode()),
        as_csv([HEADER, ROWS[0], ["# more"], HEADER, ROWS[1]]),
        as_csv([HEADER, ROWS[0]]).encode() + as_csv([ROWS[1]]).encode("cp1252"),
    ],
    ids=["xlsx", "geojson", "gzip", "joined", "two encodings"],
)
def test_other_formats_read_as_the_clean_csv(tmp_path, content):
    clean = layout_of(sites_from(tmp_path, as_csv([HEADER, *ROWS])))
    assert clean.site_names == ("Peñón, sur", "Río")
    assert clean.site_xyz_m[:, 2].tolist() == [30.125, 20]
    assert_same_layout(layout_of(sites_from(tmp_path, content)), clean)


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("40°19'57\"N", "3°45'45\"W"),
        ("N 40º 19′ 57,0″", "−3° 45’ 45''"),
        ("40 19 57", "-3:45:45"),
        ("40°19.95'n", "3.7625° W"),
    ],
)
def test_degrees_minutes_and_seconds(tmp_path, latitude, longitude):
    layout = layout_of(sites_from(tmp_path, f"lat;lon\n{latitude};{longitude}\n"))
    assert layout.projection.centre == pytest.approx((40.3325, -3.7625), abs=1e-9)


@pytest.mark.parametrize(
    ("content", "keys", "x_m"),
    [
        ("x;y\n1.234,5;7\n2 000;8\n", {}, [1234.5, 2000]),
        ("x;y\n1,234;700,5\n200.5;8\n", {}, [1.234, 200.5]),
        ("x;y\n1,234;700\n200;8\n", {}, [1.234, 200]),
        ("x_m,y_m\n1.234,7\n200 m,8\n", {}, [1.234, 200]),
        ('x,y\n"1,234",7\n200,8\n', {"decimal": "."}, [1234, 200]),
        ("x;y\n1.234;7\n200;8\n", {"decimal": ","}, [1234, 200]),
        ("x,y\n3.5,40.25\n", {"crs": "local"}, [3.5]),
        ("# x y\n1e2   7\n200 8\n", {}, [100, 200]),
        ("x,y\n1,7,\n200,8,\n", {}, [1, 200]),
        ("a,b,x\n300,7,9\n", {"columns": {"x": "A", "y": "b"}}, [300]),
        ("x,y,op\n1,0,07\n2,0,1\n3,0,Ab\n", {"where": {"OP": [7, "aB"]}}, [1, 3]),
        (as_xlsx(a=[["x", "y"], [1, 2]], b=[["x", "y"], [300, 2]]), {"sheet": "b"}, [300]),
    ],
    ids=range(12),
)
def test_what_the_file_or_a_setting_settles(tmp_path, content, keys, x_m):
    assert layout_of(sites_from(tmp_path, content, **keys)).site_xyz_m[:, 0].tolist() == x_m


NEAR = "lat,lon\n40.33,-3.76\n40.34,-3.75\n40.32,-3.77\n"
REFUSED = [
    ("", {}, "is empty"),
    ("x,y\n", {}, "no rows"),
    ("1,2\n3,4\n", {}, "sites.columns"),
    ("x,y\n1,2\n\n3,abc\n", {}, "input.csv, line 4: y 'abc' is not a number"),
    ("x,y\n1,nan\n", {}, "line 2: y 'nan'"),
    ("x,y\n1,1_0\n", {}, "line 2: y '1_0'"),
    ("x,y\n1\n", {}, "line 2: y is empty"),
    ("x,y\n#REF!,\n1,2\n", {}, "line 2: x '#REF!'"),
    ("x,y\n1,5,2,5\n", {}, "decimal commas"),
    ('x,y,n\n1,2,"a\n3,4,b\n', {}, "line 2: a quote is left open"),
    ("name,x,y\na,100,200\nTotal,100,200\n", {}, "summary"),
    ('x,y\n"1,234",7\n', {}, "sites.decimal"),
    ("x;y\n1.234;7\n", {}, "sites.decimal"),
    ("x,y\n-3.76,40.33\n", {}, "sites.crs"),
    ("x,y\n-3.76,40.33\n", {"crs": "EPSG:25830"}, "do not belong"),
    ("x,y\n4465000,435000\n", {"crs": 25830}, "x is east"),
    ("x,y\n435000,4465000\n", {"crs": "UTM"}, "not a known coordinate system"),
    ("lat,lon\n144.9,-37.8\n", {}, "swapped"),
    ("lat,lon\n40°61'N,3\n", {}, "not an angle"),
    ("lat,lon\n40 E,3\n", {}, "not an angle"),
    ("lat,latitude,lon\n1,2,3\n", {}, "sites.columns.latitude"),
    ("x,y,height_m\n1,2,-5\n", {}, "between 0 and 1,000"),
    (NEAR + "0,0\n", {}, "line 5: latitude and longitude 0, 0"),
    (NEAR + "40.33,3.76\n", {}, "km from the rest; correct it, or set area.centre"),
    (NEAR, {"columns": {"heigth_m": "h"}}, "did you mean height_m?"),
    (NEAR, {"where": {"lats": 1}}, "did you mean lat?"),
    (NEAR, {"where": {"lat": 1}}, "holds 40.32, 40.33, 40.34"),
    (NEAR, {"encoding": "klingon"}, "text encoding"),
    (as_xlsx(a=[["x", "y"], [1, 2]], b=[["x", "y"], [3, 2]]), {}, "sites.sheet"),
    (as_xlsx(a=[["x", "y"], [1, 2]])[:900], {}, "not a readable xlsx"),
    (gzip.compress(NEAR.encode())[:-9], {}, "damaged"),
    ('{"type": "LineString", "coordinates": []}', {}, "must be a Point"),
    ('{"a":' + "[" * 100_000, {}, "limit is 32"),
    ("x,y\n" + "1" * 2_000_000, {}, "limit of 1,000,000"),
    ("x,y" + ",a" * 2000, {}, "limit is 1,000"),
]


@pytest.mark.parametrize(("content", "keys", "words"), REFUSED, ids=[case[2] for case in REFUSED])
def test_a_doubtful_file_is_refused_with_the_cause(tmp_path, content, keys, words):
    assert words in refusal(sites_from(tmp_path, content, **keys))


def test_limits_on_rows_and_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    assert "limit of 2" in refusal(sites_from(tmp_path, NEAR))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", bytes(2000))
    monkeypatch.setattr("padd.scenarios.readers.formats.workbook.MAX_DOCUMENT_BYTES", 1000)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 1000)
    for content in (packed.getvalue(), gzip.compress(b"x" * 2000)):
        assert "unpacks to" in refusal(sites_from(tmp_path, content))


def test_a_set_area_picks_rows_and_says_so(tmp_path):
    settings = sites_from(tmp_path, NEAR + "0,0\n41.4,2.2\n")
    settings["area"] = {"centre": [40.33, -3.76], "size_m": [3000, 3000]}
    layout = layout_of(settings)
    assert len(layout.site_xyz_m) == 3 and "Left out 2 of 5" in layout.notes[0]
    assert layout.site_xyz_m[0, :2].tolist() == [1500, 1500]
    assert len(layout_of(settings | {"sites.keep_outside": True}).site_xyz_m) == 5


def test_projected_coordinates_land_where_the_degrees_do(tmp_path):
    degrees = layout_of({"sites.file": CITY / "sites.csv"})
    columns = {"x": "Este", "y": "Norte", "height_m": "Altura"}
    utm = layout_of({"sites": {"file": CITY / "sites-utm.csv", "crs": 25830, "columns": columns}})
    assert utm.site_xyz_m == pytest.approx(degrees.site_xyz_m, abs=0.7)
    assert utm.site_names == degrees.site_names
    # Easting 500,000 m on the equator is the middle meridian of the zone.
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32630"}}
    declared = layout_of(sites_from(tmp_path, as_geojson([["a", 0, 500_000, 9]], crs=crs)))
    assert declared.projection.centre == pytest.approx((0, -3), abs=1e-9)


def test_a_site_has_its_own_values_or_the_scenarios(tmp_path):
    content = "x,y,ELEVATION,power_dbm,backbone_mbps\n0,0,650,40,\n700,0,660,n/a,1000\n"
    layout = layout_of(sites_from(tmp_path, content, height_m=18))
    assert layout.site_xyz_m[:, 2].tolist() == [18, 18]
    assert layout.site_power_dbm.tolist() == [40, 44]
    assert layout.site_backbone_mbps.tolist() == [200, 1000]
    assert "'ELEVATION'" in layout.notes[0] and "1 empty cell" in layout.notes[1]


def test_cells_of_a_mast_merge_in_a_cell_export_alone(tmp_path):
    cells = [
        ("LTE", 7, 256 * 9 + 1, 0),
        ("LTE", 7, 256 * 10, 900),
        ("LTE", 7, 256 * 9 + 2, 100),  # the eNodeB of the first
        ("LTE", 1, 256 * 9 + 1, 1500),  # another operator's
        ("GSM", 7, 256 * 9 + 3, 2000),
        ("GSM", 7, 5, 2008),  # beside the one before
    ]
    rows = [["radio", "net", "cell", "x_m", "y_m", "mcc"], *([*cell, 0, 214] for cell in cells)]
    layout = layout_of(sites_from(tmp_path, as_csv(rows)))
    assert layout.site_xyz_m[:, 0].tolist() == [50, 900, 1500, 2004]
    assert "2 operators" in layout.notes[0] and "Merged 6 cells" in layout.notes[1]
    assert len(layout_of(sites_from(tmp_path, as_csv(rows), merge_m=0)).site_xyz_m) == 5
    assert len(layout_of(sites_from(tmp_path, as_csv(row[1:] for row in rows))).site_xyz_m) == 6


def test_a_cell_export_needs_no_header(tmp_path):
    whole = (CITY / "cells.csv").read_text()
    with_header, without = (
        layout_of(sites_from(tmp_path, content, where={"radio": "LTE", "net": 1}))
        for content in (whole, whole.partition("\n")[2])
    )
    assert len(without.site_xyz_m) == 6 and "keeps 18 of 30" in without.notes[0]
    assert_same_layout(with_header, without)


def test_a_changed_file_is_read_again(tmp_path):
    settings = sites_from(tmp_path, "x,y\n300,0\n")
    assert len(layout_of(settings).site_xyz_m) == 1
    settings["sites"]["file"].write_text("x,y\n300,0\n400,0\n")
    assert len(layout_of(settings).site_xyz_m) == 2


@pytest.mark.parametrize(
    "content", ["4\n12.5\n", "Latency (ms)\n4\n12,5\n", "run,delay_ms\n1,4\n2,12.5 ms\n"]
)
def test_latency_files(tmp_path, content):
    path = write(tmp_path, content)
    layout = layout_of({"network.site_drone.latency_file": path})
    assert layout.latency_samples_ms[path].tolist() == [4, 12.5]


@pytest.mark.parametrize("content", ["jitter_ms\n4\n", "latency_s\n4\n", "1,4\n2,5\n", "4\n-1\n"])
def test_doubtful_latency_files(tmp_path, content):
    assert "latency_ms" in refusal({"network.latency_file": write(tmp_path, content)})


SAMPLES = [path.read_bytes()[:1500] for path in sorted(CITY.iterdir())] + [
    as_geojson(ROWS).encode()
]


@quick
@given(st.randoms(use_true_random=True))
def test_a_damaged_file_loads_or_is_refused(tmp_path, chance):
    for sample in SAMPLES:
        at = chance.randrange(len(sample))
        damage = chance.choice([b"", b'"', b",", b"\n", b"\xff", b"e99", b"-", b"[", b"9" * 30])
        path = write(tmp_path, sample[:at] + damage + sample[at + chance.randrange(4) :])
        key = "area.no_fly_file" if b"Polygon" in sample else "users.file"
        settings = {key: path, "area": {"centre": [41.65, -4.73], "size_m": [2000, 2000]}}
        try:
            assert np.isfinite(layout_of(settings).users.at(0).xy_m).all()
        except InputError as error:
            assert str(error)[-1] in ".?"

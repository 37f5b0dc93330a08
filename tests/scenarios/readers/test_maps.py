"""Maps in other formats than GeoJSON, archives, and formats that are only named."""

import bz2
import gzip
import io
import json
import lzma
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from scenario_support import (
    FILES,
    advised,
    assert_same_layout,
    layout_of,
    note_with,
    refusal,
    write,
)

from padd.scenarios import load_scenario
from padd.scenarios.layout.layout import build_layout
from padd.scenarios.loading.export import export_scenario, unpack_scenario

MASTS = [("A", 10.0, 45.0, 45.0), ("Ñu", 10.02, 45.01, None), ("C", 10.005, 45.02, 30.0)]
CSV = "name,lon,lat,height_m\n" + "".join(f"{n},{x},{y},{h or ''}\n" for n, x, y, h in MASTS)
YARD = shapely.box(10.002, 45.002, 10.008, 45.008) - shapely.box(10.003, 45.003, 10.005, 45.005)
HIGH = shapely.box(10.011, 45.011, 10.017, 45.017)
TOWN = {"sites.file": FILES / "three-masts.csv", "users.count": 1}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


def kml(*placemarks):
    inner = "".join(placemarks)
    return f'<kml xmlns="http://earth.google.com/kml/2.1"><Document>{inner}</Document></kml>'


def placemark(shape, **properties):
    def numbers(part):
        text = " ".join(f"{x},{y},0" for x, y in shapely.get_coordinates(part))
        return f"<coordinates>{text}</coordinates>"

    geometry = f"<Point>{numbers(shape)}</Point>"
    if shape.area:
        outer, *inner = (f"<LinearRing>{numbers(r)}</LinearRing>" for r in shapely.get_rings(shape))
        holes = f"<innerBoundaryIs>{''.join(inner)}</innerBoundaryIs>"
        geometry = f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>{holes}</Polygon>"
    data = "".join(
        f'<Data name="{key}"><value>{value}</value></Data>'
        for key, value in properties.items()
        if value is not None
    )
    return f"<Placemark><ExtendedData>{data}</ExtendedData>{geometry}</Placemark>"


def by_gdal(path, shapes, columns, crs="EPSG:4326", **options):
    raw = pytest.importorskip("pyogrio.raw")
    values = [
        np.array(each, object if isinstance(each[0], str) else float) for each in columns.values()
    ]
    wkb, kind = shapely.to_wkb(np.array(shapes)), shapes[0].geom_type
    raw.write(str(path), wkb, values, list(columns), geometry_type=kind, crs=crs, **options)
    return path


def saved(folder, form, shapes, columns):
    folder = write(folder, "").parent
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    features = [
        {"type": "Feature", "geometry": json.loads(shapely.to_geojson(shape)), "properties": row}
        for shape, row in zip(shapes, rows, strict=True)
    ]
    if form == "list":
        return write(folder, json.dumps(features), "map.json")
    if form == "lines":
        return write(folder, "\n".join(map(json.dumps, features)), "map.geojsonl")
    pytest.importorskip("pyogrio")
    if form in ("kml", "kmz"):
        marks = [placemark(shape, **row) for shape, row in zip(shapes, rows, strict=True)]
        text = kml(marks[0], f"<Folder><name>More</name>{''.join(marks[1:])}</Folder>")
        return write(folder, text if form == "kml" else zipped({"doc.kml": text}), f"map.{form}")
    path = by_gdal(folder / f"map.{form.split()[-1]}", shapes, columns)
    if form.startswith("zipped"):
        files = {f"data/{each.name}": each.read_bytes() for each in folder.glob("map.*")}
        return write(folder, zipped(files | {"README.txt": "", "__MACOSX/._map": ""}), "map.zip")
    return path


def masts_as(folder, form):
    names, x, y, heights = zip(*MASTS, strict=True)
    return saved(folder, form, shapely.points(x, y), {"name": names, "height_m": heights})


FORMS = ["list", "lines", "kml", "kmz", "shp", "gpkg", "zipped shp", "zipped gpkg"]


@pytest.mark.parametrize("form", FORMS)
def test_points_read_as_the_table_does(tmp_path, form):
    map_, table = (
        layout_of({"sites.file": file, "users.file": file})
        for file in (masts_as(tmp_path, form), write(tmp_path, CSV))
    )
    assert map_.site_xyz_m[:, 2].tolist() == [45, 25, 30]
    assert_same_layout(map_, table)


@pytest.mark.parametrize("form", FORMS)
def test_zones_keep_their_holes_and_properties_and_travel(tmp_path, form):
    drone = shapely.Point(10.01, 45.01)
    settings = TOWN | {
        "area.no_fly_file": saved(tmp_path, form, [YARD, HIGH], {"lower": ["GND", "2000 ft AGL"]}),
        "drones.file": saved(tmp_path, form, [drone], {"altitude_m": [80.0]}),
        "sites.file": masts_as(tmp_path, form),
    }
    layout, files = layout_of(settings), export_scenario(load_scenario("ppp", settings))
    plain = layout_of(TOWN | {"area.no_fly_file": write(tmp_path, shapely.to_geojson(YARD))})
    barred_m2 = [sum(shapely.Polygon(z).area for z in e.airspace.no_fly) for e in (layout, plain)]
    assert barred_m2[0] == pytest.approx(barred_m2[1]) and layout.drone_start_xyz_m[0, 2] == 80
    shutil.rmtree(tmp_path)
    moved = unpack_scenario(files, tmp_path / "elsewhere")
    assert_same_layout(build_layout(moved), layout)
    assert export_scenario(moved).keys() == files.keys()


@pytest.mark.parametrize("form", FORMS)
def test_buildings_keep_their_courtyards_and_heights_and_travel(tmp_path, form):
    file = saved(tmp_path, form, [YARD], {"height": ["100 ft"]})
    settings = TOWN | {"area.buildings_file": file}
    layout, files = layout_of(settings), export_scenario(load_scenario("ppp", settings))
    shutil.rmtree(tmp_path)
    moved = build_layout(unpack_scenario(files, tmp_path / "elsewhere"))
    (footprint,) = layout.footprints.polygons
    assert len(footprint.interiors) == 1 and moved.footprints.polygons[0].equals(footprint)
    assert moved.footprints.height_m == pytest.approx([30.48])


def test_the_samples_open():
    clean = layout_of(TOWN)
    assert_same_layout(layout_of(TOWN | {"sites.file": FILES / "masts.zip"}), clean)
    assert layout_of({"sites.file": FILES / "features-list.json"}).site_names == ("1", "2")
    pytest.importorskip("pyogrio")
    (triangle,) = layout_of(TOWN | {"area.no_fly_file": FILES / "zone.kml"}).airspace.no_fly
    assert shapely.Polygon(triangle).area == pytest.approx(473 * 667 / 2, rel=0.01)


@pytest.mark.parametrize("form", ["kml", "kmz", "shp", "gpkg", "zipped shp"])
def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch, form):
    file = masts_as(tmp_path, form)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "padd-sim[gis]" in refusal({"sites.file": file})
    assert layout_of({"sites.file": write(tmp_path, zipped({"a.csv": CSV}), "a.zip")})


def test_a_shapefile_and_its_side_files(tmp_path):
    x, y = Transformer.from_crs(4326, 25832, always_xy=True).transform(*np.array(MASTS).T[1:3])
    path = by_gdal(
        tmp_path / "a.shp", shapely.points(x, y), {"name": ["A", "B", "C"]}, "EPSG:25832"
    )
    settings, clean = TOWN | {"sites.file": path}, layout_of(TOWN)
    assert layout_of(settings).site_xyz_m == pytest.approx(clean.site_xyz_m, abs=0.01)
    path.with_suffix(".prj").rename(path.with_suffix(".PRJ"))
    assert layout_of(settings).projection is not None
    path.with_suffix(".PRJ").unlink()
    assert note_with(layout_of(settings), "no .prj") and layout_of(settings).projection is None
    stated = layout_of(settings | {"sites.crs": 25832})
    assert stated.site_xyz_m == pytest.approx(clean.site_xyz_m, abs=0.01)
    for suffix in (".dbf", ".shx"):
        assert "name the" in refusal({"sites.file": path.with_suffix(suffix)})
    for suffix in (".shp", ".dbf"):
        whole = path.with_suffix(suffix).read_bytes()
        path.with_suffix(suffix).write_bytes(whole[:-90])
        assert "export it again" in refusal(settings)
        path.with_suffix(suffix).write_bytes(whole)
    path.with_suffix(".dbf").unlink()
    assert "needs a.dbf" in refusal(settings)


def test_the_layers_of_a_geopackage(tmp_path):
    path, points = tmp_path / "town.gpkg", shapely.points([(10, 45), (10.02, 45.02), (10, 45.01)])
    by_gdal(path, [HIGH], {"name": ["Z"]}, layer="zones")
    by_gdal(path, points[:2], {"name": ["A", "B"]}, layer="masts")
    settings = {"sites.file": path, "area.no_fly_file": path, "users.count": 1}
    layout = layout_of(settings)
    assert layout.site_names == ("A", "B") and len(layout.airspace.no_fly) == 1
    by_gdal(path, points, {"name": ["P", "Q", "R"]}, layer="planned")
    by_gdal(path, [YARD], {"name": ["Y"]}, layer="parks")
    for _ in range(2):
        settings |= advised(refusal(settings))
    assert layout_of(settings | {"sites.sheet": "planned"}).site_names == ("P", "Q", "R")
    assert "did you mean parks?" in refusal(settings | {"area.no_fly_layer": "park"})
    assert "not a GeoPackage" in refusal(settings | {"area.no_fly_file": FILES / "zone.kml"})


def test_gdal_is_led_to_no_other_file(tmp_path):
    other = masts_as(tmp_path, "kml")
    vrt = f"<OGRVRTDataSource><OGRVRTLayer name='map'><SrcDataSource>{other}</SrcDataSource>"
    vrt += "</OGRVRTLayer></OGRVRTDataSource>"
    for name in ("a.vrt", "a.kml", "a.shp", "a.gpkg"):
        assert "GDAL VRT" in refusal({"sites.file": write(tmp_path, vrt, name)})
    link = f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    linked = write(tmp_path, zipped({"doc.kml": kml(link)}), "a.kmz")
    assert "only network links" in refusal({"sites.file": linked})
    own = kml(f"<!-- {vrt} -->", link, placemark(shapely.Point(10, 45), name="own"))
    layout = layout_of({"sites.file": write(tmp_path, own, "a!b.kml"), "drones.count": 1})
    assert layout.site_names == ("own",) and note_with(layout, "1 network link")
    package = masts_as(tmp_path, "gpkg")
    with closing(sqlite3.connect(package)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE t USING VirtualOGR('{other}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, ?)", [sql])
    assert "virtual table 't'" in refusal({"sites.file": package})


def test_a_kml_map_gives_each_its_part(tmp_path):
    pytest.importorskip("pyogrio")
    marks = [placemark(shapely.Point(x, y), name=name) for name, x, y, _ in MASTS]
    pinned = placemark(HIGH).replace("<Polygon>", "<MultiGeometry><Polygon>")
    pin = "<Point><coordinates>10.012, 45.012</coordinates></Point>"
    pinned = pinned.replace("</Polygon>", f"</Polygon>{pin}</MultiGeometry>")
    path = write(tmp_path, kml(*marks, pinned), "town.kml")
    layout = layout_of({"sites.file": path, "area.no_fly_file": path})
    assert len(layout.site_xyz_m) == 3 and len(layout.airspace.no_fly) == 1
    assert note_with(layout, "3 features") and note_with(layout, "1 feature ")
    damaged = write(tmp_path, kml(*marks).replace("10.02,45.01,0", "10.02 45.01"), "a.kml")
    assert "feature 2: '10.02' is not longitude,latitude" in refusal({"sites.file": damaged})


def test_a_height_above_the_ground_in_kml_is_offered(tmp_path):
    pytest.importorskip("pyogrio")
    point = "<Point><altitudeMode>{}</altitudeMode><coordinates>10,45,42</coordinates></Point>"
    raised, flat = (
        {
            "sites.file": write(
                tmp_path, kml(f"<Placemark>{point.format(mode)}</Placemark>"), "a.kml"
            )
        }
        | {"drones.count": 1}
        for mode in ("relativeToGround", "clampToGround")
    )
    offer = advised(note_with(layout_of(raised), "altitude_agl_m"))[:1]
    assert layout_of(raised | dict(offer)).site_xyz_m[0, 2] == 42 and not layout_of(flat).notes


def test_a_kml_track_is_a_user_who_moves(tmp_path):
    pytest.importorskip("pyogrio")
    times = "".join(f"<when>2030-01-05T10:00:{s}Z</when>" for s in (10, 30))
    track = f"<Track>{times}<coord>10.001 45.005 9</coord><coord>10.002 45.005 9</coord></Track>"
    path = write(tmp_path, kml(f"<Placemark><name>Ann</name>{track}</Placemark>"), "a.kml")
    layout = layout_of(
        {"sites.file": TOWN["sites.file"], "users.file": path, "time.duration_s": 20}
    )
    assert layout.user_names == ("Ann",)
    assert layout.users.at(20).walked_m[0] == pytest.approx(78.8, abs=0.1)


def overpass(folder, *elements, **members):
    return write(folder, json.dumps({"version": 0.6, "elements": elements, **members}), "osm.json")


def spots(ring):
    return [{"lat": y, "lon": x} for x, y in ring.coords]


def test_overpass_points(tmp_path):
    tower = shapely.box(10.0049, 45.0199, 10.0051, 45.0201).exterior
    elements = [
        {"type": "node", "id": 1, "lat": 45.0, "lon": 10.0, "tags": {"name": "A"}},
        {"type": "way", "id": 1, "center": {"lat": 45.01, "lon": 10.02}, "tags": {"name": "B"}},
        {"type": "way", "id": 2, "nodes": [5, 6, 7, 8, 5], "tags": {"name": "C"}},
        *({"type": "node", "id": 5 + n, **spot} for n, spot in enumerate(spots(tower)[:4])),
        {"type": "node", "id": 1, "lat": 45.0, "lon": 10.0},
    ]
    layout = layout_of({"sites.file": overpass(tmp_path, *elements)})
    assert layout.site_names == ("A", "B", "C")
    assert layout.site_xyz_m == pytest.approx(layout_of(TOWN).site_xyz_m, abs=0.01)
    assert "out geom" in refusal({"sites.file": overpass(tmp_path, *elements[:4])})
    cut = overpass(tmp_path, *elements, remark="runtime error: Query timed out")
    assert "incomplete" in refusal({"sites.file": cut})


def test_an_overpass_relation_joins_its_ways(tmp_path):
    outer, inner = spots(YARD.exterior), spots(YARD.interiors[0])
    ways = [{"type": "way", "geometry": each} for each in (outer[:3], outer[:1:-1], inner)]
    relation = {"type": "relation", "id": 1, "members": ways, "tags": {"type": "multipolygon"}}
    barred_m2 = [
        sum(shapely.Polygon(z).area for z in layout_of(TOWN | zones).airspace.no_fly)
        for zones in (
            {"area.no_fly_file": overpass(tmp_path, relation)},
            {"area.no_fly_file": write(tmp_path, shapely.to_geojson(YARD))},
        )
    ]
    assert barred_m2[0] == pytest.approx(barred_m2[1])
    broken = overpass(tmp_path, relation | {"members": ways[1:]})
    assert "do not close" in refusal(TOWN | {"area.no_fly_file": broken})


def test_a_zip_of_several_files_is_named_like_a_folder(tmp_path):
    files = {"in/sites.csv": CSV, "ping.txt": (FILES / "ping.txt").read_text()}
    files["book.xlsx"] = (FILES / "merged.xlsx").read_bytes()
    path = write(tmp_path, zipped(files), "town.zip")
    assert "as in town.zip/in/sites.csv" in refusal({"sites.file": path})
    assert "did you mean in/sites.csv?" in refusal({"sites.file": path / "sites.csv"})
    assert len(layout_of({"sites.file": path / "book.xlsx"}).site_xyz_m) == 2
    settings = {"sites.file": path / "in/sites.csv", "network.latency_file": path / "ping.txt"}
    exported = export_scenario(load_scenario("ppp", settings))
    assert exported.keys() == {"scenario.toml", "inputs/town.zip"}
    moved = unpack_scenario(exported, tmp_path / "elsewhere")
    assert_same_layout(build_layout(moved), layout_of(settings))


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("a.csv", "archives.MAX_FILE_BYTES"),
        ("a.geojson", "formats.geojson.MAX_DOCUMENT_BYTES"),
        ("doc.kml", "formats.kml.MAX_DOCUMENT_BYTES"),
        ("a.gpkg", "formats.gdal.MAX_DOCUMENT_BYTES"),
    ],
)
def test_limits_hold_for_what_an_archive_unpacks_to(tmp_path, monkeypatch, name, limit):
    pytest.importorskip("pyogrio")
    monkeypatch.setattr(f"padd.scenarios.readers.{limit}", 1000)
    start = "SQLite format 3\0" if name == "a.gpkg" else ""
    path = write(tmp_path, zipped({name: start.ljust(5000)}), "a.zip")
    assert path.stat().st_size < 1000 and "unpacks to 5,000 bytes" in refusal({"sites.file": path})


NAMED = {
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "tar archive": gzip.compress(b"a.csv".ljust(257, b"\0") + b"ustar\0"),
    "7z": b"7z\xbc\xaf\x27\x1c",
    "PDF": b"%PDF-1.7",
    "FlatGeobuf": b"fgb\x03fgb\0",
    "OpenStreetMap's PBF": b"\0\0\0\x0d\x0a\x09OSMHeader",
    "OpenStreetMap's XML": '<?xml version="1.0"?>\n<!-- <gpx> -->\n<osm version="0.6"/>',
    "GML": '<?xml version="1.0"?><wfs:FeatureCollection xmlns:wfs="w"/>',
    "web page": "<!DOCTYPE html>\n<html></html>",
    "TopoJSON": '{"type": "Topology", "objects": {}}',
    "Esri JSON": '{"geometryType": "esriGeometryPoint", "features": []}',
    "plain records": '[{"type": "LTE", "lat": 45, "lon": 10}]',
    "OpenAir": "* Airspace\nAC R\nAN Yard\n",
    "OpenDocument": zipped({"mimetype": "", "content.xml": ""}),
    "geodatabase": zipped({"a.gdb/a00000001.gdbtable": ""}),
    "archive within": zipped({"a.zip": zipped({"a.csv": CSV})}),
    "deflate": zipped({"a.csv": CSV}, zipfile.ZIP_LZMA),
    "holds no table": zipped({}),
    "cut short": zipped({"a.csv": CSV})[:-30],
    "damaged": zipped({"a.csv": CSV}, zipfile.ZIP_STORED).replace(b"10.02", b"10.03"),
}


@pytest.mark.parametrize("words", NAMED)
def test_a_format_that_is_not_read_is_called_by_its_name(tmp_path, words):
    path = write(tmp_path, NAMED[words], "download")
    for key in ("sites.file", "area.no_fly_file"):
        assert words in refusal({key: path}).removeprefix(str(tmp_path))

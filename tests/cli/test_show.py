import re
from pathlib import Path

from PIL import Image
from support import ROOT

CITY, FILES = ROOT / "examples" / "city", ROOT / "tests" / "scenarios" / "files"


def said(output, heading):
    section = re.search(rf"(?ms)^{heading}\n(.*?)^\S", output)[1]
    return dict(re.findall(r"(?m)^  (\S.*?)  +(.*)", section.replace("\n" + 17 * " ", " ")))


def test_show_tells_what_was_read_and_runs_nothing(padd, tmp_path):
    (tmp_path / "never.py").write_text("raise SystemExit('ran')")
    status, output, _ = padd(
        *("show", "--sites", FILES / "sectors.csv", "--users", FILES / "trace-row-id.csv"),
        *("--set", f"network.latency_file={FILES / 'ping.txt'}"),
        *("--set", f"area.no_fly_file={FILES / 'zone-circle.geojson'}"),
        *("--set", "placement.strategy=never.py:place", "--set", "time.duration_s=30"),
    )
    assert status == 0
    sites, users = said(output, "Sites"), said(output, "Users")
    assert (sites["read"], sites["not used"]) == ("text table, 9 rows", "azimuth")
    assert sites["gives"].startswith("3 sites") and "Merged 9 rows" in output
    assert sites["place"] == "around 41.6460° N, 4.7300° W"
    assert "track_id as name" in users["columns used"] and users["not used"] == "id"
    assert users["time"] == "60 s, from 2025-05-17 18:00:00; 2 ids"
    assert said(output, "No-fly zones")["read"] == "2 zones in 2 features"
    assert said(output, "Latencies")["gives"] == "9.9 to 12.55 ms one way, 11.05 ms on average"
    assert list(Path("runs").iterdir()) == [Path("runs/sectors-map.png")]
    colours = {colour for _, colour in Image.open("runs/sectors-map.png").getcolors(10**6)}
    assert (0x00, 0x72, 0xB2, 255) in colours  # the users


def test_show_replaces_no_file_unless_asked(padd):
    Path("runs").mkdir()
    for name in ("runs/city-map.png", "mine.svg"):
        Path(name).write_text("kept")
    assert "runs/city-map-2.png" in padd("show", CITY / "city.toml")[1]
    status, _, errors = padd("show", "--out", "mine.svg")
    assert status == 2 and "--overwrite" in errors
    assert Path("mine.svg").read_text() == Path("runs/city-map.png").read_text() == "kept"
    assert padd("show", "event", "--out", "mine.svg", "--overwrite")[0] == 0
    assert "<svg" in Path("mine.svg").read_text()
    assert padd("show", "--out", "sites.csv")[0] == 2

"""What ten times the rows cost each reader, and the largest inputs that padd promises to take.

Run: python benchmarks/readers.py
"""

import json
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from padd.scenarios import load_scenario

ROWS = 10_000
WALKERS = 100


def points(rows: int) -> list[list[float]]:
    return np.random.default_rng(0).uniform(0, 3000, (rows, 2)).round(2).tolist()


def clean_csv(rows: int) -> Iterator[str]:
    yield "x_m,y_m"
    yield from (f"{x},{y}" for x, y in points(rows))


def decimal_commas(rows: int) -> Iterator[str]:
    return (line.replace(",", ";").replace(".", ",") for line in clean_csv(rows))


def geojson(rows: int) -> Iterator[str]:
    places = ([-3.77 + x / 2e5, 40.32 + y / 2e5] for x, y in points(rows))
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": place}} for place in places
    ]
    yield json.dumps({"type": "FeatureCollection", "features": features})


def csv_trace(rows: int) -> Iterator[str]:
    yield "t_s,id,x_m,y_m"
    for row, (x, y) in enumerate(points(rows)):
        yield f"{row // WALKERS},{row % WALKERS},{x},{y}"


def sumo(rows: int) -> Iterator[str]:
    yield "<fcd-export>"
    for step, places in enumerate(np.reshape(points(rows), (-1, WALKERS, 2))):
        yield f'<timestep time="{step}">'
        yield from (f'<vehicle id="{n}" x="{x}" y="{y}"/>' for n, (x, y) in enumerate(places))
        yield "</timestep>"
    yield "</fcd-export>"


def ns2(rows: int) -> Iterator[str]:
    for node in range(WALKERS):
        yield f"$node_({node}) set X_ 0\n$node_({node}) set Y_ 0"
    for row, (x, y) in enumerate(points(rows)):
        yield f'$ns_ at {row // WALKERS} "$node_({row % WALKERS}) setdest {x} {y} 2"'


def sumo_csv(rows: int) -> Iterator[str]:
    yield "timestep_time;vehicle_id;vehicle_x;vehicle_y"
    yield from (line.replace(",", ";") for line in islice(csv_trace(rows), 1, None))


def bonnmotion(rows: int) -> Iterator[str]:
    for places in np.reshape(points(rows), (WALKERS, -1, 2)):
        yield " ".join(f"{t_s} {x} {y}" for t_s, (x, y) in enumerate(places))


def gpx(rows: int) -> Iterator[str]:
    yield "<gpx>"
    for places in np.reshape(points(rows), (WALKERS, -1, 2)):
        yield "<trk><trkseg>"
        for t_s, (x, y) in enumerate(places):
            time = f"<time>2025-05-17T18:{t_s // 60:02}:{t_s % 60:02}Z</time>"
            yield f'<trkpt lat="{40.32 + y / 2e5}" lon="{-3.77 + x / 2e5}">{time}</trkpt>'
        yield "</trkseg></trk>"
    yield "</gpx>"


def wkt(rows: int) -> Iterator[str]:
    yield "geometry"
    yield from (f"POINT({x} {y})" for x, y in points(rows))


def grid(rows: int) -> Iterator[str]:
    yield "x_m,y_m,population"
    yield from (f"{row % 300 * 9},{row // 300 * 9},{row % 5 / 2}" for row in range(rows))


def ping(rows: int) -> Iterator[str]:
    for row, (x, _) in enumerate(points(rows)):
        yield f"64 bytes from 192.0.2.7: icmp_seq={row} ttl=57 time={x} ms"


def country(rows: int) -> Iterator[str]:
    yield "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated"
    for row, (x, y) in enumerate(points(rows)):
        place = f"{-8 + x / 300:.6f},{36 + y / 400:.6f}"
        yield f"LTE,214,{row % 4},1,{256 * (row + 1)},0,{place},1000,5,1,1700000000,1700000000"


def written(path: Path, lines: Iterable[str]) -> Path:
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for line in lines:
            book.worksheets[0].append(line.split(","))
        book.save(path)
    else:
        with path.open("w") as file:
            file.writelines(f"{line}\n" for line in lines)
    return path


def load_s(overrides: dict[str, Any]) -> float:
    """The least processor time of three loads, which other work disturbs least."""
    times_s = []
    for _ in range(3):
        for value in overrides.values():
            if isinstance(value, Path):
                value.touch()  # or it would not be read again
        start_s = time.process_time()
        load_scenario("ppp", overrides)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def main(folder: Path) -> None:
    forms: dict[str, Callable[[int], Iterator[str]]] = {
        "clean.csv": clean_csv,
        "decimal-commas.csv": decimal_commas,
        "workbook.xlsx": clean_csv,
        "points.geojson": geojson,
        "trace.csv": csv_trace,
        "sumo.xml": sumo,
        "trace.ns_movements": ns2,
        "sumo.csv": sumo_csv,
        "bonn.movements": bonnmotion,
        "tracks.gpx": gpx,
        "wkt.csv": wkt,
        "grid.csv": grid,
        "ping.txt": ping,
    }
    print(f"{'file':20} {ROWS:>9,} {10 * ROWS:>9,}  ratio")
    for name, lines in forms.items():
        key = "network.latency_file" if lines is ping else "users.file"
        small_s, large_s = (
            load_s({key: written(folder / f"{rows}-{name}", lines(rows))})
            for rows in (ROWS, 10 * ROWS)
        )
        print(f"{name:20} {small_s:7.2f} s {large_s:7.2f} s {large_s / small_s:6.1f}")

    town = {"area.centre": [40.332, -3.762], "area.size_m": [10_000, 10_000]}
    small_s, large_s = (
        load_s(town | {"sites.file": written(folder / f"{rows}-cells.csv", country(rows))})
        for rows in (10 * ROWS, 100 * ROWS)
    )
    print(f"One town out of {100 * ROWS:,} cells: {large_s:.1f} s, {large_s / small_s:.1f} times")
    city = {
        "sites.file": written(folder / "sites.csv", clean_csv(1000)),
        "users.file": written(folder / "users.csv", clean_csv(100_000)),
        "drones.count": 100,
    }
    print(f"100,000 users, 1,000 sites and 100 drones: {load_s(city):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

"""What buildings cost: a probe among them, and loading a city.

python benchmarks/buildings.py
"""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from controls import probes, spent
from measuring import report, run_child, side_by_side

from padd.engines import simulate
from padd.scenarios import load_scenario
from padd.scenarios.geography import Projection
from padd.scenarios.layout.buildings.town import TOWNS
from padd.scenarios.settings.positions import DEFAULT_CENTRE, DEFAULT_SITES_M, DEFAULT_SIZE_M

LOAD = """
import sys, time
from padd.engines.setup.world import build_world
from padd.scenarios import load_scenario

def load(settings):
    world = build_world(load_scenario("ppp", settings))
    world.heard_from_drones(0.0)

load({"area.town": "urban", "area.size_m": [200, 200]})  # the kernels, which any size needs
started_s = time.process_time()
load({"area.buildings_file": sys.argv[1], "area.size_m": [float(sys.argv[2])] * 2})
open(sys.argv[1] + ".s", "w").write(str(time.process_time() - started_s))
"""


def town_of(name: str, buildings: int) -> dict[str, object]:
    """The default network, shrunk until the town has about so many buildings."""
    side_m = 1000 * np.sqrt(buildings / TOWNS[name][1])
    sites_m = np.array(DEFAULT_SITES_M) * side_m / DEFAULT_SIZE_M[0]
    return {"area.town": name, "area.size_m": [side_m] * 2, "sites.positions_m": sites_m}


def probe_of_a_search(settings: dict[str, object]) -> Callable[[], float]:
    """Seconds of PADD's whole search, for each probe that counts, as speed.py has it."""

    def seconds() -> float:
        runs = (simulate(load_scenario("ppp", settings | {"seed": n}), "direct") for n in range(4))
        spent_s, count = np.sum(
            [(r.summary["search_wall_s"], r.summary["probes"]) for r in runs], 0
        )
        return spent_s / count

    return seconds


def write_city(file: Path, buildings: int) -> None:
    """Uneven footprints of 12 corners, in degrees and with OpenStreetMap's tags."""
    rng, row = np.random.default_rng(0), int(np.ceil(np.sqrt(buildings)))
    centres_m = 40.0 * (np.column_stack(np.divmod(np.arange(buildings), row)) - (row - 1) / 2)
    rings = rng.uniform(10, 19, (buildings, 12)) * np.exp(2j * np.pi * np.arange(12) / 12)
    xy_m = centres_m[:, None] + np.stack([rings.real, rings.imag], axis=-1)
    degrees = np.column_stack(Projection(DEFAULT_CENTRE).to_degrees(xy_m.reshape(-1, 2))[::-1])
    features = [
        {
            "type": "Feature",
            "properties": {"building": "yes", "height": f"{rng.rayleigh(15):.1f} m"},
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
        }
        for ring in degrees.round(7).reshape(buildings, 12, 2).tolist()
    ]
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def load_cost(buildings: int, folder: Path) -> tuple[float, float]:
    """Processor seconds and peak MB. A child writes the file, so that this process stays small."""
    file, side_m = folder / f"{buildings}.geojson", 40.0 * np.ceil(np.sqrt(buildings))
    run_child([sys.executable, __file__, str(file), str(buildings)])
    _, peak_mb = run_child([sys.executable, "-c", LOAD, str(file), str(side_m)])
    return float(Path(f"{file}.s").read_text()), peak_mb


if __name__ == "__main__" and sys.argv[1:]:
    write_city(Path(sys.argv[1]), int(sys.argv[2]))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (small_s, _), (large_s, peak_mb) = (load_cost(n, Path(folder)) for n in (10_000, 100_000))
    report("Loading 100,000 buildings", f"{large_s:.1f} s, {peak_mb:,.0f} MB")
    report("The same against 10,000", f"{large_s / small_s:.1f}×")
    for name in TOWNS:
        works = (spent(probes("ppp", settings)) for settings in (town_of(name, 2000), {}))
        town_s, plain_s = side_by_side(*works, rounds=10)
        work = f"{name}: a probe among 2,000 buildings, against a default one"
        report(work, f"{town_s / plain_s:.2f}× ({town_s / 0.64:.3f} ms)")
        town_s, plain_s = side_by_side(*map(probe_of_a_search, (town_of(name, 2000), {})), rounds=2)
        report(
            "  the same in PADD's whole search", f"{town_s / plain_s:.2f}× ({town_s * 1e3:.3f} ms)"
        )

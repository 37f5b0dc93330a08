"""Time and peak memory of whole runs: python benchmarks/long_runs.py [--ten-hours] [--huge]"""

import argparse
import json
import random
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import PADD, report, run_child

# One drone changes so large a network so little that the default ε would stop at the first move.
_GO_ON = ["--set", "placement.stop_gain=0", "--set", "placement.max_probes=1000"]


def run(folder: Path, *arguments: str) -> tuple[float, float, dict]:
    out = folder / "run"
    wall_s, peak_mb = run_child([*PADD, "run", *arguments, "--out", str(out), "--overwrite"])
    return wall_s, peak_mb, json.loads((out / "summary.json").read_text())


def enlarged(folder: Path, times: int, drones: int) -> list[str]:
    """The density of `ppp`, on an area `times` as large with sites at random."""
    side_m, chance = 3162 * times**0.5, random.Random(0)
    rows = [f"{chance.uniform(0, side_m)},{chance.uniform(0, side_m)}" for _ in range(10 * times)]
    (folder / "sites.csv").write_text("\n".join(["x_m,y_m", *rows]))
    settings = ["--set", f"users.count={1000 * times}", "--set", f"area.size_m=[{side_m},{side_m}]"]
    return [
        "--engine",
        "direct",
        "--sites",
        str(folder / "sites.csv"),
        "--drones",
        str(drones),
        *settings,
    ]


def main(folder: Path, ten_hours: bool, huge: bool) -> None:
    run(folder, "stadium")  # so that every kernel is compiled
    wall_s, peak_mb, _ = run(folder, "stadium")
    report("stadium", f"{wall_s:.1f} s, {peak_mb:.0f} MB", "under 500 MB", peak_mb < 500)
    wall_s, peak_mb, _ = run(folder, *enlarged(folder, 10, 50))
    report(
        "10,000 users, 100 sites, 50 drones",
        f"{wall_s:.1f} s, {peak_mb:.0f} MB",
        "under 1 GB",
        peak_mb < 1000,
    )
    wall_s, hour_mb, summary = run(folder, "event")
    figures = f"{3600 / wall_s:.0f}× real time, {hour_mb:.0f} MB"
    report("event, one hour", figures, "30×, under 1 GB", wall_s <= 120 and hour_mb < 1000)
    rates = summary["mean_fair_rate_mbps"], summary["mean_ground_fair_rate_mbps"]
    report("  mean fair rate with drones, and without", "{:.3f} and {:.3f} Mbit/s".format(*rates))
    if ten_hours:
        wall_s, peak_mb, _ = run(folder, "event", "--set", "time.duration_s=36000")
        figures = f"{36000 / wall_s:.0f}× real time, {peak_mb / hour_mb:.2f}× the memory"
        report("event, ten hours", figures, "about the same", peak_mb < 1.25 * hour_mb)
    if huge:
        wall_s, peak_mb, summary = run(folder, *enlarged(folder, 100, 100), *_GO_ON)
        figures = f"{wall_s:.0f} s, {peak_mb:.0f} MB, {summary['probes']:,} probes"
        report("100,000 users, 1,000 sites, 100 drones", figures)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ten-hours", action="store_true")
    parser.add_argument("--huge", action="store_true")
    with TemporaryDirectory() as scratch:
        main(Path(scratch), **vars(parser.parse_args()))

"""How well `swarm` places, and how it grows: python benchmarks/swarm.py [cases] [city]

Both parts take about a quarter of an hour.
"""

import json
import resource
import sys
from pathlib import Path
from statistics import fmean
from time import process_time
from typing import Any

from cities import city
from measuring import report

from padd.engines import simulate
from padd.scenarios import load_scenario

CASES = Path(__file__).parents[1] / "tests" / "cases"
SWARM = {"network.protocol": "swarm"}


def summary(name: str, settings: dict[str, Any], engine: str = "simulated") -> dict[str, Any]:
    return simulate(load_scenario(name, settings), engine).summary


def cases() -> None:
    for name, least in (("ppp", 0.96), ("stadium", 0.93)):
        files = {f"{kind}.file": str(CASES / name / f"{kind}.csv") for kind in ("sites", "users")}
        files |= {"area.size_m": [3162, 3162], "radio.ground_shadowing_db": 0} | SWARM
        runs = [summary("ppp", files | {"seed": seed}) for seed in range(10)]
        known = json.loads((CASES / name / "known.json").read_text())["joint_best_known"]
        share = fmean(run["fair_rate_mbps"] for run in runs) / known
        figures = f"{share:.1%} in {fmean(run['converged_s'] for run in runs):.1f} s"
        report(f"{name}: share of the best known", figures, f"{least:.0%}", share >= least)


def large_city() -> None:
    """The same densities and crowds at ten times the size."""
    small = [summary("ppp", city(seed, 1) | SWARM) for seed in range(4)]
    large, cost_s = [], []
    for seed in range(2):
        started_s = process_time()
        large.append(summary("ppp", city(seed, 10) | SWARM))
        cost_s.append(process_time() - started_s)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    figures, met = f"{max(cost_s):.0f} s, {peak_gb:.2f} GB", max(cost_s) < 300 and peak_gb < 1.5
    report("a city: processor time and memory of one run", figures, "300 s, 1.5 GB", met)
    for what, figure in (
        ("seconds to converge", lambda run: run["converged_s"]),
        ("the busiest agent's kB", lambda run: run["messages"]["busiest_agent_bytes"] / 1e3),
    ):
        big, usual = fmean(map(figure, large)), fmean(map(figure, small))
        figures = f"{big / usual:.1f}× ({big:,.0f}, {usual:,.0f})"
        report(f"  {what}, against the usual size", figures, "at most 3×", big <= 3 * usual)
    plus = {"placement.strategy": "padd-plus", "placement.max_probes": 50_000}
    for seed, run in enumerate(large):
        theirs = summary("ppp", city(seed, 10) | plus, "direct")["fair_rate_mbps"]
        ours = run["fair_rate_mbps"]
        figures = f"{ours:.3f} against {theirs:.3f} Mbit/s"
        report(f"city {seed}: against padd-plus at 50,000 probes", figures, "above", ours > theirs)


if __name__ == "__main__":
    parts = {"cases": cases, "city": large_city}
    for part in sys.argv[1:] or parts:
        parts[part]()

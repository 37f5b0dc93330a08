"""How good the strategies' placements are. Every run is seeded, and none is timed."""

import argparse
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from placement_instances import fair_rate_mbps, town
from scipy import stats

CASES = Path(__file__).parents[1] / "tests" / "cases"
PROBES, PROBES_OF_PADD, LONG_RUNS = 5000, 1750, (20_000, 30_000)
RIVALS = ("padd", "monte-carlo", "kmeans", "repulsion-attraction", "cma-es", "padd-plus")
CROWDS = ("None", "One", "Several")
# Lower numbers served to develop and tune the strategies.
FIRST_TOWN = 100


def cases(runs: int = 10) -> None:
    """Per cent of the best known on the two fixed cases: the mean over seeds, and the range."""
    _print_head("Strategy", "ppp", "stadium")
    rows = {name: (name, PROBES) for name in (*RIVALS, "padd-joint")}
    rows[f"padd-joint, {PROBES_OF_PADD:,} probes"] = ("padd-joint", PROBES_OF_PADD)
    for label, row in rows.items():
        _print_row(label, *(_case_shares(case, *row, runs) for case in ("ppp", "stadium")))


def leads(runs: int = 36) -> None:
    """The fair rate of padd-joint over that of padd-plus, paired by town."""
    _print_head("α", "No crowd", "One or several crowds")
    groups = (_towns(runs, [0]), _towns(runs, [1, 2]))
    for alpha in (0.0, 1.0, np.inf):
        ratios = [
            [_on_town(n, "padd-joint", alpha) / _on_town(n, "padd-plus", alpha) for n in numbers]
            for numbers in groups
        ]
        _print_row(f"{alpha:g}", *map(_interval, ratios))


def towns(runs: int = 15) -> None:
    """Shares of the best that long runs of padd-joint find, by the number of crowds."""
    names = ("padd", "padd-plus", "padd-joint")
    _print_head("Crowds", *names)
    for kind, label in enumerate(CROWDS):
        best_mbps = {
            number: max(_on_town(number, "padd-joint", 1.0, probes) for probes in LONG_RUNS)
            for number in _towns(runs, [kind])
        }
        shares = [[_on_town(n, name, 1.0) / best_mbps[n] for n in best_mbps] for name in names]
        _print_row(label, *map(_interval, shares))


def _towns(runs: int, kinds: list[int]) -> list[int]:
    return [number for number in range(FIRST_TOWN, FIRST_TOWN + runs) if number % 3 in kinds]


@cache
def _on_town(number: int, strategy: str, alpha: float, probes: int = PROBES) -> float:
    return fair_rate_mbps(town(number) | {"alpha": alpha}, strategy, probes)


def _case_shares(case: str, strategy: str, probes: int, runs: int) -> str:
    settings = {
        "sites.file": str(CASES / case / "sites.csv"),
        "users.file": str(CASES / case / "users.csv"),
        "area.size_m": [3162, 3162],
        "radio.ground_shadowing_db": 0,
    }
    best_mbps = json.loads((CASES / case / "known.json").read_text())["joint_best_known"]
    rates_mbps = [fair_rate_mbps(settings | {"seed": s}, strategy, probes) for s in range(runs)]
    shares = 100 * np.array(rates_mbps) / best_mbps
    return f"{shares.mean():.1f} ({shares.min():.1f} to {shares.max():.1f})"


def _interval(ratios: Iterable[float]) -> str:
    """The geometric mean, with Student's 95% interval."""
    logs = np.log(list(ratios))
    margin = stats.t.ppf(0.975, len(logs) - 1) * stats.sem(logs)
    ratio, low, high = np.exp(logs.mean() + np.array([0, -1, 1]) * margin)
    return f"{ratio:.3f} ({low:.3f} to {high:.3f})"


def _print_head(*names: str) -> None:
    print()
    _print_row(*names)
    print("|---" * len(names) + "|")


def _print_row(*cells: Any) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    tables = {table.__name__: table for table in (cases, towns, leads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=tables, help="left out: all")
    parser.add_argument("--runs", type=int, help="seeds of a case, or towns")
    options = parser.parse_args()
    for name in [options.table] if options.table else tables:
        tables[name](options.runs) if options.runs else tables[name]()


if __name__ == "__main__":
    main()

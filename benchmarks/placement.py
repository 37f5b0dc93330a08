"""How good the strategies' placements are. Every run is seeded, and none is timed."""

import argparse
import json
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from placement_instances import fair_rate_mbps, town
from scipy import stats

RIVALS = ("padd", "monte-carlo", "kmeans", "repulsion-attraction", "cma-es")
CASES = Path(__file__).parents[1] / "tests" / "cases"
# Lower numbers served to develop and tune the strategies.
FIRST_TOWN = 100


def rivals(runs: int, probes: int) -> None:
    """The lead of padd-plus over each rival, paired by town; * where it is not surely ahead."""
    _print_head("α", "Drones", *RIVALS)
    for alpha, drones in product((0.0, 1.0, np.inf), (3, 5, 10)):
        towns = [
            town(FIRST_TOWN + run) | {"alpha": alpha, "drones.count": drones} for run in range(runs)
        ]
        log_rates = {
            name: np.log([fair_rate_mbps(each, name, probes) for each in towns])
            for name in ("padd-plus", *RIVALS)
        }
        leads = [_lead(log_rates["padd-plus"] - log_rates[name]) for name in RIVALS]
        _print_row(f"{alpha:g}", drones, *leads)


def towns(runs: int, probes: int) -> None:
    """padd-plus against the best of three longer runs of itself, by the number of crowds."""
    _print_head("Crowds", "Share of the best")
    for kind, name in enumerate(("none", "one", "several")):
        numbers = [n for n in range(FIRST_TOWN, FIRST_TOWN + runs) if n % 3 == kind]
        rates_mbps = np.array(
            [
                [fair_rate_mbps(town(number), "padd-plus", times * probes) for number in numbers]
                for times in (1, 4, 5, 6)
            ]
        )
        _print_row(name, _interval(np.log(rates_mbps[0] / rates_mbps[1:].max(axis=0))))


def cases(runs: int, probes: int, strategies: list[str]) -> None:
    """Per cent of the best known on the two fixed cases, over seeds."""
    _print_head("Strategy", "ppp", "stadium")
    for name in strategies:
        _print_row(name, *(_case_shares(case, name, runs, probes) for case in ("ppp", "stadium")))


def _case_shares(case: str, strategy: str, runs: int, probes: int) -> str:
    settings = {
        "sites.file": str(CASES / case / "sites.csv"),
        "users.file": str(CASES / case / "users.csv"),
        "area.size_m": [3162, 3162],
        "radio.ground_shadowing_db": 0,
    }
    best_mbps = json.loads((CASES / case / "known.json").read_text())["best_known"]
    rates_mbps = [fair_rate_mbps(settings | {"seed": s}, strategy, probes) for s in range(runs)]
    shares = 100 * np.array(rates_mbps) / best_mbps
    return f"{shares.mean():.2f} ({shares.min():.2f} to {shares.max():.2f})"


def _lead(log_ratios: np.ndarray) -> str:
    return _interval(log_ratios) + ("" if log_ratios.mean() > _margin(log_ratios) else " *")


def _interval(log_ratios: np.ndarray) -> str:
    """The geometric mean of the ratios, with Student's 95% interval."""
    ratio, low, high = np.exp(log_ratios.mean() + np.array([0, -1, 1]) * _margin(log_ratios))
    return f"{ratio:.3f} ({low:.3f} to {high:.3f})"


def _margin(log_ratios: np.ndarray) -> float:
    return stats.t.ppf(0.975, len(log_ratios) - 1) * stats.sem(log_ratios)


def _print_head(*names: str) -> None:
    _print_row(*names)
    print("|---" * len(names) + "|")


def _print_row(*cells: Any) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    for table, runs in ((rivals, 36), (towns, 60), (cases, 10)):
        command = commands.add_parser(table.__name__, help=table.__doc__)
        command.add_argument("--runs", type=int, default=runs)
        command.add_argument("--probes", type=int, default=5000)
        if table is cases:
            command.add_argument("--strategies", nargs="+", default=[*RIVALS, "padd-plus"])
        command.set_defaults(table=table)
    options = vars(parser.parse_args())
    options.pop("table")(**options)


if __name__ == "__main__":
    main()

"""What the benchmarks share: timing side by side, a child's peak memory, and the table."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from time import perf_counter

PADD = [sys.executable, "-c", "from padd.cli import main; main()"]


def side_by_side(*works: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each work returns its own cost. They take turns, and the least cost of each counts."""
    costs = [[work() for work in works] for _ in range(rounds + 1)]
    return [min(column) for column in zip(*costs[1:], strict=True)]


def timed(work: Callable[[], object], repeats: int = 1) -> Callable[[], float]:
    def seconds() -> float:
        started_s = perf_counter()
        for _ in range(repeats):
            work()
        return (perf_counter() - started_s) / repeats

    return seconds


def run_child(command: Sequence[str]) -> tuple[float, float]:
    """Wall seconds and peak resident MB. Call it from a small process: a fork starts as large."""
    started_s = perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    return perf_counter() - started_s, usage.ru_maxrss * unit_bytes / 1e6


def report(work: str, measured: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{work:<64} {measured:<40} {target:<18} {verdict}", flush=True)

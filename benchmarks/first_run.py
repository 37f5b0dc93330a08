"""How long `padd run stadium` takes the first time and later, against an older release.

python benchmarks/first_run.py CHECKOUT [ROUNDS]

CHECKOUT is a clone of that release. Run this on an idle machine, since it goes by the wall clock.
"""

import os
import resource
import sys
from collections.abc import Sequence
from compileall import compile_dir
from pathlib import Path
from shutil import copytree, ignore_patterns
from tempfile import TemporaryDirectory, mkdtemp
from typing import NamedTuple

from measuring import PADD, report, run_child

NOT_INSTALLED = (".*", "__pycache__", "docs", "runs", "tests")
IMPORTS = [sys.executable, "-c", "import mesa, numba, matplotlib.pyplot"]


class Cost(NamedTuple):
    wall_s: float
    processor_s: float
    peak_mb: float


def cost_of(command: Sequence[str]) -> Cost:
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall_s, peak_mb = run_child(command)
    return Cost(wall_s, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s, peak_mb)


def first_and_warm(checkout: Path, scratch: Path) -> tuple[Cost, Cost]:
    """With an empty cache of kernels, and then with the one that the first run has filled."""
    folder = Path(mkdtemp(dir=scratch))
    # As pip would install it: a copy, with its bytecode.
    copytree(checkout, folder / "padd", ignore=ignore_patterns(*NOT_INSTALLED))
    compile_dir(folder / "padd", quiet=1)
    os.environ.update(PYTHONPATH=str(folder), NUMBA_CACHE_DIR=str(folder / "cache"))
    command = [*PADD, "run", "stadium", "--out", str(folder / "run"), "--overwrite"]
    return cost_of(command), least([cost_of(command) for _ in range(3)])


def least(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(min, zip(*costs, strict=True)))


def compare(work: str, own: Cost, other: Cost, most: float | None = None) -> None:
    for name, mine, theirs in zip(Cost._fields, own, other, strict=True):
        limit = None if name == "peak_mb" else most
        verdict = (f"at most {limit}×", mine <= limit * theirs) if limit else ()
        report(f"{work}: {name}", f"{mine / theirs:.2f}× ({mine:.1f}, {theirs:.1f})", *verdict)


if __name__ == "__main__":
    if len(sys.argv) < 2 or not (older := Path(sys.argv[1]).resolve()).joinpath("cli").is_dir():
        sys.exit(__doc__)
    here, rounds = Path(__file__).resolve().parents[1], []
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for _ in range(int(sys.argv[2]) if len(sys.argv) > 2 else 3):
            runs = [cost for each in (here, older) for cost in first_and_warm(each, Path(scratch))]
            rounds.append([*runs, least([cost_of(IMPORTS) for _ in range(3)])])
    first, warm, old_first, old_warm, imports = map(least, zip(*rounds, strict=True))
    compare("The first run, against the release", first, old_first, 0.5)
    compare("A warm run, against the release", warm, old_warm)
    compare("A warm run, against importing the libraries", warm, imports, 2)

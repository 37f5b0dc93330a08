"""What a second worker gains, and what ten times the runs cost the parent in memory.

Run on a quiet machine: python benchmarks/studies.py
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

LEAST_SPEEDUP = 1.7
MOST_GROWTH = 1.1
# Runs of about a second, so that start-up and drawing, which no worker shares, count for little.
HEAVY = """
scenario = "stadium"
engine = "direct"
set = { "placement.strategy" = "padd-plus", "placement.max_probes" = 7000 }
"""
HEAVY_SEEDS = 40
# Runs in time, since their timelines are the bulk of what a parent could hoard.
LIGHT = """
engine = "direct"
set = { "users.count" = 20, "placement.strategy" = "ground", "time.duration_s" = 40 }
"""


def measure(study: str, seeds: int, workers: int) -> tuple[float, float]:
    """Wall seconds of the whole command, and the peak resident megabytes of its parent process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        path.write_text(study)
        command = [sys.executable, "-c", "from padd.cli import main; main()", "study", str(path)]
        command += ["--out", f"{folder}/out", "--seeds", str(seeds), "--workers", str(workers)]
        started_s, peak_bytes = time.perf_counter(), 0
        parent = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        while parent.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak_bytes = max(peak_bytes, parent.memory_info().rss)
            time.sleep(0.05)
        if parent.returncode:
            raise SystemExit(parent.communicate()[1].decode())
        return time.perf_counter() - started_s, peak_bytes / 1e6


def main() -> None:
    measure(HEAVY, 1, 1)  # compiles the kernels, if they are not cached
    one_s, two_s = (measure(HEAVY, HEAVY_SEEDS, workers)[0] for workers in (1, 2))
    print(
        f"{HEAVY_SEEDS} runs: {one_s:.1f} s on one worker and {two_s:.1f} s on two, "
        f"{one_s / two_s:.2f} times as fast (wanted: at least {LEAST_SPEEDUP})"
    )
    few_mb, many_mb = (measure(LIGHT, seeds, 2)[1] for seeds in (100, 1000))
    print(
        f"The parent's peak memory: {few_mb:.0f} MB for 100 runs and {many_mb:.0f} MB for 1,000, "
        f"{many_mb / few_mb:.2f} times as much (wanted: at most {MOST_GROWTH})"
    )
    sys.exit(one_s / two_s < LEAST_SPEEDUP or many_mb / few_mb > MOST_GROWTH)


if __name__ == "__main__":
    main()

"""Small studies, and a strategy whose runs a test can count and hold up."""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pandas as pd
import psutil

from padd.studies import load_study

PATIENCE_S = 180
SMALL = """
[set]
"users.count" = 40
"drones.count" = 2
"placement.lattice_m" = [600, 600, 130]
"""
_GATED = """
import os, time
from pathlib import Path
from padd.coordinator.strategies.paper import padd

FOLDER = Path({folder!r})

def gated(problem):
    print("a plug-in may print")
    finished = FOLDER / "finished"
    if finished.exists() and len(finished.read_text().split()) >= 3:
        while (FOLDER / "hold").exists():
            (FOLDER / f"held-{{os.getpid()}}").touch()
            time.sleep(0.02)
    yield from padd(problem)
    with finished.open("a") as log:
        print(os.getpid(), file=log)
"""


def write_study(folder, head="", tail="", engine="direct", seeds=3):
    """`head` goes before [set], and `tail` after it."""
    path = folder / "study.toml"
    path.write_text(f'engine = "{engine}"\nseeds = {seeds}\n{head}\n{SMALL}{tail}\n', "utf-8")
    return path


def study_in(folder, *parts, **options):
    return load_study(write_study(folder, *parts, **options))


def gated_study(folder):
    """Twelve runs. While the file `hold` exists, those that start after the third wait."""
    (folder / "gate.py").write_text(_GATED.format(folder=str(folder)))
    (folder / "sites.csv").write_text("x_m,y_m\n0,0\n2000,300\n900,1800\n")
    tail = """
"placement.strategy" = "gate.py:gated"
"sites.file" = "sites.csv"
[vary]
alpha = [0, 1, inf]
[[figures]]
name = "probes"
x = "alpha"
y = "probes"
"""
    return write_study(folder, "baseline = { alpha = 1 }", tail, seeds=4)


def finished_runs(folder):
    return len((folder / "finished").read_text().split())


def held_workers(folder, count, study_ended):
    """The processes whose runs are held up, once there are `count`."""
    wait_until(lambda: study_ended() or len(list(folder.glob("held-*"))) >= count)
    assert not study_ended(), "the study ended before a run was held up"
    return [psutil.Process(int(path.name[5:])) for path in folder.glob("held-*")]


def wait_until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def python(code, *arguments, **options):
    """A process that is ended, with its children, when the block is."""
    process = subprocess.Popen([sys.executable, "-c", code, *map(str, arguments)], **options)
    with process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
                process.kill()


def padd_study(*arguments):
    # A test run in the background inherits an ignored SIGINT.
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from padd.cli import main; main()"
    )
    return python(code, "study", *arguments, stderr=subprocess.PIPE, text=True)


def tables_as_text(folder):
    """Every digit of both tables, but for the wall times."""
    runs, summary = (pd.read_csv(folder / name, dtype=str) for name in ("runs.csv", "summary.csv"))
    runs = runs.drop(columns=["search_wall_s", "run_wall_s"])
    return runs.to_csv(), summary[~summary["metric"].str.endswith("_wall_s")].to_csv()

"""However a run ends, the command keeps what there is and says what happened."""

import json
import resource
import signal
import subprocess
import sys

import pandas as pd
import pytest
from support import ROOT, TOWN_FLAGS, town

from padd.cli.display import time_span
from padd.engines import simulate
from padd.engines.setup import memory
from padd.results import read_trace
from padd.results.folder import WriteFailed
from padd.results.trace import TraceWriter, read_snapshots

PADD = [sys.executable, "-c", "from padd.cli import main; main()", "run"]


@pytest.mark.parametrize(
    ("how", "engine"), [(signal.SIGINT, "simulated"), (signal.SIGTERM, "direct")]
)
def test_a_signal_leaves_a_readable_folder_marked_as_stopped(how, engine, tmp_path):
    flags = ["--trace", "--engine", engine, "--set", "time.duration_s=1e5", *TOWN_FLAGS]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PADD, "event", *flags], cwd=tmp_path, **pipes) as process:
        assert any(line.endswith(" left\n") for line in process.stderr)
        process.send_signal(how)
        process.send_signal(how)
        told, errors = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in errors) == (128 + how, False)
    assert "written to runs/event" in told
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["event"]
    folder = tmp_path / "runs/event"
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["stopped"] and "stopped" in summary["failure"]
    assert len(list(read_snapshots(folder))) >= len(pd.read_csv(folder / "timeline.csv")) - 1 > 2
    assert abs(len(read_trace(folder)) - summary["messages"]["sent"]) <= 1


BROKEN = """
def late(problem, plans=[]):
    plans.append(1)
    assert len(plans) < 2, "planted"
    yield from ()
def rule(snr_db, is_drone):
    return snr_db.missing
"""


@pytest.mark.parametrize("engine", ["direct", "simulated"])
def test_an_error_keeps_the_work_and_spares_the_earlier_run(padd, tmp_path, engine):
    (tmp_path / "mine.py").write_text(BROKEN)
    flags = ["event", *TOWN_FLAGS, "--engine", engine, "--out", "out", "--overwrite"]
    padd("run", *flags, "--set", "time.duration_s=2")
    status, told, errors = padd("run", *flags, "--strategy", "mine.py:late")
    assert (status, "out-2" in told) == (1, True)
    assert errors.index(f"Running the code in {tmp_path / 'mine.py'}") < errors.index("line 4")
    assert [len(pd.read_csv(f"{out}/timeline.csv")) >= 30 for out in ("out", "out-2")] == [0, 1]


def test_an_error_in_a_rule_or_a_study_names_the_file_and_line(padd, tmp_path):
    (tmp_path / "mine.py").write_text(BROKEN)
    status, _, errors = padd("run", "--set", "radio.attachment=mine.py:rule")
    assert (status, "mine.py, line 7" in errors) == (2, True)
    settings = '"placement.strategy" = "mine.py:late"\n"time.duration_s" = 70\n"users.count" = 9'
    (tmp_path / "study.toml").write_text(f'engine = "direct"\nseeds = 1\n[set]\n{settings}')
    assert padd("study", "study.toml", "--workers", 1, "--out", "study")[0] == 1
    assert "mine.py, line 4" in pd.read_csv("study/runs.csv")["failure"][0]


@pytest.mark.parametrize("traced", [False, True])
def test_a_write_that_fails_is_named_and_the_figures_are_printed(tmp_path, traced):
    done = subprocess.run(
        [*PADD, "stadium", *TOWN_FLAGS, *["--trace"] * traced],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert (done.returncode, "Fair rate" in done.stdout) == (1, True)
    assert f"Cannot write {'trace.msgpack.gz' if traced else 'overview.png'}: File" in done.stderr
    assert len(pd.read_csv(tmp_path / "runs/stadium/users.csv")) == 120


@pytest.mark.parametrize("engine", ["direct", "simulated", "live"])
def test_a_trace_that_fails_as_it_is_closed_loses_no_figures(padd, monkeypatch, engine):
    close = TraceWriter.close

    def failing(writer):
        close(writer)
        raise WriteFailed("Cannot write the trace.")

    monkeypatch.setattr(TraceWriter, "close", failing)
    options = ["--engine", engine, "--set", "placement.max_probes=8"]
    status, printed, errors = padd("run", "stadium", *TOWN_FLAGS, *options, "--trace")
    assert (status, "Cannot write the trace" in errors) == (1, True)
    assert "What there is has been written" in printed
    assert len(pd.read_csv("runs/stadium/users.csv")) == 120


def test_a_run_too_large_for_the_memory_is_refused_with_the_engine_that_can(padd, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit_bytes", lambda: 5e8)
    status, _, errors = padd("run", "--set", "users.count=100000")
    assert status == 2
    assert "GB of memory on the simulated engine" in errors
    assert "the direct engine needs" in errors


def test_the_limit_of_the_process_counts():
    code = "from padd.engines.setup.memory import *; import resource as r; "
    code += "r.setrlimit(r.RLIMIT_AS, (2**32, 2**32)); print(memory_limit_bytes() <= 2**32)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "tests") == b"True\n"


def test_idling_is_announced_before_it_begins():
    def stop(state):
        raise TimeoutError(state.note)

    with pytest.raises(TimeoutError, match="idles until its last fault, at 1,000,000 s"):
        simulate(town(faults=[{"targets": ["g1"], "at_s": 1e6}]), progress=stop)


def test_time_left_is_in_a_fitting_unit():
    assert [*map(time_span, (59, 600, 3e4, 2e6))] == ["59 s", "10 minutes", "8 hours", "23 days"]

"""Real processes, really killed."""

import json
import signal
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, nullcontext
from queue import SimpleQueue

import pytest
from study_support import (
    PATIENCE_S,
    finished_runs,
    gated_study,
    has_ended,
    held_workers,
    padd_study,
    python,
    study_in,
    tables_as_text,
    wait_until,
)

from padd.scenarios import InputError
from padd.studies import load_study, run_study
from padd.studies.execution import cluster as on_dask
from padd.studies.execution.task import RunRecord, Task

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

# Dask finds its own address through a socket toward a public one, unless it is told a host.
DASK = """
import sys

def loopback_only(event, arguments):
    if event in ("socket.connect", "socket.bind") and isinstance(arguments[1], tuple):
        assert arguments[1][0] == "127.0.0.1", arguments[1]

sys.addaudithook(loopback_only)
from dask.__main__ import main
main()
"""
LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


@pytest.mark.parametrize(("ending", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_study_stopped_midway_leaves_no_worker_and_resumes_to_the_same_tables(
    tmp_path, undisturbed, in_process, ending, status
):
    path, out = gated_study(tmp_path), tmp_path / "out"
    (tmp_path / "hold").touch()
    with padd_study(path, "--out", out, "--workers", 2) as command:
        workers = held_workers(tmp_path, 2, command.poll)
        assert all(worker.environ()["OPENBLAS_NUM_THREADS"] == "1" for worker in workers)
        with pytest.raises(InputError, match="Another padd study is at work"):
            run_study(load_study(path), out)
        command.send_signal(getattr(signal, ending))
        errors = command.communicate(timeout=PATIENCE_S)[1]
    assert command.returncode == status
    assert "Traceback" not in errors
    assert ending == "SIGKILL" or "the same command goes on" in errors
    wait_until(lambda: all(map(has_ended, workers)))
    assert 3 <= len((out / "records.jsonl").read_bytes().splitlines()) < 12

    (tmp_path / "hold").unlink()
    run_study(load_study(path), out)
    assert tables_as_text(out) == undisturbed
    assert finished_runs(tmp_path) == 12


def test_a_killed_local_worker_is_replaced(tmp_path, undisturbed):
    study = load_study(gated_study(tmp_path))
    (tmp_path / "hold").touch()
    with ThreadPoolExecutor() as threads:
        finished = threads.submit(run_study, study, tmp_path / "out", workers=2)
        try:
            held_workers(tmp_path, 1, finished.done)[0].kill()
        finally:
            (tmp_path / "hold").unlink()
        finished.result()
    assert tables_as_text(tmp_path / "out") == undisturbed


def test_a_run_that_kills_every_worker_is_recorded_and_the_rest_go_on(tmp_path, monkeypatch):
    monkeypatch.setattr("padd.studies.execution.local._ATTEMPTS", 2)
    (tmp_path / "fatal.py").write_text("import os\ndef fatal(problem):\n yield os._exit(9)\n")
    vary = '[vary]\n"placement.strategy" = ["fatal.py:fatal", "ground"]'
    runs = run_study(study_in(tmp_path, "", vary, seeds=1), tmp_path / "out", workers=2).runs
    assert runs["failure"].iloc[0] == "Its worker process died 2 times in a row."
    assert runs["fair_rate_mbps"].notna().tolist() == [False, True]


def test_a_cluster_that_loses_a_worker_gives_the_tables_of_local_processes(tmp_path, undisturbed):
    pytest.importorskip("distributed")
    study, contact = load_study(gated_study(tmp_path)), tmp_path / "scheduler.json"
    for name in ("gate.py", "sites.csv", "study.toml"):  # so workers cannot be reading them
        (tmp_path / name).unlink()
    (tmp_path / "hold").touch()
    with ThreadPoolExecutor() as threads, ExitStack() as cluster:
        options = ("--scheduler-file", contact, *LOOPBACK)
        cluster.enter_context(python(DASK, "scheduler", "--port", 0, *options))
        wait_until(lambda: contact.exists() and contact.read_text().endswith("\n}"))
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            alone = ("--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
            cluster.enter_context(python(DASK, "worker", address, *alone, *LOOPBACK))
        finished = threads.submit(run_study, study, tmp_path / "out", scheduler=address)
        held_workers(tmp_path, 2, finished.done)[0].kill()
        (tmp_path / "hold").unlink()
        finished.result(PATIENCE_S)
    assert tables_as_text(tmp_path / "out") == undisturbed


def test_a_cluster_blames_only_the_run_that_kills_its_worker(tmp_path, monkeypatch):
    """Dask fails every task that the worker held, which is played here without the wait."""
    distributed = pytest.importorskip("distributed")

    class Client(nullcontext):
        status = "running"

        def __init__(self, *_, **__):
            super().__init__()
            self.held = []

        def nthreads(self):
            return {"worker": 1}

        def submit(self, _, task, pure):
            future = Future()
            future.release, future.task = lambda: None, task
            self.held.append(future)
            return future

    class Finished(SimpleQueue):
        def get(self, timeout):
            held, client.held = client.held, []
            for future in held:
                if any(each.task.seed == 0 for each in held):
                    future.set_exception(distributed.KilledWorker("task", "worker", 3))
                else:
                    future.set_result(RunRecord(0, future.task.seed, None))
            return super().get()

    client = Client()
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    monkeypatch.setattr(on_dask, "SimpleQueue", Finished)
    tasks = (Task(0, seed, "direct", False, "", {}) for seed in range(4))
    records = list(on_dask.run_on_cluster(tasks, "nowhere", print))
    assert sorted((record.seed, bool(record.failure)) for record in records) == [
        (seed, seed == 0) for seed in range(4)
    ]

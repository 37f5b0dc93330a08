"""Run tasks in processes on this machine.

Each process has one task at a time, so a death is laid at the door of one run and costs no other.
The standard pools cannot do that: one death breaks them, and their workers outlive a killed parent.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Protocol, TypeVar

_ATTEMPTS = 3
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
}
Result = TypeVar("Result", covariant=True)


class Job(Protocol[Result]):
    def perform(self) -> Result: ...

    def lost(self, deaths: int) -> Result:
        """What stands for the result if its worker keeps dying."""
        ...


def usable_cores() -> int:
    """Those that a batch system or taskset has left to this process."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_locally(tasks: Iterator[Job[Result]], workers: int) -> Generator[Result]:
    """Results in the order that they finish. Closing the generator ends every worker."""
    pool = [_Worker() for _ in range(workers)]
    threads = ThreadPoolExecutor(workers)
    try:
        busy = {threads.submit(s.perform, t): s for s, t in zip(pool, tasks, strict=False)}
        while busy:
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(busy, 1, FIRST_COMPLETED).done:
                worker = busy.pop(future)
                yield future.result()
                if task := next(tasks, None):
                    busy[threads.submit(worker.perform, task)] = worker
    finally:
        for worker in pool:
            worker.interrupt()
        threads.shutdown()
        for worker in pool:
            worker.clean_up()


class _Worker:
    """One worker process, started on demand and again after a death."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch: TemporaryDirectory[str] | None = None
        self._lock, self._closed = Lock(), False

    def perform(self, task: Job[Result]) -> Result:
        began = False
        for _ in range(_ATTEMPTS):
            try:
                process = self._process or self._start()
                assert process.stdin and process.stdout
                began = True
                # Twice packed, so that the worker's listener imports nothing to read it.
                pickle.dump(pickle.dumps(task), process.stdin)
                process.stdin.flush()
                reply = pickle.load(process.stdout)
            except (EOFError, BrokenPipeError, pickle.UnpicklingError):
                self.clean_up()
                continue
            if isinstance(reply, Exception):
                raise reply
            return reply
        if not began:
            raise ChildProcessError("A worker process could not start.")
        return task.lost(_ATTEMPTS)

    def interrupt(self) -> None:
        """From any thread. A `perform` under way then ends at once."""
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()

    def clean_up(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process and self._scratch:
                with suppress(BrokenPipeError), process:
                    process.kill()
                self._scratch.cleanup()

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise EOFError
            self._scratch = TemporaryDirectory(prefix="padd-", ignore_cleanup_errors=True)
            # In a group of its own it does not hear Ctrl-C, and the parent alone reports it.
            process = self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker", self._scratch.name],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                process_group=0,
            )
        assert process.stdout
        pickle.load(process.stdout)
        return process

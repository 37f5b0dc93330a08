"""Compile the solver on a second core, while a first run compiles the kernels that come before it.

The solver is a third of the compiling, and reaches the run through the cache on disk. If it is not
there in time, the run compiles it by itself.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numba.core import event

from ..radio.allocation.solver import allocate
from ..radio.system import Bands


@contextmanager
def solver_on_second_core(with_demand: bool) -> Iterator[None]:
    """Nothing is started until a kernel has to be compiled."""
    starter = _Starter(with_demand)
    try:
        with event.install_listener("numba:compile", starter):
            yield
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.wait()


class _Starter(event.Listener):
    def __init__(self, with_demand: bool) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._command = [sys.executable, "-P", "-m", __name__, *["demand"] * with_demand]
        own_cores = getattr(os, "sched_getaffinity", None)
        self._due = (len(own_cores(0)) if own_cores else os.cpu_count() or 1) > 1

    def on_start(self, event: Any) -> None:
        if self._due:
            self._due, nowhere = False, subprocess.DEVNULL
            with suppress(OSError):
                self.process = subprocess.Popen(
                    self._command, stdin=nowhere, stdout=nowhere, stderr=nowhere
                )

    def on_end(self, event: Any) -> None:
        pass


def _solve_for_one_user(with_demand: bool) -> None:
    """With arguments of the types that a run has."""
    one, no_drones = np.ones(1), (np.empty((1, 0), np.int32), np.empty((1, 0)))
    limits = (np.zeros(1, np.int64), one, Bands(1.0, 1.0, 1.0, 1.0, 1.0), 1.0)
    allocate(one, np.arange(2), *no_drones, *limits, demand_mbps=one if with_demand else None)


if __name__ == "__main__":
    _solve_for_one_user("demand" in sys.argv)

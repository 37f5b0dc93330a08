"""Run tasks on an existing Dask cluster. A task carries its files, so no disk is shared."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, cast

from ...scenarios.errors import InputError
from .task import RunRecord, Task, perform

_CONNECT_S = 10
_RECOUNT_S = 2.0
# Enough to keep a thread busy; the rest wait here, where they cost no memory.
_TASKS_PER_THREAD = 2


def run_on_cluster(
    tasks: Iterator[Task], address: str, tell: Callable[[str], None]
) -> Generator[RunRecord]:
    """Records in the order that they finish. The scheduler reassigns a lost worker's task."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("A cluster needs Dask: pip install 'padd-sim[cluster]'.") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)  # pyright: ignore
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from None
    gone = ConnectionError(f"The scheduler at {address} was lost.")
    finished, pending = SimpleQueue[Any](), dict[Any, Task]()
    threads, recount_s = -1, 0.0
    # Dask blames a worker's death on every task that it held, so each is tried once more alone.
    suspects, alone = list[Task](), None
    with client:
        while True:
            if client.status != "running":
                raise gone
            if monotonic() >= recount_s:
                before, threads = threads, sum(cast(dict, client.nthreads()).values())
                recount_s = monotonic() + _RECOUNT_S
                if threads == 0 and before != 0:
                    tell(f"Waiting for a worker to join {address}.")
            room = _TASKS_PER_THREAD * max(threads, 1) - len(pending)
            starting = [*islice(tasks, max(room, 0))]
            if suspects and not (starting or pending):
                starting = [alone := suspects.pop(0)]
            for task in starting:
                future = client.submit(perform, task, pure=False)
                pending[future] = task
                future.add_done_callback(finished.put)
            if not pending:
                return
            with suppress(Empty):
                future = finished.get(timeout=_RECOUNT_S)
                task = pending.pop(future)
                try:
                    record = future.result()
                except KilledWorker as error:
                    if task is not alone:
                        suspects.append(task)
                        continue
                    record = task.lost(error.allowed_failures + 1)
                except CancelledError:
                    raise gone from None
                except (ImportError, RuntimeError) as error:
                    raise InputError(
                        f"The cluster cannot run padd ({error}); install the same version for its "
                        "scheduler and every worker."
                    ) from None
                future.release()
                yield record

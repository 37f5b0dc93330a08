"""A node that the run starts on its own host. Its orders come on standard input, keys included."""

import json
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from threading import Thread


def _end_with_the_run(pipe: int, scratch: str) -> None:
    """The pipe closes when the run is done with this worker, or is killed."""
    while os.read(pipe, 1024):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def main() -> None:
    line = sys.stdin.readline()
    if not line:
        return
    orders, scratch = json.loads(line), mkdtemp(prefix="padd-node-")
    # On Windows, importing NumPy or SciPy hangs while a thread waits on standard input itself.
    pipe = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    Thread(target=_end_with_the_run, args=(pipe, scratch), daemon=True).start()

    from ...messaging.keys import Keys
    from ...scenarios.errors import InputError
    from .connection import NodeFailed
    from .node import run_node

    keys = Keys(*orders["keys"]) if orders["keys"] else None
    try:
        with suppress(NodeFailed, InputError):  # the run has been told, or is gone
            run_node(
                orders["host"],
                orders["port"],
                keys,
                orders["name"],
                float("inf"),
                Path(scratch),
                lambda _: None,
            )
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main()

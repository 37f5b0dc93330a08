"""A node that the run starts on its own host. Its orders come on standard input, keys included."""

import json
import os
import signal
import sys
from _thread import interrupt_main
from contextlib import suppress
from threading import Thread
from time import sleep

_GRACE_S = 2.0


def _end_with_the_run() -> None:
    """The pipe closes when the run's process ends, even by SIGKILL."""
    while os.read(sys.stdin.fileno(), 1024):
        pass
    interrupt_main()
    sleep(_GRACE_S)
    os._exit(1)


def main() -> None:
    orders = json.loads(sys.stdin.readline())
    Thread(target=_end_with_the_run, daemon=True).start()

    from ...messaging.keys import Keys
    from ...scenarios.errors import InputError
    from .node import run_node
    from .uplink import NodeFailed

    keys = Keys(*orders["keys"]) if orders["keys"] else None
    with suppress(NodeFailed, InputError):  # the run has been told, or is gone
        run_node(orders["host"], orders["port"], keys, orders["name"], float("inf"), lambda _: None)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        signal.signal(signal.SIGINT, signal.default_int_handler)  # even if the run ignores it
        main()

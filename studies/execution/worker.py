"""A local worker process: tasks come on standard input and records leave on standard output.

It ends the moment its input closes, which the system does however the parent ends.
"""

import os
import pickle
import shutil
import sys
import tempfile
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import BinaryIO, NoReturn


def _listen(orders: BinaryIO, inbox: SimpleQueue[bytes], scratch: str) -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(orders))
    _leave(scratch)


def _leave(scratch: str) -> NoReturn:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def serve(scratch: str) -> None:
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A plug-in that prints or reads must not touch the pipes.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tempfile.tempdir, inbox = scratch, SimpleQueue[bytes]()
    Thread(target=_listen, args=(orders, inbox, scratch), daemon=True).start()

    from ...scenarios.errors import InputError
    from . import task  # noqa: F401 - a worker that cannot import padd must not say that it is ready

    reply: object = "ready"
    while True:
        sys.stdout.flush()
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except BrokenPipeError:
            _leave(scratch)
        try:
            reply = pickle.loads(inbox.get()).perform()
        except (InputError, OSError) as error:
            reply = error


if __name__ == "__main__":
    serve(sys.argv[1])

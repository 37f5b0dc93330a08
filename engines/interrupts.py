"""Make Ctrl-C end a run with KeyboardInterrupt, wherever it lands.

Left alone, numba turns one that lands in its dispatcher into a SystemError, and Python drops one
that lands in a finaliser.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_UNSAFE_FUNCTIONS = ("_numba_unpickle", "__del__")


@contextmanager
def dependable_ctrl_c(patient: bool = True) -> Iterator[Callable[[], None]]:
    """Yields a check to call often, which raises an interrupt that had to wait.

    A caller that cannot check is not `patient`: nothing waits, and the error is put right after.
    """
    pressed = False

    def on_signal(_: int, frame: FrameType | None) -> None:
        nonlocal pressed
        pressed = True
        if not (patient and frame and frame.f_code.co_name in _UNSAFE_FUNCTIONS):
            raise KeyboardInterrupt

    def check() -> None:
        if pressed:
            raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield check
        return
    signal.signal(signal.SIGINT, on_signal)
    try:
        yield check
    except Exception:
        check()
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    check()

"""Make Ctrl-C end a run with KeyboardInterrupt, between two steps if it can.

Left alone, one that lands midway leaves the record half written. numba turns one that lands in its
dispatcher into a SystemError, and Python drops one that lands in a finaliser.
"""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from ..results.run import Run

_UNSAFE_FUNCTIONS = ("_numba_unpickle", "__del__")
_LONGEST_WAIT_S = 1.0


class Interrupts:
    def __init__(self, patient: bool) -> None:
        self.signal: int | None = None
        """The first that came."""
        self._patient, self._held = patient, False
        self._reminder: threading.Timer | None = None

    def check(self) -> None:
        """Raises an interrupt that had to wait."""
        if self.signal and not self._held:
            self.hold()
            raise KeyboardInterrupt

    def hold(self) -> None:
        """From now on signals are only noted, so that results can be saved."""
        self._held = True
        if self._reminder:
            self._reminder.cancel()

    def on_signal(self, number: int, frame: FrameType | None) -> None:
        is_first, self.signal = self.signal is None, self.signal or number
        if not self._patient:
            raise KeyboardInterrupt
        if self._held:
            return
        if not (is_first or (frame and frame.f_code.co_name in _UNSAFE_FUNCTIONS)):
            self.check()
        # A step can take long, and a user's code can loop for ever.
        self._reminder = threading.Timer(_LONGEST_WAIT_S, _thread.interrupt_main, (number,))
        self._reminder.daemon = True
        self._reminder.start()


@contextmanager
def dependable_ctrl_c(patient: bool = True, terminate: bool = False) -> Iterator[Interrupts]:
    """A `patient` caller must `check` often. With `terminate`, SIGTERM and SIGHUP count too.

    A signal that the program ignores, or handles itself, is left alone.
    """
    interrupts, usual = Interrupts(patient), {signal.SIGINT: signal.default_int_handler}
    if terminate:
        endings = (getattr(signal, name, signal.SIGTERM) for name in ("SIGTERM", "SIGHUP"))
        usual = usual | dict.fromkeys(endings, signal.SIG_DFL)
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [n for n in usual if in_main_thread and signal.getsignal(n) == usual[n]]
    for number in taken:
        signal.signal(number, interrupts.on_signal)
    try:
        yield interrupts
        interrupts.check()
    except SystemError as error:
        if not interrupts.signal:
            raise
        interrupt = KeyboardInterrupt()
        vars(interrupt).update(vars(error))
        raise interrupt from error
    finally:
        interrupts.hold()
        for number in taken:
            signal.signal(number, usual[number])


@contextmanager
def keeping_work(run_so_far: Callable[[], Run]) -> Iterator[None]:
    """Whatever stops the block gets the run so far, as its attribute `run`."""
    try:
        yield
    except BaseException as error:
        if not hasattr(error, "run"):
            with suppress(Exception):  # the same fault can spoil the figures
                vars(error)["run"] = run_so_far()
        raise

"""How kernels are compiled. numba checks their types, from the values that they are given.

Its disk cache goes stale when a kernel calls one in another file, so none does.
"""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

from numba import njit
from numba.core import config, event

# pip leaves the cache behind. Beside a kernel's file it would keep that folder alive, which then
# imports as an empty package and hides a later editable install.
_CACHE_FOLDER = Path(__file__).parents[1] / "__pycache__"

_compiler_time = event.TimingListener()
event.register("numba:compiler_lock", _compiler_time)


def working_s() -> float:
    """A wall clock that stands still while a kernel is compiled, or loaded from the cache."""
    return perf_counter() - (_compiler_time.duration if _compiler_time.done else 0.0)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Strict IEEE arithmetic: an element's result does not depend on its neighbours."""
    return _cached(function, fastmath=False)


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """May reorder sums to vectorise them. Equal input still gives equal output."""
    return _cached(function, fastmath={"reassoc"})


def _cached(function: Callable[..., Any], fastmath: Any) -> Callable[..., Any]:
    """NUMBA_CACHE_DIR still wins, and other programs' kernels are left where they are."""
    settings: Any = config  # numba makes its attributes at run time
    chosen = settings.CACHE_DIR
    settings.CACHE_DIR = chosen or str(_CACHE_FOLDER)
    try:
        return njit(cache=True, nogil=True, error_model="numpy", fastmath=fastmath)(function)
    finally:
        settings.CACHE_DIR = chosen

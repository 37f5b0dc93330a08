"""How kernels are compiled. numba checks their types, from the values that they are given.

Its disk cache goes stale when a kernel calls one in another file, so none does.
"""

from collections.abc import Callable
from time import perf_counter
from typing import Any

from numba import njit
from numba.core import event

_compiler_time = event.TimingListener()
event.register("numba:compiler_lock", _compiler_time)


def working_s() -> float:
    """A wall clock that stands still while a kernel is compiled, or loaded from the cache."""
    return perf_counter() - (_compiler_time.duration if _compiler_time.done else 0.0)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Strict IEEE arithmetic: an element's result does not depend on its neighbours."""
    return njit(cache=True, nogil=True, error_model="numpy")(function)


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """May reorder sums to vectorise them. Equal input still gives equal output."""
    return njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})(function)

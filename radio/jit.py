"""How kernels are compiled. numba checks their types, from the values that they are given.

A first run waits for this. A kernel is optimised again within each kernel that calls it, and every
NumPy function in it is compiled too. So kernels nest no deeper than they must, and sorting, copying
and filling whole arrays is best left to their callers in Python.
"""

from collections.abc import Callable
from time import perf_counter
from typing import Any

from numba import njit
from numba.core import event

from .kernel_cache import keep_on_disk

_compiler_time = event.TimingListener()
event.register("numba:compiler_lock", _compiler_time)


def working_s() -> float:
    """A wall clock that stands still while a kernel is compiled, or loaded from the cache."""
    return perf_counter() - (_compiler_time.duration if _compiler_time.done else 0.0)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Strict IEEE arithmetic: an element's result does not depend on its neighbours."""
    return _compiled(function, fastmath=False)


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """May reorder sums to vectorise them. Equal input still gives equal output."""
    return _compiled(function, fastmath={"reassoc"})


def inner(compiled: Any) -> Callable[..., Any]:
    """Saves compiling a kernel's entry from Python. Then only other kernels may call it."""
    if hasattr(compiled, "targetoptions"):  # under NUMBA_DISABLE_JIT it is a plain function
        compiled.targetoptions["no_cpython_wrapper"] = True
    return compiled


def _compiled(function: Callable[..., Any], fastmath: Any) -> Callable[..., Any]:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = njit(fastmath=fastmath, **options)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        keep_on_disk(compiled)
    return compiled

"""How kernels are compiled. numba checks their types, from the values that they are given.

numba has no public way to choose one function's cache folder, to go on after a failed write, or to
time its compiler. So this file sets its private `_cache`, as every version from 0.61 on needs.

Its disk cache goes stale when a kernel calls one in another file, so none does.
"""

import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

from numba import njit
from numba.core import config, event
from numba.core.caching import FunctionCache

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


class _OptionalCache(FunctionCache):
    """A full disk costs the next run its quick start, and this run nothing."""

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            _say_uncached()


@cache
def _say_uncached() -> None:
    logging.getLogger(__name__).warning(
        "padd cannot write its cache of compiled kernels, so every run compiles them again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write in."
    )


def _cached(function: Callable[..., Any], fastmath: Any) -> Callable[..., Any]:
    """NUMBA_CACHE_DIR still wins, and other programs' kernels are left where they are."""
    compiled: Any = njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    settings: Any = config  # numba makes its attributes at run time
    chosen = settings.CACHE_DIR
    settings.CACHE_DIR = chosen or str(_CACHE_FOLDER)
    try:
        compiled._cache = _OptionalCache(function)  # as cache=True does with numba's own class
    except RuntimeError:  # it found no folder to write in
        _say_uncached()
    finally:
        settings.CACHE_DIR = chosen
    return compiled

"""How kernels are compiled.

numba's disk cache goes stale when a kernel calls one in another file, so none does.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Strict IEEE arithmetic: an element's result does not depend on its neighbours."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def summing_kernel(function: Function) -> Function:
    """May reorder sums to vectorise them. Equal input still gives equal output."""
    compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})
    return cast(Function, compiled(function))

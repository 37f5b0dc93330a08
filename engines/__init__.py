"""Run a scenario. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..results.run import Run, RunFailed
    from .dispatch import simulate
    from .live.options import Live
    from .mesa_model.model import NetworkModel

__all__ = ["Live", "NetworkModel", "Run", "RunFailed", "simulate"]

_MODULES = {
    "Live": ".live.options",
    "NetworkModel": ".mesa_model.model",
    "Run": "..results.run",
    "RunFailed": "..results.run",
    "simulate": ".dispatch",
}


def __getattr__(name: str) -> Any:
    """Imported on demand: Mesa and numba take a second each, and bad input need not wait."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)

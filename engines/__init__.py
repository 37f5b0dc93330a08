"""Run a scenario. See docs/python.md."""

from typing import TYPE_CHECKING, Any

from ..results.run import Run, RunFailed
from .simulation import simulate

if TYPE_CHECKING:
    from .model import NetworkModel

__all__ = ["NetworkModel", "Run", "RunFailed", "simulate"]


def __getattr__(name: str) -> Any:
    """Mesa takes a second to import, and `direct` does not need it."""
    if name == "NetworkModel":
        from .model import NetworkModel

        return NetworkModel
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

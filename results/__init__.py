"""A run's record, files and pictures. See docs/results.md."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .trace import read_trace

__all__ = ["read_trace"]


def __getattr__(name: str) -> Any:
    """The command checks its output folder before it pays for importing pandas."""
    if name == "read_trace":
        from .trace import read_trace

        return read_trace
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""Many runs, their statistics and their figures. See docs/studies.md."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .loading import load_study
    from .running import run_study

__all__ = ["load_study", "run_study"]


def __getattr__(name: str) -> Any:
    """A worker imports this package too, and needs neither."""
    if name == "load_study":
        from .loading import load_study

        return load_study
    if name == "run_study":
        from .running import run_study

        return run_study
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

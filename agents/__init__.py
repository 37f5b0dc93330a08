"""The agents as bodies, the behaviours that a protocol gives them, and local handovers.

Each agent knows its own state and what it was sent, and no more.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .drone import DroneAgent
    from .site import SiteAgent
    from .user import UserAgent

__all__ = ["DroneAgent", "SiteAgent", "UserAgent"]


def __getattr__(name: str) -> Any:
    """Imported on demand: they need Mesa, which the direct engine does without."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{name.removesuffix('Agent').lower()}", __name__), name)

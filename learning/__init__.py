"""Train drones by reinforcement learning, and run what they learnt. See docs/learning.md."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .knowledge import Knowledge, Neighbour, Users
    from .observation import Parts, observe, parts_of
    from .parallel import parallel_env
    from .protocol import as_protocol
    from .single import single_env
    from .truth import Truth

__all__ = [
    "Knowledge",
    "Neighbour",
    "Parts",
    "Truth",
    "Users",
    "as_protocol",
    "observe",
    "parallel_env",
    "parts_of",
    "single_env",
]

_MODULES = {
    **dict.fromkeys(("Knowledge", "Neighbour", "Users"), ".knowledge"),
    **dict.fromkeys(("Parts", "observe", "parts_of"), ".observation"),
    "Truth": ".truth",
    "as_protocol": ".protocol",
    "parallel_env": ".parallel",
    "single_env": ".single",
}


def __getattr__(name: str) -> Any:
    """Imported on demand, so that a trained policy runs without the extra `learn`."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name.endswith("_env") and not all(map(find_spec, ("gymnasium", "pettingzoo"))):
        raise ImportError(f'{name} needs the learn extra: in a clone, pip install ".[learn]"')
    return getattr(import_module(_MODULES[name], __name__), name)

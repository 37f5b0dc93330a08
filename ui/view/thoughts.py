"""Which of the facts that an agent shows can be drawn on the map, whatever its protocol.

The conventions are in docs/ui.md.
"""

from collections.abc import Iterator
from math import isfinite
from typing import Any, NamedTuple

from .view import View

STATE = "state"


class Thought(NamedTuple):
    key: str
    agents: list[str]
    places_m: list[list[float]]
    """x, y and perhaps an altitude."""
    single: bool
    """One agent or place, at which an arrow points."""


def thoughts(view: View, name: str) -> list[Thought]:
    return list(_thoughts(view, view.snapshot.shown.get(name, {})))


def state_of(view: View, name: str) -> str:
    state = view.snapshot.shown.get(name, {}).get(STATE)
    return state[:60] if isinstance(state, str) else ""


def _thoughts(view: View, shown: dict[str, Any]) -> Iterator[Thought]:
    """A key with nothing in it stays, so that the others keep their colours."""
    for key, fact in shown.items():
        single = not isinstance(fact, list) or _is_place(fact)
        items: list[Any] = [] if fact is None else [fact] if single else fact
        if key.endswith("_m") and all(map(_is_place, items)):
            yield Thought(key, [], items, single)
        elif key != STATE and all(isinstance(item, str) and view.has(item) for item in items):
            yield Thought(key, items, [], single)
        else:
            yield Thought(key, [], [], single)


def _is_place(fact: Any) -> bool:
    is_row = isinstance(fact, list) and len(fact) in (2, 3)
    return is_row and all(type(each) in (int, float) and isfinite(each) for each in fact)

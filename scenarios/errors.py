"""The one error that bad input raises, and the helpers that word it."""

import difflib
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A setting or a file cannot be used. The message is a sentence that names the cause."""


def shown(value: Any) -> str:
    """A value from the input, short and free of control characters."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(values: Iterable[Any], most: int = 20) -> str:
    texts = [text if text.isprintable() else shown(text) for text in map(str, values)]
    return ", ".join(text[:60] for text in texts[:most]) + (", ..." if len(texts) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a sentence about an unknown word: the nearest known one, or else all."""
    known = list(known)
    nearest = difflib.get_close_matches(word, known, n=1)
    return f"did you mean {listed(nearest)}?" if nearest else f"choose from {listed(known)}."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def check_limit(amount: float, limit: int, what: str, advice: str = "") -> None:
    """Refuse an `amount` past `limit`; `what` is a sentence with {} for the amount."""
    if amount > limit:
        said = what.replace("{}", f"{amount:,.0f}" if amount < 1e15 else f"{amount:.1e}")
        raise InputError(f"{said}, and the limit is {limit:,}{'; ' if advice else ''}{advice}.")

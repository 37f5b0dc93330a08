"""A note is data. Its sentence is for people, and no code reads it."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ..scenarios.errors import listed

Kind = Literal["unused", "unread", "slip", "caveat", "breach"]
"""`unused` settings cannot act, whatever happens in the run. `unread` ones could have, and the
protocol made no use of them. A `slip` is a value that its user hardly meant. A `caveat` is about
figures that are right, but easy to misread. A `breach` is of the drones' separation."""


class Note(NamedTuple):
    kind: Kind
    text: str
    keys: tuple[str, ...] = ()
    """The settings that it is about."""


def notes_of(kind: Kind, sentences: Iterable[str]) -> list[Note]:
    return [Note(kind, sentence) for sentence in sentences]


def unread(keys: Iterable[str], cause: str, but: str = "") -> list[Note]:
    """None if there are no `keys`."""
    keys = tuple(keys)
    return [Note("unread", f"{cause}, so {listed(keys)} had no effect{but}.", keys)] * bool(keys)

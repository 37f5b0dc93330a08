"""One random stream for each source of chance, so that changing one leaves the others alone."""

from typing import Literal, get_args

import numpy as np

# Append only: a stream's place in this list is part of every published result.
Source = Literal[
    "users",
    "shadowing",
    "search",
    "links",
    "position-error",
    "backhaul",
    "agents",
    "town",
    "demand",
]
_SOURCES: tuple[Source, ...] = get_args(Source)

# Keys within the "shadowing" stream.
SIGHT, WALLS = range(2)


def stream(seed: int, source: Source, *keys: int) -> np.random.Generator:
    """The generator of `source`; `keys` split it further, say by plan or by crowd."""
    spawn_key = (_SOURCES.index(source), *keys)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=spawn_key))


def shadowing_key(seed: int, *keys: int) -> int:
    """What the hashed draws of shadowing, of sight or of users' walls start from."""
    return int(stream(seed, "shadowing", *keys).integers(2**63))

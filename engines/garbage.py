"""Python's collector of cycles, kept from walking through all agents again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Packets live just long enough to count as old, and at the usual 700 they cause full collections.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Whoever raised the threshold puts it back, so runs in several threads leave it as it was."""
    first, *later = gc.get_threshold()
    if not 0 < first < _ALLOCATIONS_BETWEEN_COLLECTIONS:
        yield
        return
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS, *later)
    try:
        yield
    finally:
        gc.set_threshold(first, *later)

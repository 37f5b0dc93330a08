"""Keys for chance that must not depend on the order of a file's rows, or on its other rows."""

from collections import Counter
from collections.abc import Sequence
from hashlib import blake2b

import numpy as np


def keys_of(things: np.ndarray | Sequence[str]) -> np.ndarray:
    """A key for each position [n, 2] or name. Of several alike, each gets its own."""
    if isinstance(things, np.ndarray):
        texts = [row.tobytes() for row in (things + 0.0).astype("<f8")]  # -0.0 becomes 0.0
    else:
        texts = [name.encode(errors="replace") for name in things]
    seen, keys = Counter[bytes](), []
    for text in texts:
        seen[text] += 1
        digest = blake2b(text, digest_size=7, salt=seen[text].to_bytes(8, "little")).digest()
        keys.append(int.from_bytes(digest, "little"))
    return np.array(keys, np.int64)

"""Between decibels, linear ratios and Shannon's bits."""

import numpy as np

_BITS_PER_NAT = 1 / np.log(2)


def linear(level_db: np.ndarray | float) -> np.ndarray:
    return np.exp(np.multiply(level_db, np.log(10) / 10))


def decibels(ratio: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def efficiency(sinr: np.ndarray) -> np.ndarray:
    """Shannon's bit/s/Hz, kept above 0 so that the allocation can divide by it."""
    bits = np.log1p(sinr)
    bits *= _BITS_PER_NAT
    return np.maximum(bits, 1e-40, out=bits)

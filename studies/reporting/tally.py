"""Means with Student's 95% intervals, gathered one seed at a time."""

import numpy as np
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Tally:
    """Welford's running moments of each element of an array. NaN is a missing value."""

    def __init__(self, shape: int | tuple[int, ...]) -> None:
        self.count = np.zeros(shape, int)
        self.least, self.most = np.full(shape, np.nan), np.full(shape, np.nan)
        self._mean, self._squares = np.zeros(shape), np.zeros(shape)

    def add(self, values: np.ndarray) -> None:
        known = np.isfinite(values)
        self.count += known
        step = np.where(known, values - self._mean, 0)
        self._mean += step / np.maximum(self.count, 1)
        with np.errstate(over="ignore"):  # a utility at a high α
            self._squares += step * np.where(known, values - self._mean, 0)
        self.least = np.where(known, np.fmin(self.least, values), self.least)
        self.most = np.where(known, np.fmax(self.most, values), self.most)

    def mean(self) -> np.ndarray:
        return np.where(self.count > 0, self._mean, np.nan)

    def deviation(self) -> np.ndarray:
        """The sample's standard deviation; NaN for fewer than two values."""
        return np.sqrt(self._squares / np.where(self.count > 1, self.count - 1, np.nan))

    def estimate(self, name: str) -> dict[str, np.ndarray]:
        """The mean and the ends of its interval, as the columns name, name_low and name_high."""
        count = np.maximum(self.count, 2)
        half = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * self.deviation() / np.sqrt(count)
        mean = self.mean()
        return {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half}

"""The demand map: for each square of a grid, how many users and how well they are served."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from . import ROUNDING_M

# Log rates are summed as whole numbers, so that the sum does not depend on who added what.
_LOG_UNITS = 2.0**24


@dataclass(frozen=True, eq=False)
class UserMap:
    """One entry for each square that has users."""

    xy_m: np.ndarray
    """The square's centre."""
    users: np.ndarray
    unserved: np.ndarray
    rate_mbps: np.ndarray
    """Geometric mean over its served users; 0 if it has none."""


@dataclass(frozen=True)
class Grid:
    corner_m: tuple[float, float]
    size_m: tuple[float, float]
    square_m: float

    @property
    def shape(self) -> np.ndarray:
        squares = np.ceil(np.subtract(self.size_m, ROUNDING_M) / self.square_m)
        return np.maximum(squares, 1).astype(np.int64)

    def squares(self, xy_m: np.ndarray) -> np.ndarray:
        """Each point's square; points outside the area count toward the nearest."""
        shape = self.shape
        index = np.clip((xy_m - self.corner_m + ROUNDING_M) // self.square_m, 0, shape - 1)
        return (index[:, 0] * shape[1] + index[:, 1]).astype(np.int32)

    def demand(self, tallies: Iterable[np.ndarray]) -> UserMap:
        squares, users, served, log_sum = _merge(np.concatenate(list(tallies))).T
        index = np.column_stack(np.divmod(squares, self.shape[1]))
        mean_log = log_sum / (_LOG_UNITS * np.maximum(served, 1))
        return UserMap(
            xy_m=self.corner_m + (index + 0.5) * self.square_m,
            users=users,
            unserved=users - served,
            rate_mbps=np.where(served > 0, np.exp(mean_log), 0.0),
        )


def tally(squares: np.ndarray, served_squares: np.ndarray, rates_mbps: np.ndarray) -> np.ndarray:
    """Rows of (square, users, served, sum of log rates), which `Grid.demand` adds up."""
    served_squares, rates_mbps = served_squares[rates_mbps > 0], rates_mbps[rates_mbps > 0]
    rows = np.zeros((len(squares) + len(served_squares), 4), np.int64)
    everyone, served = rows[: len(squares)], rows[len(squares) :]
    everyone[:, 0], everyone[:, 1] = squares, 1
    served[:, 0], served[:, 2] = served_squares, 1
    served[:, 3] = np.rint(np.log(rates_mbps) * _LOG_UNITS)
    return _merge(rows)


def _merge(rows: np.ndarray) -> np.ndarray:
    squares, which = np.unique(rows[:, 0], return_inverse=True)
    sums = [np.bincount(which, rows[:, column], len(squares)) for column in (1, 2, 3)]
    return np.column_stack([squares, *sums]).astype(np.int64)

"""What every reader of positions returns."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

import numpy as np

Kind = Literal["sites", "users", "drones"]


@dataclass(frozen=True, eq=False)
class Motion:
    """Who is at each point of a trace, and when: sorted by user, then time, as `Paths` has it."""

    user: np.ndarray
    t_s: np.ndarray
    stays: np.ndarray
    names: tuple[str, ...]
    """One for each user."""


@dataclass(frozen=True, eq=False)
class Positions:
    file: Path
    points: np.ndarray
    """[n, 2]: x and y in metres, or latitude and longitude if `geographic`."""
    geographic: bool
    lines: np.ndarray
    line_word: str = "line"
    names: tuple[str, ...] | None = None
    values: dict[str, np.ndarray] = field(default_factory=dict)
    """Further numbers by the setting that they replace; NaN where a cell is empty."""
    masts: np.ndarray | None = None
    """In a cell export, a number that the cells of one eNodeB share."""
    motion: Motion | None = None
    notes: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        return f"{self.file}, {self.line_word} {self.lines[row]}"

    def in_metres(self, xy_m: np.ndarray) -> Self:
        return replace(self, points=xy_m, geographic=False)

    def take(self, rows: np.ndarray) -> Self:
        """Some rows, by mask or number, of a file that is no trace."""
        rows = np.arange(len(self.points))[rows]
        return replace(
            self,
            points=self.points[rows],
            lines=self.lines[rows],
            names=self.names and tuple(self.names[row] for row in rows),
            values={name: values[rows] for name, values in self.values.items()},
            masts=None if self.masts is None else self.masts[rows],
        )

"""What every reader of positions or latencies returns."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

import numpy as np

Kind = Literal["sites", "users", "drones"]


@dataclass(frozen=True)
class Reading:
    """What was made of a file, for `padd show`."""

    form: str = ""
    rows: int = 0
    used: dict[str, str] = field(default_factory=dict)
    """The file's name for a column, by what it holds."""
    unused: tuple[str, ...] = ()
    crs: str | None = None


@dataclass(frozen=True, eq=False)
class Latencies:
    one_way_ms: np.ndarray
    reading: Reading
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Motion:
    """Who is at each point of a trace, and when: sorted by user, then time, as `Paths` has it."""

    user: np.ndarray
    t_s: np.ndarray
    stays: np.ndarray
    names: tuple[str, ...]
    """One for each user."""
    begins: str = ""
    """The clock time or timestamp that stands for 0 s, as the file has it."""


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
    hosts: tuple[str, ...] | None = None
    """In a drones file, the cells that name each drone's host."""
    masts: np.ndarray | None = None
    """A number that the rows of one eNodeB, or with one site id, share."""
    samples: np.ndarray | None = None
    """In a cell export, and only there, how often each cell was measured."""
    corners: np.ndarray | None = None
    """[n, 4, 2]: in a population grid, the corners of each row's cell, given as `points` are."""
    motion: Motion | None = None
    notes: tuple[str, ...] = ()
    reading: Reading = field(default_factory=Reading)

    @property
    def extent(self) -> np.ndarray:
        """The points that an area around the file must hold."""
        return self.points if self.corners is None else self.corners.reshape(-1, 2)

    @property
    def repeats(self) -> int:
        """Rows that have the position of an earlier one."""
        return len(self.points) - len(np.unique(self.points[:, 0] + 1j * self.points[:, 1]))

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
            hosts=self.hosts and tuple(self.hosts[row] for row in rows),
            masts=None if self.masts is None else self.masts[rows],
            samples=None if self.samples is None else self.samples[rows],
            corners=None if self.corners is None else self.corners[rows],
        )

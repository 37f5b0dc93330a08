"""Reads each input file once."""

import csv
from pathlib import Path

import numpy as np

from ..places import Source
from .positions import Kind, Positions
from .text import opened_text


def read_positions(source: Source, kind: Kind) -> Positions | None:
    if source.file is None:
        return None
    with opened_text(source.file) as text:
        header, *rows = csv.reader(text)
    cells = {name.lower(): column for name, *column in zip(header, *rows, strict=True)}
    geographic = "latitude" in cells
    axes = ("latitude", "longitude") if geographic else ("x_m", "y_m")
    points = np.array([cells[axis] for axis in axes], float).T
    values = {"altitude_m": np.array(cells["altitude_m"], float)} if kind == "drones" else {}
    return Positions(source.file, points, geographic, np.arange(len(rows)) + 2, values=values)


def read_latencies_ms(path: Path) -> np.ndarray:
    return np.loadtxt(path, ndmin=1)


def read_zones(path: Path) -> list[list[np.ndarray]]:
    raise NotImplementedError

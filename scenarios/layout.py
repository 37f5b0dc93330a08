"""A scenario's places as arrays: what the engines start from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .airspace import Airspace
from .geography import Projection
from .paths import Paths


@dataclass(frozen=True, eq=False)
class Layout:
    site_xyz_m: np.ndarray
    site_power_dbm: np.ndarray
    site_backbone_mbps: np.ndarray
    site_names: tuple[str, ...] | None
    users: Paths
    user_names: tuple[str, ...] | None
    drone_count: int
    drone_start_xyz_m: np.ndarray | None
    drone_names: tuple[str, ...] | None
    airspace: Airspace
    projection: Projection | None
    """Set when the input was geographic."""
    latency_samples_ms: dict[Path, np.ndarray]
    notes: tuple[str, ...]
    """What the user should be told about the input, a sentence each."""

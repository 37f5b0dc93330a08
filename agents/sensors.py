"""What users and drones can perceive of the physical world. Sites have only messages."""

from typing import Protocol

import numpy as np


class Sensors(Protocol):
    outages: int
    """How often a station's pilot signal has gone or come back."""

    def measure(self, user: int, t_s: float) -> np.ndarray | None:
        """The user's x and y as it believes them, then each station's SNR; None if it is away."""

    def arrival_s(self, user: int, after_s: float) -> float:
        """When the user next comes into the network; inf if never."""
        ...

    def hears_site(self, site: int) -> bool: ...

    def audible_sites(self, xyz_m: np.ndarray) -> list[int]:
        """The sites whose pilots a drone there hears, the nearest first."""
        ...

    def switch_radio(self, drone: int, on: bool) -> None: ...

"""What users and drones can sense and do in the physical world. Sites have only messages."""

from typing import NamedTuple, Protocol

import numpy as np


class Measurement(NamedTuple):
    """What a user hears at one moment."""

    t_s: float
    xy_m: np.ndarray
    """Where it believes that it is."""
    snr: np.ndarray
    """From each station, sites first; 0 from one that is off the air."""
    outages: int
    """How often a station's pilot signal has gone or come back."""


class Environment(Protocol):
    def measure(self, user: int, t_s: float) -> Measurement | None:
        """None if the user is away."""

    def is_unheard(self, user: int, t_s: float) -> bool:
        """Whether all its links are below the least SINR, when messages travel on the radio."""
        ...

    def arrival_s(self, user: int, after_s: float) -> float:
        """When the user next comes into the network; inf if never."""
        ...

    def audible_sites(self, xyz_m: np.ndarray) -> list[int]:
        """The sites whose pilots a drone there hears, the nearest first."""
        ...

    def hears_site(self, site: int) -> bool: ...

    def drones_in_range(self, drone: int, t_s: float) -> list[int]: ...

    def head_for(self, drone: int, target_m: np.ndarray, t_s: float) -> None: ...

    def before_change(self, t_s: float, /) -> None:
        """An agent is about to change its station or its host."""

    def note_new_host(self) -> None: ...

    def switch_radio(self, drone: int, on: bool, t_s: float) -> None: ...

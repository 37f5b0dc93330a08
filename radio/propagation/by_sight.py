"""Propagation among buildings: each link is either in sight or out of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .models import Propagation

Sight = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From senders and receivers to [sender, receiver]: whether they see each other."""


@dataclass(frozen=True)
class EitherBySight:
    """One law in sight, and another out of it."""

    sight: Sight
    clear: Propagation
    blocked: Propagation

    def received(self, senders_m: np.ndarray, receivers_m: np.ndarray, power: float) -> np.ndarray:
        clear, blocked = (
            law.received(senders_m, receivers_m, power) for law in (self.clear, self.blocked)
        )
        return np.where(self.sight(senders_m, receivers_m), clear, blocked)


@dataclass(frozen=True)
class ExcessBySight:
    """One law for all, with one further loss in sight and another out of it."""

    sight: Sight
    law: Propagation
    clear_db: float
    blocked_db: float

    def received(self, senders_m: np.ndarray, receivers_m: np.ndarray, power: float) -> np.ndarray:
        received = self.law.received(senders_m, receivers_m, power)
        blocked, clear = 10 ** (-self.blocked_db / 10), 10 ** (-self.clear_db / 10)
        in_sight = self.sight(senders_m, receivers_m)
        received *= in_sight * clear + ~in_sight * blocked  # np.where is slow on so mixed a mask
        return received

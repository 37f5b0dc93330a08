"""From a link's SINR to its spectral efficiency."""

from dataclasses import dataclass

import numpy as np

from .propagation.decibels import efficiency


@dataclass(frozen=True)
class TruncatedShannon:
    """3GPP TR 36.942, Annex A.1: a share of Shannon's bound, with a cap and a least SINR."""

    attenuation: float
    max_efficiency: float
    least_sinr: float

    def __call__(self, sinr: np.ndarray) -> np.ndarray:
        """In bit/s/Hz; 0 for a link that is too weak to carry anything."""
        bits = efficiency(sinr)
        bits *= self.attenuation
        np.minimum(bits, self.max_efficiency, out=bits)
        bits *= sinr >= self.least_sinr
        return bits

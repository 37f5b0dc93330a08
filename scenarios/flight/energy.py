"""The power that a drone draws, and the energy that a way through the air takes.

Level flight follows Zeng, Xu and Zhang, IEEE Transactions on Wireless Communications 18(4), 2019.
"""

import numpy as np

J_PER_WH = 3600.0
_WEIGHT_N = 20.0
_BLADE_PROFILE_W, _INDUCED_W = 79.856, 88.628
_TIP_SPEED_MPS, _INDUCED_SPEED_MPS = 120.0, 4.03
_DRAG_RATIO, _AIR_KG_PER_M3, _SOLIDITY, _ROTOR_DISC_M2 = 0.6, 1.225, 0.05, 0.503


def flight_power_w(
    level_mps: np.ndarray | float, climb_mps: np.ndarray | float = 0.0
) -> np.ndarray:
    """At a speed over the ground and one upwards. A descent gives nothing back."""
    level_mps = np.asarray(level_mps, float)
    half_square = (level_mps / _INDUCED_SPEED_MPS) ** 2 / 2
    return (
        _BLADE_PROFILE_W * (1 + 3 * (level_mps / _TIP_SPEED_MPS) ** 2)
        + _INDUCED_W / np.sqrt(np.hypot(1, half_square) + half_square)
        + _DRAG_RATIO * _AIR_KG_PER_M3 * _SOLIDITY * _ROTOR_DISC_M2 * level_mps**3 / 2
        + _WEIGHT_N * np.maximum(climb_mps, 0)
    )


_HOVER_W = float(flight_power_w(0.0))


class Track:
    """Waypoints that are flown at one speed from `start_s` on, and then a hover at the last."""

    def __init__(self, way_m: np.ndarray, start_s: float, speed_mps: float, radio_w: float) -> None:
        self._way_m = way_m[np.r_[True, np.diff(way_m, axis=0).any(axis=1)]]
        legs_m = np.diff(self._way_m, axis=0)
        legs_s = np.linalg.norm(legs_m, axis=1) / speed_mps
        power_w = flight_power_w(np.hypot(*legs_m.T[:2]) / legs_s, legs_m[:, 2] / legs_s) + radio_w
        self._times_s = start_s + np.r_[0.0, np.cumsum(legs_s)]
        self._spent_j = np.r_[0.0, np.cumsum(power_w * legs_s)]
        self._speed_mps, self._radio_w = speed_mps, radio_w
        self.start_s, self.arrival_s = start_s, float(self._times_s[-1])
        self.duration_s, self.energy_j = float(legs_s.sum()), float(self._spent_j[-1])
        """Up to the arrival."""
        self.hover_w = _HOVER_W + radio_w

    def slowed(self, arrival_s: float) -> "Track":
        speed_mps = self._speed_mps * self.duration_s / (arrival_s - self.start_s)
        return Track(self._way_m, self.start_s, speed_mps, self._radio_w)

    def position_m(self, t_s: float) -> np.ndarray:
        return np.array([np.interp(t_s, self._times_s, axis) for axis in self._way_m.T])

    def flown_m(self, t_s: float) -> float:
        return self._speed_mps * min(max(t_s - self.start_s, 0), self.duration_s)

    def spent_j(self, t_s: float) -> float:
        flying_j = float(np.interp(t_s, self._times_s, self._spent_j))
        return flying_j + self.hover_w * max(t_s - self.arrival_s, 0)

    def when_spent_s(self, energy_j: float) -> float:
        flying_s = float(np.interp(energy_j, self._spent_j, self._times_s))
        return flying_s + max(energy_j - self.energy_j, 0) / self.hover_w

"""One airframe: its way, its battery, and when it must turn home."""

from math import inf

import numpy as np

from ...messaging.names import drone_name
from ...results.airframes import AirframeRow, State
from ...scenarios.flight.energy import J_PER_WH, Track
from ...scenarios.layout.depot import Depot

_LEAST_STEP_S = 1.0
_ROUNDING_J = 1e-3


class Airframe:
    def __init__(self, number: int, depot: Depot) -> None:
        self.name, self._depot = f"a{number}", depot
        self.state: State = "ready"
        self.slot = -1
        self.due_s = inf
        """When its state ends."""
        self.track: Track | None = None
        self._rest_m, self._battery_j = depot.xyz_m, depot.full_j
        self._spent_j = self._flown_m = 0.0
        """Like the battery, as of the start of the track."""

    def position_m(self, t_s: float) -> np.ndarray:
        return self.track.position_m(t_s) if self.track else self._rest_m

    def battery_j(self, t_s: float) -> float:
        return max(self._battery_j - (self.track.spent_j(t_s) if self.track else 0.0), 0.0)

    def spent_j(self, t_s: float) -> float:
        return self._spent_j + (self.track.spent_j(t_s) if self.track else 0.0)

    def flown_m(self, t_s: float) -> float:
        return self._flown_m + (self.track.flown_m(t_s) if self.track else 0.0)

    def row(self, t_s: float) -> AirframeRow:
        drone = drone_name(self.slot) if self.slot >= 0 else None
        x_m, y_m, altitude_m = self.position_m(t_s).tolist()
        battery_wh = float(self.battery_j(t_s) / J_PER_WH)
        return AirframeRow(self.name, drone, self.state, x_m, y_m, altitude_m, battery_wh)

    def fly(self, state: State, track: Track) -> None:
        self._settle(track.start_s)
        self.state, self.track = state, track
        if state == "held":
            self.due_s = track.when_spent_s(self._battery_j)
        elif state == "returning":
            lands = self._battery_j > track.energy_j - _ROUNDING_J
            self.due_s = track.arrival_s if lands else track.when_spent_s(self._battery_j)
        else:
            self.due_s = self._turning_s(track)

    def turn_home(self, t_s: float) -> None:
        self.fly("returning", self._depot.between(self.position_m(t_s), self._depot.xyz_m, t_s))

    def come_down(self, t_s: float, turnaround_s: float) -> None:
        """At the depot, or else for good."""
        landed = self.state == "returning" and self.track and t_s >= self.track.arrival_s
        self._rest_m = self._depot.below(self.position_m(t_s))
        self._settle(t_s)
        self.state, self.due_s = ("charging", t_s + turnaround_s) if landed else ("lost", inf)

    def recharge(self) -> None:
        self.state, self.slot, self.due_s, self._battery_j = "ready", -1, inf, self._depot.full_j

    def _settle(self, t_s: float) -> None:
        self._battery_j, self._spent_j = self.battery_j(t_s), self.spent_j(t_s)
        self._flown_m, self.track = self.flown_m(t_s), None

    def _turning_s(self, track: Track) -> float:
        """The first moment at which the way home would leave just the reserve."""
        from scipy.optimize import brentq  # slow to import, and only batteries need it

        depot = self._depot

        def surplus_j(t_s: float) -> float:
            home_j = depot.at_most(track.position_m(t_s), depot.xyz_m).energy_j
            return self._battery_j - track.spent_j(t_s) - home_j - depot.reserve_j

        # A second of flight costs at most the greatest power, and adds as much to the way home.
        before_s = t_s = track.start_s
        while (left_j := surplus_j(t_s)) > 0:
            if t_s >= track.arrival_s:
                return t_s + left_j / track.hover_w
            step_s = max(left_j / (2 * depot.most_power_w), _LEAST_STEP_S)
            before_s, t_s = t_s, min(t_s + step_s, track.arrival_s)
        return t_s if t_s == before_s else float(brentq(surplus_j, before_s, t_s))  # pyright: ignore[reportArgumentType]

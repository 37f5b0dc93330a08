"""Where drones recharge, and what the ways to and from there cost."""

from itertools import product
from math import ceil

import numpy as np

from ..errors import InputError
from ..flight.energy import J_PER_WH, Track, flight_power_w
from ..settings.scenario import Scenario
from .layout import Layout

_GRID_SIDE = 5
_MOST_ZONE_CORNERS = 40


def has_batteries(scenario: Scenario, layout: Layout) -> bool:
    """Whether any drone of the run tires."""
    flies = layout.drone_count > 0 and scenario.placement.traits.flies
    return flies and scenario.drones.battery_wh is not None and scenario.time.duration_s > 0


def masts_from_centre(layout: Layout) -> np.ndarray:
    """Their numbers, the most central first."""
    middle_m = (layout.airspace.low_m + layout.airspace.high_m) / 2
    off_centre_m = np.linalg.norm((layout.mast_xyz_m - middle_m)[:, :2], axis=1)
    return np.argsort(off_centre_m.round(3), kind="stable")  # rounding must break no tie


class Depot:
    """It is on the ground, or on a roof. Drones go straight up from it into the air space."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._drones, self._airspace = scenario.drones, layout.airspace
        self._buildings = layout.buildings
        self.xyz_m = self.below(_place_m(scenario, layout))
        self.full_j = (scenario.drones.battery_wh or np.inf) * J_PER_WH
        self.reserve_j = scenario.drones.reserve * self.full_j
        speed_mps = self._drones.speed_mps
        self.most_power_w = self._drones.radio_w + float(
            flight_power_w(np.array([0, speed_mps]), speed_mps).max()
        )

    def below(self, point_m: np.ndarray) -> np.ndarray:
        """Where something comes to rest that comes straight down there."""
        return np.r_[point_m[:2], self._buildings.roof_m(point_m) if self._buildings else 0.0]

    def along(self, way_m: np.ndarray, start_s: float) -> Track:
        return Track(way_m, start_s, self._drones.speed_mps, self._drones.radio_w)

    def between(self, from_m: np.ndarray, to_m: np.ndarray, start_s: float = 0.0) -> Track:
        """Within the air space. An end may lie below the lowest altitude, over the depot."""
        route_m = self._route_m(*self._airspace.confine(np.array([from_m, to_m])))
        return self.along(np.vstack([from_m, route_m, to_m]), start_s)

    def at_most(self, from_m: np.ndarray, to_m: np.ndarray) -> Track:
        """The way above all roofs, which batteries are planned for.

        The real way is no longer, but a step aside can make it jump, when a roof comes in between.
        """
        airspace = self._airspace
        if airspace.above_roofs_m == airspace.low_m[2]:
            return self.between(from_m, to_m)
        ends_m = airspace.confine(np.array([from_m, to_m]))
        ends_m[:, 2] = np.maximum(ends_m[:, 2], airspace.above_roofs_m)
        return self.along(np.vstack([from_m, self._route_m(*ends_m), to_m]), 0.0)

    def round_trip(self, xyz_m: np.ndarray) -> tuple[Track, Track]:
        return self.at_most(self.xyz_m, xyz_m), self.at_most(xyz_m, self.xyz_m)

    def _route_m(self, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
        if (route_m := self._airspace.route(from_m, to_m)) is None:
            raise RuntimeError(f"No way leads from {from_m} to {to_m}.")
        return route_m


def least_battery(scenario: Scenario, layout: Layout) -> tuple[float, np.ndarray]:
    """The Wh for the way out and back with the reserve, and the point that needs the most."""
    depot, points_m = Depot(scenario, layout), _far_points_m(scenario, layout)
    trips_j = [sum(way.energy_j for way in depot.round_trip(xyz_m)) for xyz_m in points_m]
    return max(trips_j) / J_PER_WH / (1 - scenario.drones.reserve), points_m[np.argmax(trips_j)]


def check_batteries(scenario: Scenario, layout: Layout) -> None:
    drones = scenario.drones
    if drones.depot and drones.depot_m:
        raise InputError("drones.depot and drones.depot_m both give the depot; leave one out.")
    if drones.battery_wh is None or not has_batteries(scenario, layout):
        return
    least_wh, (x_m, y_m, altitude_m) = least_battery(scenario, layout)
    if drones.battery_wh <= least_wh:
        raise InputError(
            f"drones.battery_wh ({drones.battery_wh:g}) is too small for the way out and back. A "
            f"drone can be sent to x = {x_m:.0f}, y = {y_m:.0f} m at an altitude of "
            f"{altitude_m:.0f} m, and with drones.reserve that takes "
            f"{ceil(least_wh * 10) / 10:g} Wh from the depot. Raise it, or move the depot."
        )


def _far_points_m(scenario: Scenario, layout: Layout) -> np.ndarray:
    """The farthest point of a box is a corner. Behind a zone, it is looked for at some others."""
    airspace = layout.airspace
    if not scenario.placement.traits.moves and layout.drone_start_xyz_m is not None:
        return layout.drone_start_xyz_m
    sides_m = np.linspace(
        airspace.low_m, airspace.high_m, _GRID_SIDE if airspace.has_detours else 2
    )
    xy_m = np.array([*product(*sides_m.T[:2])])
    if airspace.no_fly:
        corners_m = np.vstack(airspace.no_fly)
        xy_m = np.vstack([xy_m, corners_m[:: ceil(len(corners_m) / _MOST_ZONE_CORNERS)]])
    # A drone that is below the roofs must climb over them first.
    altitudes_m = [airspace.high_m[2], airspace.low_m[2]][
        : 1 + (airspace.above_roofs_m > airspace.low_m[2])
    ]
    return airspace.confine(np.array([[*at_m, z_m] for z_m in altitudes_m for at_m in xy_m]))


def _place_m(scenario: Scenario, layout: Layout) -> np.ndarray:
    drones, airspace = scenario.drones, layout.airspace
    low_m, high_m = airspace.low_m, airspace.high_m
    if drones.depot and layout.projection:
        name, advice = f"drones.depot {list(drones.depot)}", "move it"
        xy_m = layout.projection.to_metres(*np.array([drones.depot]).T)[0]
    elif drones.depot_m:
        name, advice = f"drones.depot_m {list(drones.depot_m)}", "move it"
        xy_m = np.array(drones.depot_m)
    else:
        site = np.searchsorted(layout.site_masts, masts_from_centre(layout)[0])
        name, advice = f"The depot, at the most central site g{site},", "set drones.depot_m"
        xy_m = layout.site_xyz_m[site, :2].clip(low_m[:2], high_m[:2])
    if (xy_m < low_m[:2]).any() or (xy_m > high_m[:2]).any():
        raise InputError(
            f"{name} lies outside the area (x from {low_m[0]:.0f} to {high_m[0]:.0f} m, y from "
            f"{low_m[1]:.0f} to {high_m[1]:.0f} m); {advice}."
        )
    if not airspace.allows(np.r_[xy_m, high_m[2]]):
        tower = " or a building too high to fly over" * bool(layout.buildings)
        raise InputError(f"{name} lies in a no-fly zone{tower}, or is cut off by one; {advice}.")
    return xy_m

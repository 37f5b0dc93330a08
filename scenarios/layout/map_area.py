"""Settles the area, and with it the metres in which every position is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError, check_limit, counted
from ..geography import Projection, middle_of
from ..limits import MAX_SIDE_M
from ..readers.files import read_buildings
from ..readers.positions import Positions
from ..settings.positions import DEFAULT_CENTRE, DEFAULT_SITES_M, DEFAULT_SIZE_M
from ..settings.scenario import Scenario
from .hexagons import grid_size_m
from .strays import refuse_strays

LEAST_SIDE_M = 500.0
Pair = tuple[float, float]


@dataclass(frozen=True)
class MapArea:
    corner_m: Pair
    size_m: Pair
    centre: Pair | None
    """Set when some input is in degrees."""

    @property
    def low_m(self) -> np.ndarray:
        return np.array(self.corner_m)

    @property
    def high_m(self) -> np.ndarray:
        return self.low_m + self.size_m

    @property
    def projection(self) -> Projection | None:
        if self.centre is None:
            return None
        return Projection(self.centre, _pair(self.low_m + np.array(self.size_m) / 2))

    def holds(self, xy_m: np.ndarray) -> np.ndarray:
        return np.asarray(((xy_m >= self.low_m) & (xy_m <= self.high_m)).all(axis=-1))

    def metres(self, points: np.ndarray, geographic: bool) -> np.ndarray:
        """Points [n, 2] that are x, y, or latitude, longitude if `geographic`."""
        if not geographic:
            return points
        assert self.projection is not None
        return self.projection.to_metres(*points.T)

    def point_m(self, xy_m: Pair | None, degrees: Pair | None) -> np.ndarray | None:
        """A point that the scenario gives in one way or the other."""
        point = xy_m or degrees
        return None if point is None else self.metres(np.array([point]), xy_m is None)[0]

    def holds_nothing_of(self, file: Path) -> InputError:
        return InputError(
            f"No position in {file} lies in the area ({self}); check area.size_m, area.corner_m "
            "and area.centre."
        )

    def __str__(self) -> str:
        (west, south), (east, north) = self.low_m, self.high_m
        around = f", around {self.centre[0]:.5f}, {self.centre[1]:.5f}" if self.centre else ""
        return f"x from {west:.0f} to {east:.0f} m, y from {south:.0f} to {north:.0f} m{around}"


def settle_map_area(
    scenario: Scenario, sites: Positions | None, users: Positions | None, drones: Positions | None
) -> MapArea:
    """The area as set, with what is left out taken from the files."""
    area = scenario.area
    files = [file for file in (sites, users, drones) if file is not None]
    in_degrees = [file for file in files if file.geographic]
    needs_centre = bool(in_degrees or _in_degrees(scenario))
    corner_m = area.corner_m or (0.0, 0.0)
    rings = scenario.sites.hex_rings
    listed_sites = sites is None and rings is None
    if sites is None and users is None:
        centre = (area.centre or DEFAULT_CENTRE) if needs_centre else None
        size_m = area.size_m
        if size_m is None and rings is not None:
            size_m = _checked_size_m(grid_size_m(rings, scenario.sites.hex_spacing_m))
        return MapArea(corner_m, size_m or DEFAULT_SIZE_M, centre)
    if not listed_sites and len(in_degrees) == len(files):
        return _around_degrees(scenario, files)
    built_in_sites = listed_sites and scenario.sites.positions_m == DEFAULT_SITES_M
    if built_in_sites and users is not None and users.geographic:
        # The built-in sites have their place on the map.
        map_area = MapArea(corner_m, area.size_m or DEFAULT_SIZE_M, area.centre or DEFAULT_CENTRE)
        if not map_area.holds(map_area.metres(users.points, True)).any():
            raise InputError(
                f"The users of {users.file} are far from the built-in sites; give your own in "
                "sites.file, or set area.centre to move the built-in ones there."
            )
        return map_area
    if needs_centre and (area.centre is None or (in_degrees and area.size_m is None)):
        degrees = in_degrees[0].file if in_degrees else _in_degrees(scenario)
        metres = next((file.file for file in files if not file.geographic), "sites.positions_m")
        raise InputError(
            f"{degrees} is in degrees and {metres} in metres; give both in the same way, or set "
            "area.centre and area.size_m to say where the metres lie."
        )
    centre = area.centre if needs_centre else None
    if area.size_m is not None:
        return MapArea(corner_m, area.size_m, centre)

    refuse_strays(files, [file.points for file in files])
    inline_m = np.array(scenario.sites.positions_m if listed_sites else ()).reshape(-1, 2)
    xy_m = np.vstack([*(file.extent for file in files), inline_m, _crowd_reach_m(scenario, False)])
    low_m, high_m = xy_m.min(axis=0), xy_m.max(axis=0)
    if area.corner_m is None:
        corner_m = _pair(low_m - np.maximum(LEAST_SIDE_M - (high_m - low_m), 0) / 2)
    size_m = np.maximum(high_m - corner_m, LEAST_SIDE_M)
    while (short := corner_m + size_m < high_m).any():  # by rounding
        size_m[short] = np.nextafter(size_m[short], np.inf)
    return MapArea(corner_m, _checked_size_m(size_m), centre)


def rows_inside(
    file: Positions, map_area: MapArea, notes: list[str], advice: str = ""
) -> np.ndarray:
    """Which rows, given in metres, lie in the area."""
    inside = map_area.holds(file.points)
    if not inside.any():
        raise map_area.holds_nothing_of(file.file)
    if not inside.all():
        notes.append(
            f"Left out {int((~inside).sum()):,} of {counted(len(inside), 'position')} in "
            f"{file.file.name} for lying outside the area{advice}."
        )
    return inside


def _around_degrees(scenario: Scenario, files: Sequence[Positions]) -> MapArea:
    area = scenario.area
    corner_m = area.corner_m or (0.0, 0.0)
    if area.centre and area.size_m:
        return MapArea(corner_m, area.size_m, area.centre)
    points = np.vstack([file.extent for file in files])
    rough = Projection(middle_of(*points.T))
    refuse_strays(files, [rough.to_metres(*file.points.T) for file in files])

    def extent_m(projection: Projection) -> np.ndarray:
        return np.vstack(
            [projection.to_metres(*points.T), _crowd_reach_m(scenario, True, projection)]
        )

    centre = area.centre
    if centre is None:
        xy_m = extent_m(rough)
        centre = _pair(np.ravel(rough.to_degrees((xy_m.min(axis=0) + xy_m.max(axis=0)) / 2)))
    if area.size_m:
        return MapArea(corner_m, area.size_m, centre)
    # Rounded up past the next millimetre, so that the outermost positions stay inside.
    size_m = np.ceil(2 * np.abs(extent_m(Projection(centre))).max(axis=0) + 1e-3)
    size_m = np.vstack([size_m, _crowd_reach_m(scenario, False) - corner_m]).max(axis=0)
    return MapArea(corner_m, _checked_size_m(np.maximum(size_m, LEAST_SIDE_M)), centre)


def _crowd_reach_m(
    scenario: Scenario, in_degrees: bool, projection: Projection | None = None
) -> np.ndarray:
    """Corners of boxes around those places of crowds that are given in degrees, or in metres."""
    corners = []
    for crowd in () if scenario.users.file else scenario.crowds:
        centre, entry = (
            (crowd.centre, crowd.from_degrees) if in_degrees else (crowd.centre_m, crowd.from_m)
        )
        for point, radius_m in ((centre, crowd.radius_m), (entry, 0.0)):
            if point is not None:
                xy_m = np.array(point)
                if projection is not None:
                    xy_m = projection.to_metres(xy_m[:1], xy_m[1:])[0]
                corners += [xy_m - radius_m, xy_m + radius_m]
    return np.array(corners).reshape(-1, 2)


def _in_degrees(scenario: Scenario) -> str:
    """What is given in degrees, apart from sites, users and drones; empty if nothing is."""
    if (buildings := read_buildings(scenario.area)) and buildings.geographic:
        return str(buildings.file)
    crowds = () if scenario.users.file else scenario.crowds
    zones = scenario.area.no_fly or scenario.area.no_fly_file
    places = any(crowd.centre or crowd.from_degrees for crowd in crowds)
    return "A crowd, the depot or a no-fly zone" * bool(zones or scenario.drones.depot or places)


def _checked_size_m(size_m: np.ndarray) -> Pair:
    check_limit(
        size_m.max(),
        MAX_SIDE_M,
        "The positions spread over {} m",
        "set area.size_m, with area.centre or area.corner_m, to pick a part",
    )
    return _pair(size_m)


def _pair(values: np.ndarray) -> Pair:
    return float(values[0]), float(values[1])

"""A scenario's places as arrays: what the engines start from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...radio.propagation.antenna import Sectors
from ...radio.user_values import DEMAND, FROM_FILES
from ..errors import InputError, check_limit, counted
from ..flight.airspace import ROOF_CLEARANCE_M, Airspace
from ..geography import Projection
from ..limits import MAX_DRONES, MAX_USERS
from ..readers.files import read_latencies, read_positions, read_zones
from ..readers.positions import Latencies, Positions
from ..readers.zones import Zone
from ..settings.network import LinkOverride, Network
from ..settings.positions import DEFAULT_SITES_M, Users
from ..settings.scenario import Scenario
from .buildings.choice import footprints_of, onto_roofs
from .draw_keys import keys_of
from .drone_hosts import named_hosts
from .map_area import MapArea, rows_inside, settle_map_area
from .sites.site_layout import site_layout
from .users.counted import square_corners, weights_of
from .users.demands import drawn_demands_mbps
from .users.drawn import counted_users, drawn_users, users_from
from .users.in_the_open import Redrawing
from .users.paths import Paths

if TYPE_CHECKING:
    from ...radio.propagation.buildings import Buildings
    from ..flight.footprints import Footprints


class IndoorChances(NamedTuple):
    """Arrays by user."""

    shares: np.ndarray
    keys: np.ndarray
    """What its building is drawn by. The order of a file's rows does not change it."""


@dataclass(frozen=True, eq=False)
class Layout:
    site_xyz_m: np.ndarray
    site_power_dbm: np.ndarray
    site_backbone_mbps: np.ndarray
    site_names: tuple[str, ...] | None
    site_masts: np.ndarray
    """Each site's mast, in rising order. Without sectors, each site is a mast."""
    mast_keys: np.ndarray
    """Of each mast's position as it was written, whatever other masts there are."""
    sectors: Sectors | None
    users: Paths
    user_names: tuple[str, ...] | None
    user_keys: np.ndarray
    """The number that each user would have in an endless run. Chance that is keyed by it does not
    depend on who else this run is too short for."""
    user_values: dict[str, np.ndarray]
    """Those of `radio/user_values.py` that the users file or the settings give."""
    indoor_chances: IndoorChances | None
    """None if nobody can be indoors."""
    traced: bool
    """Whether the users follow a movement trace."""
    drone_count: int
    drone_start_xyz_m: np.ndarray | None
    drone_names: tuple[str, ...] | None
    drone_hosts: tuple[int, ...]
    """The site that the drones file names for each drone, or -1."""
    airspace: Airspace
    footprints: "Footprints | None"
    projection: Projection | None
    """Set when the input was geographic."""
    latency_samples_ms: dict[Path, np.ndarray]
    notes: tuple[str, ...]
    """What the user should be told about the input, a sentence each."""

    @property
    def buildings(self) -> "Buildings | None":
        return self.footprints and self.footprints.buildings

    @property
    def demand_mbps(self) -> np.ndarray | None:
        """By user, and infinite for no limit. None if nobody has one."""
        return self.user_values.get(DEMAND)

    @property
    def mast_xyz_m(self) -> np.ndarray:
        return self.site_xyz_m[np.unique(self.site_masts, return_index=True)[1]]

    def agents_named(self, names: Iterable[str]) -> tuple[str, ...]:
        """The same names, but with a mast's sites in place of the mast."""
        agents = []
        for name in names:
            mast = re.fullmatch(r"m(0|[1-9][0-9]{0,8})", str(name))
            sites = np.flatnonzero(self.site_masts == int(mast[1])) if mast else ()
            agents += [f"g{site}" for site in sites] or [name]
        return tuple(dict.fromkeys(agents))


def build_layout(scenario: Scenario) -> Layout:
    """Read the scenario's files and draw its users. Raises `InputError`."""
    site_file, user_file, drone_file = files = position_files(scenario)
    map_area = settle_map_area(scenario, *files)
    notes = [note for file in files if file is not None for note in file.notes]
    notes += _notes_on_built_ins(scenario, site_file)
    sites = site_layout(scenario.sites, site_file, map_area, notes)
    footprints, site_xyz_m = (
        footprints_of(scenario, map_area, sites.masts.points, notes),
        sites.xyz_m,
    )
    if buildings := footprints and footprints.buildings:
        site_xyz_m = onto_roofs(site_xyz_m, buildings.roof_m(site_xyz_m), notes)
    redrawing = Redrawing(scenario.seed, buildings)
    users = _users(scenario, user_file, map_area, sites.masts.points, redrawing, notes)
    airspace, zones = _airspace(scenario, map_area, footprints, notes)
    latencies = latency_files(scenario.network)
    notes += [note for file in latencies.values() for note in file.notes]
    starts_m = drone_file and _drone_starts_m(drone_file, map_area, airspace, zones, buildings)
    sectors = None
    if scenario.sites.has_sectors:
        azimuth_deg = sites.sites.values["azimuth_deg"]
        sectors = Sectors(azimuth_deg, sites.values("tilt_deg"), scenario.sites.elements)
    return Layout(
        site_xyz_m=site_xyz_m,
        site_power_dbm=sites.values("power_dbm"),
        site_backbone_mbps=sites.values("backbone_mbps"),
        site_names=sites.rows.names,
        site_masts=sites.sites.mast,
        mast_keys=sites.mast_keys,
        sectors=sectors,
        **users,
        traced=user_file is not None and user_file.motion is not None,
        drone_count=scenario.drones.count if starts_m is None else len(starts_m),
        drone_start_xyz_m=starts_m,
        drone_names=None if drone_file is None else drone_file.names,
        drone_hosts=named_hosts(scenario, drone_file, sites.rows, notes),
        airspace=airspace,
        footprints=footprints,
        projection=map_area.projection,
        latency_samples_ms={path: file.one_way_ms.copy() for path, file in latencies.items()},
        notes=(*notes, *airspace.notes),
    )


def map_area_of(scenario: Scenario) -> MapArea:
    return settle_map_area(scenario, *position_files(scenario))


def position_files(
    scenario: Scenario,
) -> tuple[Positions | None, Positions | None, Positions | None]:
    return (
        read_positions(scenario.sites, "sites"),
        _user_file(scenario.users),
        read_positions(scenario.drones, "drones"),
    )


def with_weights_settled(scenario: Scenario, count_is_asked: bool) -> Scenario:
    """Records whether users.count was set, which cannot be told once a file has filled it in."""
    users, file = scenario.users, read_positions(scenario.users, "users")
    if file is None:
        return scenario
    weights = users.weights or "people"
    if "weight" in file.values:
        weights = "shares" if count_is_asked else weights_of(users)
    return scenario.model_copy(update={"users": users.model_copy(update={"weights": weights})})


def _user_file(users: Users) -> Positions | None:
    file = read_positions(users, "users")
    if file is None or "weight" not in file.values:
        if users.weights == "shares" or users.cell_m is not None:
            key = "weights" if users.cell_m is None else "cell_m"
            raise InputError(f"users.{key} has no effect without weights in users.file.")
    elif users.cell_m is not None:
        return replace(file, corners=square_corners(file, users.cell_m) if users.cell_m else None)
    return file


def _notes_on_built_ins(scenario: Scenario, site_file: Positions | None) -> Iterator[str]:
    """Where a file meets places that were not made for it."""
    if scenario.users.file is not None:
        listed = site_file is None and scenario.sites.hex_rings is None
        if listed and scenario.sites.positions_m == DEFAULT_SITES_M:
            yield "The sites are the ten built-in ones; sites.file gives your own."
    elif site_file and site_file.geographic and any(crowd.centre_m for crowd in scenario.crowds):
        yield (
            "A crowd's centre_m counts from the south-west corner of the area; centre places it "
            "by latitude and longitude."
        )


def _users(
    scenario: Scenario,
    file: Positions | None,
    map_area: MapArea,
    mast_xy_m: np.ndarray,
    redrawing: Redrawing,
    notes: list[str],
) -> dict[str, Any]:
    """Their fields of the layout."""
    if scenario.users.start_s is not None and (file is None or file.motion is None):
        raise InputError("users.start_s needs a movement trace in users.file.")
    group, known_by = 0, None
    if file is None:
        (everyone, group), names = drawn_users(scenario, map_area, mast_xy_m, redrawing), None
    elif "weight" in file.values:
        everyone, file = counted_users(scenario, map_area, file, redrawing, notes)
        names = file.names
    else:
        as_written = file.points
        file = file.in_metres(map_area.metres(file.points, file.geographic))
        inside = rows_inside(file, map_area, notes)
        if file.motion is None:
            file, known_by = file.take(inside), as_written[inside]
            everyone, names = users_from(scenario, map_area, file.points), file.names
        else:
            everyone, names = _traced_users(scenario, file, inside, notes)
            first_rows = np.unique(file.motion.user[inside], return_index=True)[1]
            file, known_by = file.take(np.flatnonzero(inside)[first_rows]), names
    duration_s = scenario.time.duration_s
    numbers, users = everyone.during(duration_s)
    if users is None:
        raise InputError(
            f"No user is present {'during the run' if duration_s else 'at 0 s'}; raise "
            f"time.duration_s, or change {'users.start_s' if file else 'first_s of the crowds'}."
        )
    check_limit(users.count, MAX_USERS, "There are {} users")
    if users.count < everyone.count:
        notes.append(
            f"{users.count:,} of {counted(everyone.count, 'user')} appear in a run of "
            f"{duration_s:g} s (time.duration_s)."
        )
    keys = np.cumsum(everyone.present_by(np.inf))[numbers] - 1
    group = np.broadcast_to(group, everyone.count)[numbers]

    def own_keys() -> np.ndarray:
        return keys if known_by is None else keys_of(known_by)[numbers]

    sections = (scenario.users, *scenario.crowds)
    indoor_shares = np.array([section.indoor_share for section in sections])[group]
    chances = IndoorChances(indoor_shares, own_keys()) if indoor_shares.any() else None
    values = {
        name: np.where(np.isnan(column), value.default, column)[numbers]
        for name, value in FROM_FILES.items()
        if file and (column := file.values.get(name)) is not None
    }
    if DEMAND not in values and any(section.demand_mbps for section in sections):
        values[DEMAND] = drawn_demands_mbps(scenario, group, own_keys())
    if np.isinf(values.get(DEMAND, 0)).all():
        del values[DEMAND]
    names = names and tuple(names[number] for number in numbers)
    by_user = {"user_names": names, "user_keys": keys, "user_values": values}
    return {"users": users, "indoor_chances": chances, **by_user}


def _traced_users(
    scenario: Scenario, file: Positions, inside: np.ndarray, notes: list[str]
) -> tuple[Paths, tuple[str, ...]]:
    motion, name, duration_s = file.motion, file.file.name, scenario.time.duration_s
    assert motion is not None
    start_s = scenario.users.start_s
    if start_s is None:
        start_s = float(motion.t_s[inside].min())
        if start_s != 0:
            notes.append(f"The run's 0 s is {start_s:.12g} s in {name} (users.start_s).")
    end_s = motion.t_s.max() - start_s
    if duration_s == 0 < end_s:
        notes.append(f"{name} moves for {end_s:g} s; set time.duration_s to play it.")
    elif 0 <= end_s < duration_s and not motion.stays[-1]:
        notes.append(f"{name} ends after {end_s:g} s, and no user is present from then on.")
    # Someone who steps out of the area is absent until they are back.
    stays = motion.stays & np.r_[inside[1:] | (np.diff(motion.user) != 0), True]
    numbers, user = np.unique(motion.user[inside], return_inverse=True)
    # Rounded, or a sample at 0.3 s of a trace that starts at 0.1 s would come before 0.2 s.
    t_s = (motion.t_s - start_s).round(6) if start_s else motion.t_s
    paths = Paths(user, t_s[inside], file.points[inside], stays[inside])
    return paths, tuple(motion.names[number] for number in numbers)


def _airspace(
    scenario: Scenario, map_area: MapArea, footprints: "Footprints | None", notes: list[str]
) -> tuple[Airspace, list[tuple[Zone, Any]]]:
    """Also each zone in degrees, with its shape on the map."""
    area = scenario.area
    for key, zones in (("no_fly_m", area.no_fly_m), ("no_fly", area.no_fly)):
        if any(len(set(zone)) < 3 for zone in zones):
            raise InputError(f"Each polygon in area.{key} needs at least three corners.")
    in_degrees = [Zone(f"area.no_fly.{n}", [np.array(zone)]) for n, zone in enumerate(area.no_fly)]
    if (file := read_zones(area)) is not None:
        in_degrees += file.zones
        notes += file.notes
    on_map = []
    if in_degrees:
        from .no_fly import zones_on_map  # Shapely is slow to import

        on_map = zones_on_map(in_degrees, map_area, scenario.drones.altitude_m, notes)
    zones_m = [[np.array(zone)] for zone in area.no_fly_m] + [shape for _, shape in on_map]
    lowest_m, highest_m = scenario.drones.altitude_m
    low_m, high_m = np.r_[map_area.low_m, lowest_m], np.r_[map_area.high_m, highest_m]
    return Airspace(low_m, high_m, zones_m, footprints), on_map


def _drone_starts_m(
    file: Positions,
    map_area: MapArea,
    airspace: Airspace,
    zones: list[tuple[Zone, Any]],
    buildings: "Buildings | None",
) -> np.ndarray:
    check_limit(len(file.points), MAX_DRONES, f"{file.file} gives {{}} drones")
    xy_m = map_area.metres(file.points, file.geographic)
    xyz_m = np.column_stack([xy_m, file.values["altitude_m"]])
    allowed = airspace.allows(xyz_m)
    if allowed.all():
        return xyz_m
    row = int(allowed.argmin())
    lowest_m, highest_m = airspace.low_m[2], airspace.high_m[2]
    if not map_area.holds(xy_m[row]):
        problem = f"outside the area ({map_area})"
    elif not lowest_m <= xyz_m[row, 2] <= highest_m:
        problem = (
            f"at {xyz_m[row, 2]:g} m, outside drones.altitude_m ({lowest_m:g} to {highest_m:g})"
        )
    elif buildings and (roof_m := buildings.roof_m(xy_m[row])) > max(
        xyz_m[row, 2] - ROOF_CLEARANCE_M, 0
    ):
        problem = (
            f"at {xyz_m[row, 2]:g} m where a building is {roof_m:.4g} m high, and must be "
            f"{ROOF_CLEARANCE_M:g} m above its roof"
        )
    elif buildings and not (zones or airspace.no_fly):
        problem = "at the wall of a building, or in a yard that it could not leave"
    else:
        problem = "in a no-fly zone, or in a part of the area that the zones cut off"
        if zones:
            from .no_fly import zone_at

            if zone := zone_at(xy_m[row], zones):
                problem = f"in a no-fly zone ({zone.place})"
    raise InputError(f"{file.place(row)}: the drone starts {problem}.")


def latency_files(network: Network) -> dict[Path, Latencies]:
    classes = [value for _, value in network if isinstance(value, LinkOverride)]
    files = [link.latency_file for link in (network, *classes, *network.pairs)]
    return {file: read_latencies(file) for file in files if file is not None}

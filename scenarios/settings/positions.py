"""Settings for where things are: the area, sites, users, crowds and drones."""

from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from ...radio.user_values import DEMAND, USER_VALUES
from ..errors import shown
from ..limits import (
    MAX_BUILDING_HEIGHT_M,
    MAX_COORDINATE_M,
    MAX_DRONES,
    MAX_SIDE_M,
    MAX_SITES,
    MAX_USERS,
)
from .section import Section, setting

Metres = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
Point = tuple[Metres, Metres]
Degrees = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
Side = Annotated[float, Field(ge=1, le=MAX_SIDE_M)]
Altitude = Annotated[float, Field(ge=1, le=30_000)]
Azimuth = Annotated[float, Field(ge=-360, le=360)]
Floors = Annotated[int, Field(ge=1, le=100)]
Wanted = bool | int | float | str
Where = dict[str, Wanted | tuple[Wanted, ...]]


def _checked_demand(value: Any) -> Any:
    """pydantic would complain once for each type of the union."""
    rates = value if isinstance(value, list | tuple) else [value]
    least = USER_VALUES[DEMAND].least
    if value is None or (rates and all(isinstance(r, Real) and float(r) >= least for r in rates)):
        return value
    raise ValueError(
        f"must be a number of Mbit/s from {least:.6f} up, inf for no limit, or a list of such "
        f"numbers, not {shown(value)}"
    )


Rate = Annotated[float, Field(allow_inf_nan=True)]
Demand = Annotated[Rate | tuple[Rate, ...] | None, BeforeValidator(_checked_demand)]

DEFAULT_SIZE_M = (3162.0, 3162.0)
DEFAULT_CENTRE = (40.332, -3.762)
DEFAULT_SITES_M = (
    (500.0, 450.0),
    (1550.0, 350.0),
    (2650.0, 550.0),
    (950.0, 1250.0),
    (2050.0, 1200.0),
    (350.0, 2000.0),
    (1450.0, 2050.0),
    (2750.0, 1850.0),
    (900.0, 2800.0),
    (2200.0, 2750.0),
)


class Area(Section):
    model_config = ConfigDict(coerce_numbers_to_str=True)  # buildings_crs = 3067

    size_m: tuple[Side, Side] | None = setting(
        None, "Width (east) and depth (north). Left out: the box around the files, or 3162 m each."
    )
    corner_m: Point | None = setting(
        None, "The south-west corner. Left out: that of the box around files in metres, or 0, 0."
    )
    centre: Degrees | None = setting(
        None, "Latitude and longitude of the centre. Left out: that of the files, or Leganés."
    )
    no_fly_m: tuple[tuple[Point, ...], ...] = setting((), "No-fly polygons, as corners x, y.")
    no_fly: tuple[tuple[Degrees, ...], ...] = setting(
        (), "No-fly polygons, as corners latitude, longitude."
    )
    no_fly_file: Path | None = setting(
        None, "No-fly polygons in GeoJSON, KML, a shapefile or another map."
    )
    no_fly_where: Where = setting(
        {}, "Keeps the zones whose properties hold these values; a list means any of them."
    )
    no_fly_layer: str | None = setting(None, "The layer of zones, in a GeoPackage with several.")
    buildings_file: Path | None = setting(
        None, "Footprints with their heights, in GeoJSON, KML, a shapefile or another map."
    )
    buildings_crs: str | None = setting(
        None, 'Their coordinate system, such as "EPSG:3067"; "local" is plain metres.'
    )
    buildings_where: Where = setting(
        {}, "Keeps the buildings whose properties hold these values; a list means any of them."
    )
    buildings_layer: str | None = setting(
        None, "The layer of buildings, in a GeoPackage with several."
    )
    building_height_m: float = setting(
        18.0, "Height of a building for which the file gives none.", gt=0, le=MAX_BUILDING_HEIGHT_M
    )
    town: Literal["suburban", "urban", "dense-urban", "high-rise"] | None = setting(
        None, "In place of buildings_file: a town of ITU-R P.1410, drawn from the seed."
    )
    squares_m: tuple[tuple[Metres, Metres, Side], ...] = setting(
        (), "Round open squares in that town, as x, y and radius."
    )


class Source(Section):
    """Where a table of positions lies, and how to read it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)  # crs = 25830, sheet = 2025

    file: Path | None = None
    where: Where = setting(
        {}, "Keeps the rows whose columns hold these values; a list means any of them."
    )
    columns: dict[str, str] = setting(
        {}, "The file's own names for columns, or their numbers from 1, by what they hold."
    )
    units: dict[str, str] = setting(
        {}, 'Units that the header does not name, such as "ft", "W" or seconds per frame.'
    )
    crs: str | None = setting(
        None, 'Coordinate system of x and y, such as "EPSG:25830"; "local" is plain metres.'
    )
    sheet: str | None = setting(None, "The sheet of a workbook, or the layer of a GeoPackage.")
    encoding: str | None = setting(
        None, "Text encoding. Left out: UTF-8, UTF-16 or Windows-1252, as the file shows."
    )
    decimal: Literal[".", ","] | None = setting(
        None, "The decimal mark, for a file in which 1,234 could be read both ways."
    )


class Sites(Source):
    file: Path | None = setting(None, "A table of sites, which replaces positions_m.")
    positions_m: tuple[Point, ...] = setting(
        DEFAULT_SITES_M, "The sites, as x, y.", min_length=1, max_length=MAX_SITES
    )
    keep_outside: bool = setting(False, "Keep a file's sites that lie outside the area.")
    merge_m: float = setting(
        10.0,
        "Rows this close are one site. The default applies to cell exports only.",
        ge=0,
        le=1000,
    )
    height_m: float = setting(25.0, "Height of a site's antenna.", ge=0, le=1000)
    power_dbm: float = setting(44.0, "Transmit power of a site.", ge=-30, le=90)
    hex_rings: int | None = setting(
        None, "Rings of a hexagonal grid around one mast, which replaces positions_m.", ge=0, le=57
    )
    hex_spacing_m: float = setting(500.0, "Distance between the grid's masts.", ge=1, le=100_000)
    antenna: Literal["isotropic", "sector"] = setting(
        "isotropic", "sector: that of TR 38.901, and each sector is a site of its own."
    )
    azimuths_deg: tuple[Azimuth, ...] = setting(
        (60.0, 180.0, 300.0),
        "Where a mast's sectors point, clockwise from north.",
        min_length=1,
        max_length=12,
    )
    tilt_deg: float = setting(6.0, "How far below the horizon a sector points.", ge=-60, le=60)
    elements: int = setting(10, "Elements in the column of a sector's antenna.", ge=1, le=64)
    max_drones: int = setting(3, "Drones that one site can host, A_g.", ge=0, le=MAX_DRONES)
    backbone_mbps: float = setting(200.0, "A site's link to the core, τ_g.", ge=1e-3, le=1e9)

    @property
    def has_sectors(self) -> bool:
        return self.antenna == "sector"


class Users(Source):
    file: Path | None = setting(
        None, "Positions, counts or a movement trace; replaces users and crowds."
    )
    count: int = setting(
        1000,
        "Users, of whom crowds take their shares; a file without weights sets it.",
        ge=1,
        le=MAX_USERS,
    )
    weights: Literal["people", "shares"] | None = setting(
        None,
        "What a file's weights are. Left out: people, or shares of users.count if that is set.",
    )
    cell_m: float | None = setting(
        None,
        "Side of the square around a row with a weight. Left out: the grid's cell.",
        ge=0,
        le=MAX_SIDE_M,
    )
    start_s: float | None = setting(
        None, "The time in a trace at which the run starts. Left out: its first sample."
    )
    demand_mbps: Demand = setting(
        None, "The rate that a user wants, or a list from which each draws. Left out: no limit."
    )
    height_m: float = setting(1.5, "Height of a user's antenna.", ge=0, le=100)
    spread: Literal["area", "central-cell"] = setting(
        "area", "Where users outside crowds start: anywhere, or nearest to the most central mast."
    )
    min_site_distance_m: float = setting(
        0.0, "Users outside crowds start at least this far from every mast.", ge=0, le=MAX_SIDE_M
    )
    indoor_share: float = setting(0.0, "Share of users outside crowds who are indoors.", ge=0, le=1)
    floors: tuple[Floors, Floors] = setting((4, 8), "Fewest and most floors of a building.")
    high_loss_share: float = setting(
        0.5, "Share of indoor users behind the high-loss walls of TR 38.901.", ge=0, le=1
    )
    movement: Literal["still", "waypoint"] = setting(
        "still", "How users outside crowds and traces move."
    )
    speed_mps: float = setting(2.5, "Walking speed.", ge=1e-3, le=100)
    position_error_m: float = setting(
        0.0, "Root mean square distance of a reported position from the true one.", ge=0, le=1e4
    )
    report_s: float = setting(10.0, "Time between reports, and handovers.", ge=0.1, le=3600)
    measure_s: float | None = setting(
        None, "Local handovers: time between measurements. Left out: report_s.", ge=0.01, le=3600
    )


class Crowd(Section):
    share: float | None = setting(None, "The crowd's share of users.count.", ge=0, le=1)
    count: int | None = setting(
        None, "In place of share: this many users on top of users.count.", ge=0, le=MAX_USERS
    )
    centre_m: Point | None = setting(None, "Centre of the disc that the crowd fills, as x, y.")
    centre: Degrees | None = setting(None, "In place of centre_m: latitude and longitude.")
    radius_m: float = setting(300.0, "Radius of the disc.", ge=0, le=MAX_SIDE_M)
    from_m: Point | None = setting(
        None, "Where people arrive, to walk to their spots. Left out: they appear on their spots."
    )
    from_degrees: Degrees | None = setting(None, "In place of from_m: latitude and longitude.")
    arrivals: int = setting(1, "Equal groups in which the crowd comes.", ge=1, le=MAX_USERS)
    first_s: float = setting(0.0, "When the first group comes.", ge=0, le=1e6)
    every_s: float = setting(600.0, "Time between groups.", ge=0, le=1e6)
    indoor_share: float = setting(0.0, "Share of its members who are indoors.", ge=0, le=1)
    demand_mbps: Demand = setting(
        None, "The rate that a member wants, or a list. Left out: users.demand_mbps."
    )

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.share is None) == (self.count is None):
            raise ValueError("needs either share or count")
        if (self.centre_m is None) == (self.centre is None):
            raise ValueError("needs either centre_m or centre")
        if self.from_m is not None and self.from_degrees is not None:
            raise ValueError("cannot have both from_m and from_degrees")
        return self


class Drones(Source):
    file: Path | None = setting(
        None, "Starting positions with altitude_m, and optionally host; sets the count."
    )
    count: int = setting(5, "Drones in the fleet.", ge=0, le=MAX_DRONES)
    power_dbm: float = setting(25.0, "Transmit power of a drone.", ge=-30, le=90)
    altitude_m: tuple[Altitude, Altitude] = setting((40.0, 300.0), "Lowest and highest altitude.")
    speed_mps: float = setting(15.0, "Flying speed.", gt=0, le=1000)
    separation_m: float | None = setting(
        None, "A run has a note if two drones come closer. Nothing holds them apart.", gt=0, le=1e6
    )
    battery_wh: float | None = setting(
        None, "Energy of a full battery. Left out: drones never tire.", gt=0, le=1e6
    )
    reserve: float = setting(
        0.1, "Least share of the battery that is left on landing.", ge=0, le=0.9
    )
    radio_w: float = setting(2.0, "Power that the radio draws in the air.", ge=0, le=1e4)
    turnaround_s: float = setting(180.0, "Time on the ground until it is full.", ge=0, le=1e6)
    spares: int = setting(0, "Further airframes that wait at the depot.", ge=0, le=MAX_DRONES)
    depot_m: Point | None = setting(
        None, "Where drones recharge, as x, y. Left out: at the most central site."
    )
    depot: Degrees | None = setting(None, "In place of depot_m: latitude and longitude.")

"""Settings for where things are: the area, sites, users, crowds and drones."""

from pathlib import Path
from typing import Literal

from .section import Section, setting

Point = tuple[float, float]


class Area(Section):
    size_m: Point = setting((3162.0, 3162.0), "Width (east) and depth (north) of the area.")
    corner_m: Point = setting((0.0, 0.0), "The south-west corner of the area.")
    centre: Point = setting((40.332, -3.762), "Latitude and longitude of the area's centre.")


class Sites(Section):
    file: Path | None = setting(None, "A table of sites, which replaces the built-in ones.")
    height_m: float = setting(25.0, "Height of a site's antenna.", ge=0, le=1000)
    power_dbm: float = setting(44.0, "Transmit power of a site.", ge=-30, le=90)
    max_drones: int = setting(3, "Drones that one site can host, A_g.", ge=0, le=1000)
    backbone_mbps: float = setting(200.0, "A site's link to the core, τ_g.", ge=1e-3, le=1e9)


class Users(Section):
    count: int = setting(1000, "Users in all, crowds included.", ge=1, le=1_000_000)
    file: Path | None = setting(None, "Positions or a movement trace; replaces users and crowds.")
    height_m: float = setting(1.5, "Height of a user's antenna.", ge=0, le=100)
    movement: Literal["still", "waypoint"] = setting("still", "How users outside crowds move.")
    speed_mps: float = setting(2.5, "Walking speed.", gt=0, le=100)
    position_error_m: float = setting(
        0.0, "Root mean square distance of a reported position from the true one.", ge=0, le=1e4
    )
    report_s: float = setting(10.0, "Time between reports, and handovers.", ge=0.1, le=3600)


class Drones(Section):
    count: int = setting(5, "Drones in the fleet.", ge=0, le=1000)
    file: Path | None = setting(None, "Starting positions with altitude_m; sets the count.")
    power_dbm: float = setting(25.0, "Transmit power of a drone.", ge=-30, le=90)
    altitude_m: Point = setting((40.0, 300.0), "Lowest and highest altitude.")
    speed_mps: float = setting(15.0, "Flying speed.", gt=0, le=1000)

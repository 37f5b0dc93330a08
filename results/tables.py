"""A run's tables."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from ..agents.journal import Iteration, Journal
from ..messaging.names import drone_name, station_names, user_name
from ..radio.propagation.decibels import decibels
from ..radio.propagation.walls import Walls
from ..radio.service import Service
from ..scenarios.layout.layout import Layout
from .airframes import AirframeRow


def short_name(strategy: str) -> str:
    """A plug-in's name without the folders of the machine that ran it."""
    return PurePath(strategy).name


def stations(layout: Layout, fleet_m: np.ndarray, service: Service) -> pd.DataFrame:
    sites, drones = len(layout.site_xyz_m), len(fleet_m)
    names = station_names(sites, drones)
    xyz_m = np.vstack([layout.site_xyz_m, fleet_m])
    served = service.station >= 0
    hosted = np.concatenate([np.zeros(sites, bool), service.host >= 0])

    def for_hosted(values: np.ndarray) -> np.ndarray:
        return np.where(hosted, np.concatenate([np.zeros(sites), values]), np.nan)

    table = pd.DataFrame(
        {
            "id": names,
            "kind": ["site"] * sites + ["drone"] * drones,
            "x_m": xyz_m[:, 0],
            "y_m": xyz_m[:, 1],
            "altitude_m": xyz_m[:, 2],
            "host": [None] * sites + _named(service.host, names),
            "users": np.bincount(service.station[served], minlength=len(names)),
            "rate_mbps": np.bincount(
                service.station[served], service.rate_mbps[served], len(names)
            ),
            "backhaul_sinr_db": for_hosted(decibels(service.backhaul_sinr)),
            "backhaul_mhz": for_hosted(service.backhaul_mhz),
        }
    )
    _add_degrees(table, layout)
    if layout.site_names or (layout.drone_names and drones):
        drone_names = (layout.drone_names or [None] * drones)[:drones]
        table["name"] = [*(layout.site_names or [None] * sites), *drone_names]
    if sectors := layout.sectors:
        table["mast"] = [f"m{mast}" for mast in layout.site_masts] + [None] * drones
        table["azimuth_deg"] = np.r_[sectors.azimuth_deg, np.full(drones, np.nan)]
        table["tilt_deg"] = np.r_[sectors.tilt_deg, np.full(drones, np.nan)]
    return table


def users(
    layout: Layout,
    ids: np.ndarray,
    xy_m: np.ndarray,
    service: Service,
    ground: Service,
    walls: Walls | None,
    in_sight: np.ndarray | None,
) -> pd.DataFrame:
    names = station_names(len(layout.site_xyz_m), len(service.host))
    table = pd.DataFrame(
        {
            "id": [user_name(user) for user in ids.tolist()],
            "x_m": xy_m[:, 0],
            "y_m": xy_m[:, 1],
            "station": _named(service.station, names),
            "sinr_db": service.sinr_db,
            "bandwidth_mhz": service.bandwidth_mhz,
            "rate_mbps": service.rate_mbps,
            "ground_rate_mbps": ground.rate_mbps,
        }
    )
    _add_degrees(table, layout)
    if layout.user_names:
        table["name"] = [layout.user_names[user] for user in ids]
    table["coupling_loss_db"] = np.where(service.seat >= 0, service.coupling_loss_db, np.nan)
    if walls:
        table["indoors"], table["height_m"] = walls.is_indoors[ids], walls.height_m[ids]
    if in_sight is not None:
        table["line_of_sight"] = pd.arrays.BooleanArray(in_sight, service.station < 0)
    if service.demand_mbps is not None:  # an empty cell is no limit, as in a users file
        table["demand_mbps"] = np.where(np.isinf(service.demand_mbps), np.nan, service.demand_mbps)
    return table


def search(journal: Journal) -> pd.DataFrame:
    table = pd.DataFrame(journal.iterations, columns=list(Iteration._fields))
    table["drone"] = [drone_name(drone) if drone >= 0 else None for drone in table["drone"]]
    return table


def flights(layout: Layout, times_s: np.ndarray, positions_m: np.ndarray) -> pd.DataFrame:
    xyz_m = positions_m.reshape(-1, 3)
    drones = len(xyz_m) // len(times_s)
    table = pd.DataFrame(
        {
            "t_s": np.repeat(times_s, drones),
            "id": [drone_name(drone) for drone in range(drones)] * len(times_s),
            "x_m": xyz_m[:, 0],
            "y_m": xyz_m[:, 1],
            "altitude_m": xyz_m[:, 2],
        }
    )
    _add_degrees(table, layout)
    return table


def airframe_flights(layout: Layout, samples: Sequence[tuple[float, AirframeRow]]) -> pd.DataFrame:
    """The columns of `flights`, and then those that batteries add."""
    whole = pd.DataFrame(
        [(t_s, *row) for t_s, row in samples], columns=["t_s", *AirframeRow._fields]
    ).rename(columns={"drone": "id"})
    table = whole.reindex(columns=["t_s", "id", "x_m", "y_m", "altitude_m"])
    _add_degrees(table, layout)
    return table.join(whole[["battery_wh", "state", "airframe"]])


def _named(numbers: np.ndarray, names: Sequence[str]) -> list[str | None]:
    return [names[int(number)] if number >= 0 else None for number in numbers]


def _add_degrees(table: pd.DataFrame, layout: Layout) -> None:
    if layout.projection is not None:
        xy_m = table[["x_m", "y_m"]].to_numpy()
        table["latitude"], table["longitude"] = layout.projection.to_degrees(xy_m)


def metrics(journal: Journal) -> pd.DataFrame | None:
    if not journal.metrics.rows:
        return None
    table = pd.DataFrame(journal.metrics.rows).drop(columns="reduce")
    return table.sort_values("t_s", kind="stable", ignore_index=True)

"""Two questions that the page puts to the radio model: the SINR everywhere, and what binds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...radio.allocation.programs import Programs
from ...radio.association.grouping import group_by_cell
from ...radio.propagation.decibels import decibels, linear
from ...radio.system import Batch, Participants, RadioSystem
from ...radio.user_signals import UserSignals
from ...radio.user_values import DEMAND
from ...results.snapshot import Snapshot

_MAP_SIDE = 96
_MOST_MAP_LINKS = 1_000_000
_NUDGE = 1e-3


def best_sinr_db(system: RadioSystem, snapshot: Snapshot, xy_m: np.ndarray) -> np.ndarray:
    """From the station that a user at each point would choose first, without shadowing."""
    sites, fleet_m = system.site_count, np.array(snapshot.drone_xyz_m, float)
    site_snr = system.ground.site_gain(system.site_xyz_m, xy_m) * system.site_power_over_noise
    points = np.arange(len(xy_m))
    signals = UserSignals(
        system,
        Participants(np.arange(sites), np.arange(len(fleet_m))),
        points,
        xy_m,
        site_snr * snapshot.on_air[:sites],
        system.drone_snr(fleet_m, xy_m).T * snapshot.on_air[sites:],
    )
    station = signals.rank.argmax(axis=1).astype(np.int32)
    probe_signals = signals.in_probes(Batch.of_one(fleet_m))
    return decibels(probe_signals.link_signals(points.astype(np.int32), station[None])[1])


def sinr_map_db(
    system: RadioSystem, snapshot: Snapshot, low_m: np.ndarray, high_m: np.ndarray
) -> np.ndarray:
    """[row, column] of a square grid over the area, from its north-west corner."""
    side = int(np.clip(np.sqrt(_MOST_MAP_LINKS / len(snapshot.on_air)), 8, _MAP_SIDE))
    centres_m = low_m[:2] + (np.arange(side)[:, None] + 0.5) / side * (high_m - low_m)[:2]
    xy_m = np.stack(np.meshgrid(centres_m[:, 0], centres_m[::-1, 1]), axis=-1).reshape(-1, 2)
    return best_sinr_db(system, snapshot, xy_m).reshape(side, side)


class Gains(NamedTuple):
    """By what share a rate grows for each share more of a capacity; 0 where that does not bind."""

    band: float
    backhaul: float
    backbone: float


def gains(system: RadioSystem, snapshot: Snapshot, station: int, user: int | None = None) -> Gains:
    """For the fair rate of a station that serves somebody, or the rate of one of its users.

    A full band proves nothing, since guaranteed bandwidth may lie idle. So the site's program is
    solved again with a little more of each capacity in turn.
    """
    sites, host = system.site_count, np.array(snapshot.drone_host, np.int32)
    serving = np.array(snapshot.user_station, np.int32)
    links, start = group_by_cell(serving[None], len(snapshot.on_air))
    demand_mbps = snapshot.user_demand_mbps
    programs = Programs(
        system,
        np.array([station if station < sites else host[station - sites]], np.int64),
        system.efficiency(linear(snapshot.user_sinr_db[links].astype(float))),
        start,
        host[None],
        system.efficiency(linear(snapshot.backhaul_sinr_db.astype(float)))[None],
        {DEMAND: demand_mbps[links].astype(float)} if len(demand_mbps) else {},
    )

    def rate_mbps(solved: Programs) -> float:
        if user is None:
            return float(solved.fair_mbps()[0, station])
        return float(solved.rates_mbps[links == user][0])

    more_band = programs.efficiency * (1 + _NUDGE * (serving[links] == station))
    its_link = np.arange(len(host)) == station - sites
    more_backbone = replace(system, backbone_mbps=system.backbone_mbps * (1 + _NUDGE))
    nudged = (
        replace(programs, efficiency=more_band),
        replace(
            programs, backhaul_efficiency=programs.backhaul_efficiency * (1 + _NUDGE * its_link)
        ),
        replace(programs, system=more_backbone),
    )
    now_mbps = rate_mbps(programs)
    if now_mbps == 0:
        return Gains(0.0, 0.0, 0.0)
    return Gains(*(max(rate_mbps(each) / now_mbps - 1, 0.0) / _NUDGE for each in nudged))

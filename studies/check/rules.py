"""The rules that a run must keep. They go by what users get and what bodies do, and no more."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...engines.setup.links import link_plan, timeouts_of
from ...engines.setup.world import build_world
from ...engines.world.faults import Faults
from ...messaging.names import COORDINATOR, drone_name, number, station_names, user_name
from ...radio.propagation.decibels import linear
from ...results.run import Run
from ...results.snapshot import Snapshot
from ...scenarios import Scenario
from ...scenarios.layout.layout import build_layout
from ...scenarios.settings.link_inheritance import network_at
from .battery_rule import BatteryRule

RECOVERED_SHARE = 0.5
MUCH_STRONGER_DB = 20.0
SETTLE = "settle"
"""No rule: a protocol may go on adapting for ever. Such runs are only counted."""
_SLACK = 1 + 1e-6


class Breach(NamedTuple):
    rule: str
    t_s: float
    detail: str

    def __str__(self) -> str:
        return f"the rule {self.rule!r} is broken at {self.t_s:.6g} s: {self.detail}"


def grace_s(scenario: Scenario) -> float:
    """How long a wrong may last: 1.5 times the patience on the slowest links, and the trigger."""
    network, layout = scenario.network, build_layout(scenario)
    times_s = [0.0, *(change.at_s for change in network.changes)]
    plans = [link_plan(scenario, network_at(network, t_s), layout) for t_s in times_s]
    patience_s = max(timeouts_of(scenario, plan).patience_s for plan in plans)
    return 1.5 * patience_s + scenario.radio.time_to_trigger_s


class Judge:
    """It is shown a run's snapshots in order, and has a world of its own to know the signals."""

    def __init__(self, scenario: Scenario) -> None:
        self._world = world = build_world(scenario)
        self._names = station_names(world.site_count, world.drone_count)
        self._fault_changes_s = Faults(scenario.faults, world.layout).changes_s()
        self.grace_s = grace_s(scenario)
        self._since_s: dict[tuple[str, int], float] = {}
        self._before: Snapshot | None = None
        self._battery_rule = BatteryRule(scenario)

    def breaches(self, now: Snapshot, ended: bool) -> Iterator[Breach]:
        for detail in self._broken_limits(now):
            yield Breach("limits", now.t_s, detail)
        yield from self._of_flights(now)
        for detail in self._battery_rule.breaches(now):
            yield Breach("battery", now.t_s, detail)
        self._before = now
        if self._world.timed or ended:
            yield from self._of_service(now)

    def last_breaches(self, run: Run, last: Snapshot) -> Iterator[Breach]:
        for note in run._notes:
            if note.kind == "breach":
                yield Breach("separation", run._closest_s, note.text.rstrip("."))
        if failure := run.summary["failure"]:
            restless = run._unsettled and not self._world.protocol.says_done
            yield Breach(SETTLE if restless else "finish", last.t_s, failure.rstrip("."))
        elif self._world.protocol.runs_strategy and not (
            last.islands or self._has_no_planner(last)
        ):
            unmet = self._unmet_plan if self._world.timed else self._unmet_placement
            for detail in unmet(run, last):
                yield Breach("plan", last.t_s, detail)

    def _has_no_planner(self, last: Snapshot) -> bool:
        """Local handovers serve without a coordinator, so nobody is obliged to succeed it."""
        return self._world.protocol.local_handovers and COORDINATOR in last.crashed

    def _broken_limits(self, now: Snapshot) -> Iterator[str]:
        system, names, sites = self._world.system, self._names, self._world.site_count
        bands, host, efficiency = system.bands, now.drone_host, system.efficiency

        def by_station(values: np.ndarray | None) -> np.ndarray:
            return np.bincount(now.seats + 1, values, len(names) + 1)[1:]

        def by_host(values: np.ndarray | None) -> np.ndarray:
            return np.bincount(host + 1, values, sites + 1)[1:]

        carried_mbps = by_station(now.user_rate_mbps)
        # The slack keeps a link at the least SINR from being rounded below it.
        link_sinr, backhaul_sinr = (
            linear(np.nan_to_num(sinr_db)) * _SLACK
            for sinr_db in (now.user_sinr_db, now.backhaul_sinr_db)
        )
        link_mbps = now.user_bandwidth_mhz * efficiency(link_sinr)
        backhaul_mbps = now.backhaul_mhz * efficiency(backhaul_sinr)
        band_mhz = np.where(np.arange(len(names)) < sites, bands.ground_mhz, bands.drone_mhz)
        backbone_mbps = carried_mbps[:sites] + by_host(carried_mbps[sites:])
        for what, used, limit, first in (
            ("seats", by_station(None), system.max_users * now.on_air, 0),
            ("band", by_station(now.user_bandwidth_mhz), band_mhz, 0),
            ("links to users", carried_mbps, by_station(link_mbps), 0),
            ("backhaul", carried_mbps[sites:], backhaul_mbps, sites),
            ("seats for drones", by_host(None), system.max_drones * now.on_air[:sites], 0),
            ("backhaul band", by_host(now.backhaul_mhz), bands.backhaul_mhz, 0),
            ("backbone", backbone_mbps, system.backbone_mbps, 0),
        ):
            for station in np.flatnonzero(used > limit * _SLACK).tolist():
                yield f"{names[first + station]} exceeds its {what}"

    def _of_flights(self, now: Snapshot) -> Iterator[Breach]:
        world, before, xyz_m = self._world, self._before, now.drone_xyz_m
        outside_m = np.linalg.norm(world.layout.airspace.confine(xyz_m) - xyz_m, axis=1)
        for drone in np.flatnonzero(outside_m > 1e-3).tolist():
            yield Breach("air space", now.t_s, f"{drone_name(drone)} is outside it")
        for row in now.airframes:
            at_m, airspace = np.array([row.x_m, row.y_m, row.altitude_m]), world.layout.airspace
            depot_m = world.reliefs.depot.xyz_m if world.reliefs else at_m
            over_depot = np.hypot(*(at_m - depot_m)[:2]) < 1e-3 and at_m[2] > depot_m[2] - 1e-3
            if row.state == "lost" or over_depot:
                at_m[2] = airspace.high_m[2]
            if np.linalg.norm(airspace.confine(at_m) - at_m) > 1e-3:
                yield Breach("air space", now.t_s, f"{row.airframe} is outside it")
        if not (before and world.timed):
            return
        flown_m = np.linalg.norm(xyz_m - before.drone_xyz_m, axis=1)
        most_m = world.scenario.drones.speed_mps * (now.t_s - before.t_s)
        for drone in np.flatnonzero(flown_m > most_m * _SLACK + 1e-6).tolist():
            detail = f"{drone_name(drone)} flew {flown_m[drone]:.0f} m where {most_m:.0f} m can be"
            yield Breach("speed", now.t_s, detail)

    def _of_service(self, now: Snapshot) -> Iterator[Breach]:
        """A wrong counts once it has lasted the grace time since the last change of faults."""
        calm_s = max((t_s for t_s in self._fault_changes_s if t_s <= now.t_s), default=0.0)
        calm_s = max(calm_s, now.empty_changed_s)
        wrongs = dict(self._wrongs(now))
        self._since_s = {key: self._since_s.get(key, now.t_s) for key in wrongs}
        for (rule, user), detail in wrongs.items():
            lasted_s = now.t_s - max(self._since_s[rule, user], calm_s)
            if not self._world.timed:
                yield Breach(rule, now.t_s, f"{user_name(user)} ends {detail}")
            elif lasted_s > self.grace_s:
                yield Breach(rule, now.t_s, f"for {lasted_s:.0f} s {user_name(user)} is {detail}")

    def _wrongs(self, now: Snapshot) -> Iterator[tuple[tuple[str, int], str]]:
        world, names, sites = self._world, self._names, self._world.site_count
        system, host = world.system, now.drone_host
        up = np.array([name not in now.crashed for name in names])
        if not up[:sites].any():
            return
        people, stations = world.population(now.t_s), np.arange(len(names))
        snr = np.hstack([people.site_snr, system.drone_snr(now.drone_xyz_m, people.spots).T]) * up
        rank = system.rank(snr, stations >= sites, now.seats[:, None] == stations)
        side = np.array(
            [sum(1 << n for n, cut in enumerate(now.islands) if a in cut) for a in names]
        )
        load = np.bincount(now.seats + 1, minlength=len(names) + 1)[1:]
        has_seat = up & (load < system.max_users)
        serving = np.r_[up[:sites], host >= 0]
        can_host = up[:sites] & (np.bincount(host + 1, minlength=sites + 1)[1:] < system.max_drones)
        could_serve = serving | (
            np.isin(side, side[:sites][can_host]) & (np.arange(len(up)) >= sites)
        )
        # A path leads from a user's station, or else its strongest site, to its own side.
        first = np.where(now.seats >= 0, now.seats, snr[:, :sites].argmax(axis=1))
        for row in np.flatnonzero(self._can_reach(now, snr, first, side)).tolist():
            user, station, near = now.user_ids[row], now.seats[row], side == side[first[row]]
            offered = rank[row] * (near & has_seat & (could_serve if station < 0 else serving))
            best = int(offered.argmax())
            if station < 0 and offered[best] > 0:
                yield ("stranded", int(user)), f"unserved, although {names[best]} has room"
            elif station >= 0 and offered[best] > rank[row, station] * linear(MUCH_STRONGER_DB):
                detail = f"on {names[station]}, although a far stronger {names[best]} has room"
                yield ("handover", int(user)), detail

    def _can_reach(
        self, now: Snapshot, snr: np.ndarray, station: np.ndarray, side: np.ndarray
    ) -> np.ndarray:
        """By user: whether its messages get to that station. Off the radio they always do."""
        world, sites, rows = self._world, self._world.site_count, np.arange(len(snr))
        if not world.scenario.network.over_radio:
            return np.ones(len(snr), bool)
        least, snr = linear(world.scenario.radio.least_sinr_db), snr * now.on_air
        sinr = world.system.access_sinr(snr[:, :sites], snr[:, sites:])
        on_seat = (now.seats >= 0) & (sinr[rows, now.seats] >= least)
        way = np.where(on_seat, now.seats, sinr.argmax(axis=1))
        return (sinr[rows, way] >= least) & (side[way] == side[station])

    def _unmet_placement(self, run: Run, last: Snapshot) -> Iterator[str]:
        aim = "all_fair_rate_mbps" if self._world.system.truncation else "fair_rate_mbps"
        planned, delivered = run.summary["planned_fair_rate_mbps"], run.summary[aim]
        has_drones = last.on_air[self._world.site_count :].any()
        # A plan's promise is for the users whom it knew.
        knew_all = run.search["users"].iloc[-1:].eq(len(last.user_ids)).all()
        if self._world.scenario.network.over_radio and (len(last.unheard_ids) or not knew_all):
            return
        if has_drones and planned and abs(delivered / planned - 1) > 1e-6:
            yield f"users get {delivered:.4g} Mbit/s, and the last plan was for {planned:.4g}"

    def _unmet_plan(self, run: Run, last: Snapshot) -> Iterator[str]:
        rows, replan_s = run.search.to_dict("records"), self._world.scenario.time.replan_s
        calm_s = max([*self._fault_changes_s, last.empty_changed_s]) + self.grace_s
        nobody = len(last.user_ids) == len(last.unheard_ids)
        if last.t_s < calm_s or not (last.drone_host >= 0).any() or nobody:
            return
        latest_s = rows[-1]["t_s"] if rows else 0.0
        if latest_s < last.t_s - replan_s - self.grace_s:
            yield "planning has stopped"
        # Only the last move is known to stand, and only once its order has had time to arrive.
        move = next((row for row in reversed(rows) if row["moved"]), None)
        is_last_word = move and move["plan"] == rows[-1]["plan"] and isinstance(move["drone"], str)
        if move and is_last_word and calm_s < latest_s < last.t_s - self.grace_s / 6:
            target_m = last.drone_target_m[number(move["drone"])]
            if not np.allclose(target_m, [move["x_m"], move["y_m"], move["altitude_m"]]):
                yield f"{move['drone']} does not fly where the last plan sent it"

"""Users' reports: keeping the latest, and filing each at exactly one home."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ...messaging.messages import GONE, HOME, MEASURED_S, SERIAL, SNR, STATION, USER, X_M, Report
from ...radio.attachment import among_all_drones
from ...radio.system import Participants, RadioSystem
from ...radio.user_signals import UserSignals


class Register:
    """The latest report that reached one site from each user."""

    def __init__(self, stations: int) -> None:
        self.reports: dict[int, Report] = {}
        self._columns = SNR + stations

    def add(self, report: Report) -> None:
        user = int(report.row[USER])
        held = self.reports.get(user)
        if held is None or held.row[SERIAL] < report.row[SERIAL]:
            self.reports[user] = report

    def rows(self, oldest_s: float) -> np.ndarray:
        """A row for each report, after forgetting the ones that are too old."""
        self.reports = {u: r for u, r in self.reports.items() if r.row[MEASURED_S] >= oldest_s}
        return np.array([report.row for report in self.reports.values()]).reshape(-1, self._columns)

    def by_home(
        self, oldest_s: float, stand_in: np.ndarray
    ) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """For each home, its reports, and the (user, serial) of those that supersede its old ones.

        An older report can lie at any site, but it goes to its own home, which every newer report
        names. So no user is counted twice. `stand_in` maps each site to one that takes part.
        """
        rows = self.rows(oldest_s)
        homes = stand_in[rows[:, HOME].astype(int)]
        superseded = defaultdict(list)
        for index, report in enumerate(self.reports.values()):
            for former in report.former_homes:
                if stand_in[former] != homes[index]:
                    superseded[int(stand_in[former])].append(index)
        return {
            home: (rows[homes == home], rows[superseded[home]][:, [USER, SERIAL]])
            for home in sorted({*homes.tolist(), *superseded})
        }


def stand_ins(site_xyz_m: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """For every site, itself if it is among `sites`, else the nearest that is."""
    stand_in = np.arange(len(site_xyz_m))
    for missing in np.setdiff1d(stand_in, sites) if len(sites) < len(stand_in) else ():
        distance_m = np.linalg.norm(site_xyz_m[sites] - site_xyz_m[missing], axis=1)
        stand_in[missing] = sites[distance_m.argmin()]
    return stand_in


def latest_reports(tables: Iterable[np.ndarray], superseded: Iterable[np.ndarray]) -> np.ndarray:
    """One row for each user who is still there, in rising order of id."""
    rows = np.concatenate(list(tables))
    keys = np.concatenate([*superseded, rows[:, [USER, SERIAL]]])
    order = np.lexsort((keys[:, 1], keys[:, 0]))
    newest = order[np.diff(keys[order, 0], append=np.inf) != 0] - (len(keys) - len(rows))
    rows = rows[newest[newest >= 0]]
    return rows[rows[:, STATION] != GONE]


def signals_of(
    rows: np.ndarray, system: RadioSystem, participants: Participants, measured: bool
) -> UserSignals:
    """A plan predicts the drones' signals from positions; a handover goes by `measured` ones."""
    first_drone = SNR + system.site_count
    drone_snr = rows[:, first_drone + participants.drones] if measured else None
    xy_m, site_snr = rows[:, X_M:SNR], rows[:, SNR:first_drone]
    return UserSignals(system, participants, rows[:, USER], xy_m, site_snr, drone_snr)


def handovers(rows: np.ndarray, station: np.ndarray, sites: int, drones: np.ndarray) -> np.ndarray:
    """(user, serial, station) of those who are not yet at `station`, which counts only `drones`."""
    station = among_all_drones(station, sites, drones)
    moves = np.column_stack([rows[:, [USER, SERIAL]], station]).astype(np.int32)
    return moves[moves[:, 2] != rows[:, STATION]]

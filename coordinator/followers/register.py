"""The users' reports that a site holds, and the handovers that follow from them."""

from collections.abc import Iterable

import numpy as np

from ...agents.reports import GONE, Reports
from ...messaging.vetting import Sizes
from ...radio.association.attachment import among_all_drones
from ..messages import Joined, Report


class Register:
    """The latest report that reached one site from each user."""

    def __init__(self, sizes: Sizes) -> None:
        self.reports: dict[int, Report] = {}
        self._sizes = sizes

    def add(self, report: Report) -> None:
        held = self.reports.get(report.user)
        if held is None or held.serial < report.serial:
            self.reports[report.user] = report

    def note_station(self, user: int, joined: Joined) -> None:
        if held := self.reports.get(user):
            self.add(held._replace(serial=joined.serial, station=joined.station))

    def forget(self, before_s: float) -> None:
        self.reports = {u: r for u, r in self.reports.items() if r.measured_s >= before_s}

    def table(self) -> Reports:
        """In the order of `reports`."""
        reports = list(self.reports.values())
        snr = np.array([report.snr for report in reports]).reshape(-1, self._sizes.stations)
        return Reports.of(list(self.reports), reports, snr, self._sizes)


def present_users(tables: Iterable[Reports]) -> Reports:
    """The newest report of each user who is still there."""
    reports = Reports.join(tables)
    gone = reports.station == GONE
    return reports[~gone] if gone.any() else reports


def handovers(
    reports: Reports, station: np.ndarray, drones: np.ndarray, settled_s: float
) -> np.ndarray:
    """(user, serial, station) of those who may not be at `station`, which counts only `drones`.

    A report from before `settled_s` may have crossed the last handover's order on its way.
    """
    station = among_all_drones(station, reports.site_snr.shape[1], drones)
    told = (station != reports.station) | (reports.measured_s < settled_s)
    return np.column_stack([reports.ids, reports.serials, station])[told]

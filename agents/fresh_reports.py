"""What stations know of their users when handovers are instant, and no user sends a report."""

from typing import NamedTuple

import numpy as np

from ..messaging.fields import Ints
from ..radio.jit import kernel
from .reports import Reports


class FreshReports(NamedTuple):
    """Of all users. Each station is shown only its own."""

    reports: Reports
    strongest_site: Ints
    """By report. A user without a seat counts as reporting there."""
    host: Ints
    """By drone; -1 for one that carries nothing."""

    def at_station(self, station: int, served: bool) -> Reports:
        return self.reports[self.rows_at(station, served, not served)]

    def rows_at(self, station: int, served: bool, unserved: bool) -> np.ndarray:
        """Those whom it or its drones serve, and those without a seat who report there."""
        users = (self.reports.station, self.strongest_site)
        return _rows(*users, self.host, self.reports.site_snr.shape[1], station, served, unserved)


@kernel
def _rows(
    seat: np.ndarray,
    strongest_site: np.ndarray,
    host: np.ndarray,
    sites: int,
    station: int,
    served: bool,
    unserved: bool,
) -> np.ndarray:
    rows, count = np.empty(len(seat), np.int64), 0
    for row, own in enumerate(seat):
        if own < 0:
            is_here = unserved and strongest_site[row] == station
        else:
            is_here = served and (own == station or (own >= sites and host[own - sites] == station))
        rows[count] = row
        count += is_here
    return rows[:count]

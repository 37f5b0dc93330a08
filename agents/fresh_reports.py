"""What stations know of their users when handovers are instant, and no user sends a report."""

from typing import NamedTuple

import numpy as np

from ..messaging.fields import Ints
from .reports import Reports


class FreshReports(NamedTuple):
    """Of all users. Each station is shown only its own."""

    reports: Reports
    strongest_site: Ints
    """By report. A user without a seat counts as reporting there."""
    host: Ints
    """By drone; -1 for one that carries nothing."""

    def at_station(self, station: int, served: bool) -> Reports:
        seat = self.reports.station
        if not served:
            return self.reports[(seat < 0) & (self.strongest_site == station)]
        drones = self.reports.site_snr.shape[1] + np.flatnonzero(self.host == station)
        return self.reports[np.isin(seat, [station, *drones])]

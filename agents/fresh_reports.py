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
        reports, seat = self.reports, self.reports.station
        if served:
            sites = reports.site_snr.shape[1]
            is_here = [each == station for each in (*range(sites), *self.host.tolist(), -1)]
            is_here[station] = True
            rows = np.array(is_here).take(seat).nonzero()[0]
        else:
            rows = ((seat < 0) & (self.strongest_site == station)).nonzero()[0]
        return reports._take(rows)

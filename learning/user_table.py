"""A station's users as one array. Their signals are left out, which would treble a message."""

import numpy as np

from ..protocols import Behaviour, Reports
from ..radio.jit import kernel

ID, X_M, Y_M, MEASURED_S, STATION, DEMAND_MBPS = COLUMNS = range(6)
_NO_DEMANDS = np.empty(0)


def users_at(behaviour: Behaviour, station: int) -> np.ndarray:
    """[user, column] of its `reports` and, for a site, its `unserved_reports`."""
    fresh = behaviour._padd_agent.context.fresh_reports
    if fresh is None:
        reports = behaviour.reports
        if station < behaviour.public.sizes.sites:
            reports += behaviour.unserved_reports
        return table_of(reports, np.arange(len(reports)))
    # The same rows, without the copy of every column that `reports` makes at each step.
    behaviour.public._read.add("users.position_error_m")
    return table_of(fresh.reports, fresh.rows_at(station, served=True, unserved=True))


def table_of(reports: Reports, rows: np.ndarray) -> np.ndarray:
    demands = np.ascontiguousarray(reports.demand_mbps) if reports.value_names else _NO_DEMANDS
    return _table(reports.ids, reports.xy_m, reports.measured_s, reports.station, demands, rows)


@kernel
def _table(
    ids: np.ndarray,
    xy_m: np.ndarray,
    measured_s: np.ndarray,
    station: np.ndarray,
    demand_mbps: np.ndarray,
    rows: np.ndarray,
) -> np.ndarray:
    table = np.empty((len(rows), DEMAND_MBPS + 1))
    for at, row in enumerate(rows):
        table[at, ID], table[at, X_M], table[at, Y_M] = ids[row], xy_m[row, 0], xy_m[row, 1]
        table[at, MEASURED_S], table[at, STATION] = measured_s[row], station[row]
        table[at, DEMAND_MBPS] = demand_mbps[row] if len(demand_mbps) else np.inf
    return table

"""Filing each user's report at exactly one home: the head of the site that it hears best."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .. import Reports
from ..coordinated import FollowingSite, present_users


def by_home(site: FollowingSite, heads: np.ndarray) -> Iterator[tuple[int, Reports, np.ndarray]]:
    """Each home, its reports, and the (user, serial) that supersede its old ones.

    An older report can lie at any site, but it goes to its own home, which every newer report
    names. So no user is counted twice.
    """
    reports = site.register.table()
    homes = heads[reports.site_snr.argmax(axis=1)]
    superseded = defaultdict(list)
    for report, home in zip(site.register.reports.values(), homes.tolist(), strict=True):
        for former in report.former_homes:
            if heads[former] != home:
                superseded[int(heads[former])].append((report.user, report.serial))
    for home in sorted({*homes.tolist(), *superseded}):
        yield home, reports[homes == home], np.array(superseded[home], np.int32).reshape(-1, 2)


def at_home(filed: list[Reports], superseded: list[np.ndarray]) -> Reports:
    reports = present_users(filed)
    users, serials = np.concatenate([np.empty((0, 2), np.int32), *superseded]).T
    if len(users) == 0 or len(reports) == 0:
        return reports
    rows = np.minimum(reports.ids.searchsorted(users), len(reports) - 1)
    kept = np.ones(len(reports), bool)
    kept[rows[(reports.ids[rows] == users) & (reports.serials[rows] < serials)]] = False
    return reports[kept]

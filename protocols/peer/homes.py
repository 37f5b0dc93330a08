"""Filing each user's report at exactly one home: the site that the user hears best."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .. import Reports
from ..coordinated import FollowingSite, present_users


def by_home(site: FollowingSite, sites: np.ndarray) -> Iterator[tuple[int, Reports, np.ndarray]]:
    """Each home among `sites`, its reports, and the (user, serial) that supersede its old ones.

    An older report can lie at any site, but it goes to its own home, which every newer report
    names. So no user is counted twice.
    """
    stand_in, reports = _stand_ins(site.public.site_xyz_m, sites), site.register.table()
    homes = stand_in[reports.site_snr.argmax(axis=1)]
    superseded = defaultdict(list)
    for report, home in zip(site.register.reports.values(), homes.tolist(), strict=True):
        for former in report.former_homes:
            if stand_in[former] != home:
                superseded[int(stand_in[former])].append((report.user, report.serial))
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


def _stand_ins(site_xyz_m: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """For every site, itself if it is among `sites`, else the nearest that is."""
    stand_in = np.arange(len(site_xyz_m))
    for missing in np.setdiff1d(stand_in, sites) if len(sites) < len(stand_in) else ():
        distance_m = np.linalg.norm(site_xyz_m[sites] - site_xyz_m[missing], axis=1)
        stand_in[missing] = sites[distance_m.argmin()]
    return stand_in

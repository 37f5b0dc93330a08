"""Districts: a few neighbouring sites, of which one, the head, attaches the users of all.

A chain of refusals within a district then takes no message. Anybody can work the districts out from
the sites' public positions.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .. import Behaviour

DISTRICT_SITES = 5


def heads_of(agent: Behaviour, sites: np.ndarray | list[int]) -> np.ndarray:
    """The head of every site. One that is not among `sites` has that of the nearest that is."""
    size = agent.params.whole("district_sites", DISTRICT_SITES, least=1)
    return _heads(agent.public.site_xyz_m.tobytes(), tuple(map(int, sites)), size).copy()


@lru_cache(maxsize=8)
def _heads(site_xyz_m: bytes, sites: tuple[int, ...], size: int) -> np.ndarray:
    xyz_m, live = np.frombuffer(site_xyz_m).reshape(-1, 3), np.array(sites)
    head = np.full(len(xyz_m), -1)
    for district in _split(xyz_m, live, -(-len(live) // size)):
        head[district] = nearest(xyz_m, district, xyz_m[district].mean(axis=0, keepdims=True))
    missing = head < 0
    head[missing] = head[nearest(xyz_m, live, xyz_m[missing])]
    return head


def nearest(site_xyz_m: np.ndarray, sites: np.ndarray, xyz_m: np.ndarray) -> np.ndarray:
    """For each point, the nearest of `sites`."""
    return sites[np.square(xyz_m[:, None] - site_xyz_m[sites]).sum(axis=2).argmin(axis=1)]


def _split(xyz_m: np.ndarray, sites: np.ndarray, districts: int) -> Iterator[np.ndarray]:
    """Across the longer side, again and again."""
    if districts == 1:
        yield sites
        return
    axis = np.ptp(xyz_m[sites, :2], axis=0).argmax()
    sites, first = sites[xyz_m[sites, axis].argsort(kind="stable")], districts // 2
    cut = len(sites) * first // districts
    yield from _split(xyz_m, sites[:cut], first)
    yield from _split(xyz_m, sites[cut:], districts - first)

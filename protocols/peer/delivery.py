"""A head's part once hosts are chosen: tell each site which of its users that site would serve."""

from collections import defaultdict

import numpy as np

from .. import Reports, SiteBehaviour
from .links import gather, toggle
from .matching import by_receiver
from .messages import Hosts, Members

_NO_KEYS = np.empty(0, np.int32)
_POSITION, _SIGNALS = 1, 2


class Delivery:
    """It lasts for a census. A site is sent a report once, and a steady link only if it changes."""

    def __init__(self, agent: SiteBehaviour, reports: Reports) -> None:
        self._agent, self._reports, self._sizes = agent, reports, agent.public.sizes
        self._bands_overlap = agent.public.system.bands_overlap
        self._ids = np.ascontiguousarray(reports.ids, np.int32)
        self._sent: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(reports), np.int8))
        self._steady: dict[int, np.ndarray] = {}

    def members(self, station: np.ndarray, question: Hosts) -> list[tuple[int, Members]]:
        probes, sites = len(station), self._sizes.sites
        solver = np.empty((probes, sites + question.hosts.shape[1]), np.int32)
        solver[:, :sites], solver[:, sites:] = np.arange(sites), question.hosts
        station, known = np.ascontiguousarray(station), np.full(station.shape, -1, np.int32)
        solvers, keys, rows, masks, counts = gather(
            station, known, solver, self._ids, self._sizes.users
        )
        is_steady, messages = counts == probes, []
        for site, part in by_receiver(solvers):
            steady, some = keys[part][is_steady[part]], ~is_steady[part]
            toggled, self._steady[site] = toggle(self._steady.get(site, _NO_KEYS), steady), steady
            links = (toggled, keys[part][some], masks[part][some], int(counts[part].sum()))
            messages.append(
                (
                    site,
                    Members(question.round_id, self._unsent(site, keys[part], rows[part]), *links),
                )
            )
        return messages

    def _unsent(self, site: int, keys: np.ndarray, rows: np.ndarray) -> tuple[Reports, ...]:
        """A site needs its own users' signals, and only the positions of its drones' users.

        Where the bands overlap, those hear the sites too.
        """
        sent, tables = self._sent[site], []
        hears_sites = (keys < self._sizes.sites * self._sizes.users) | self._bands_overlap
        needed = np.where(hears_sites, _SIGNALS, _POSITION)
        missing = sent[rows] < needed
        for level in (_SIGNALS, _POSITION) if missing.any() else ():
            new = np.unique(rows[missing & (needed == level) & (sent[rows] < level)])
            if len(new):
                sent[new], reports = level, self._reports[new]
                reports.site_snr *= level == _SIGNALS
                tables.append(reports)
        return tuple(tables)

"""The hosts in a strategy's requests. It counts only the live sites, and engines count all."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...messaging.names import site_name
from ...radio import BY_RULE
from ...scenarios.errors import InputError


class HostRequests:
    def __init__(
        self, sites: np.ndarray, max_drones: int, misuse: Callable[[str], InputError]
    ) -> None:
        self._sites, self._max_drones, self._misuse = sites, max_drones, misuse
        # As an index, BY_RULE picks the last entry.
        self._site_of_row = np.append(sites, BY_RULE).astype(np.int32)

    def as_rows(self, hosts: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._sites, hosts)

    def as_sites(self, rows: Any, shape: tuple[int, ...], by_rule: bool = True) -> np.ndarray:
        """A checked copy of the given shape, [drone] or [probe, drone]."""
        hosts = np.full(shape, BY_RULE, np.int32)
        if rows is not None:
            hosts[:] = self._site_of_row[self._checked(rows, shape)]
            self._require_seats(hosts.reshape(-1, shape[-1]))
        if not by_rule and BY_RULE in hosts:
            raise self._misuse("must give problem.backhaul_mbps a host for every drone")
        return hosts

    def _checked(self, rows: Any, shape: tuple[int, ...]) -> np.ndarray:
        try:
            rows = np.asarray(rows)
        except ValueError:
            raise self._misuse(f"gave hosts of uneven lengths, not of shape {shape}") from None
        if rows.shape not in (shape, shape[-1:]):
            raise self._misuse(f"gave hosts of shape {rows.shape}, not {shape}")
        sites = len(self._sites)
        if rows.dtype.kind not in "iu" or ((rows < BY_RULE) | (rows >= sites)).any():
            raise self._misuse(
                "gave a host that is no row of problem.site_xyz_m; hosts are whole numbers "
                f"from 0 to {sites - 1}, or {BY_RULE} for the rule's choice"
            )
        return rows

    def _require_seats(self, hosts: np.ndarray) -> None:
        ordered, seats = np.sort(hosts), self._max_drones
        too_many = (ordered[:, seats:] == ordered[:, :-seats]) & (ordered[:, seats:] != BY_RULE)
        if too_many.any():
            fleet, place = np.argwhere(too_many)[0]
            site = int(ordered[fleet, place])
            raise self._misuse(
                f"put {(hosts[fleet] == site).sum()} drones on the site {site_name(site)}, "
                f"and sites.max_drones is {seats}"
            )

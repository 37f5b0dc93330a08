"""Drones that the viewer has moved or given other hosts, to see the rates that would follow.

The run itself is not changed: its protocol decides where drones fly.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...messaging.names import drone_name, site_name
from ...results.snapshot import Snapshot
from ...scenarios.errors import listed
from ..view.view import Supposition, View
from .model import LiveModel


@dataclass(frozen=True, eq=False)
class Touches:
    """They belong to one moment, and lapse when the run goes on."""

    view: View
    places_m: dict[int, np.ndarray] = field(default_factory=dict)
    hosts: dict[int, int] = field(default_factory=dict)

    def changed(self, message: dict[str, Any]) -> Self:
        """By a drone's new `xy_m`, `altitude_m` or `host`. What cannot be is left as it was."""
        snapshot, drone = self.view.snapshot, int(message["drone"])
        if not 0 <= drone < len(snapshot.drone_host) or drone_name(drone) in snapshot.crashed:
            return self
        if "host" in message:
            if message["host"] not in possible_hosts(self.view, drone, self._all_hosts()):
                return self
            return replace(self, hosts=self.hosts | {drone: message["host"]})
        now_m = self._fleet_m()[drone]
        xyz_m = np.array(
            [*message.get("xy_m", now_m[:2]), message.get("altitude_m", now_m[2])], float
        )
        if not np.isfinite(xyz_m).all():
            return self
        allowed_m = self.view.run_facts.layout.airspace.confine(xyz_m)
        return replace(self, places_m=self.places_m | {drone: allowed_m})

    def supposed_view(self, model: LiveModel) -> View:
        actual = self.view.snapshot
        baseline = model.supposing(actual, actual.drone_xyz_m, actual.drone_host)
        supposed = model.supposing(actual, self._fleet_m(), self._all_hosts())
        supposition = Supposition(baseline, sorted(self.places_m), self._in_words(supposed))
        return replace(self.view, snapshot=supposed, supposition=supposition)

    def _fleet_m(self) -> np.ndarray:
        fleet_m = self.view.snapshot.drone_xyz_m
        return np.array([self.places_m.get(drone, xyz_m) for drone, xyz_m in enumerate(fleet_m)])

    def _all_hosts(self) -> np.ndarray:
        hosts = self.view.snapshot.drone_host.tolist()
        return np.array([self.hosts.get(drone, host) for drone, host in enumerate(hosts)])

    def _in_words(self, supposed: Snapshot) -> str:
        away_m = np.linalg.norm(supposed.drone_xyz_m - self.view.snapshot.drone_xyz_m, axis=1)
        texts = []
        for drone in sorted({*self.places_m, *self.hosts}):
            changes = [f"moved {away_m[drone]:,.0f} m"] if drone in self.places_m else []
            changes += [f"used {site_name(self.hosts[drone])}"] if drone in self.hosts else []
            texts.append(f"{drone_name(drone)} {' and '.join(changes)}")
        return listed(texts, most=2)


def possible_hosts(view: View, drone: int, hosts: np.ndarray) -> list[int]:
    """The sites that are up, on the drone's side of every partition, and have a seat for it."""
    snapshot, run_facts, others = view.snapshot, view.run_facts, np.delete(hosts, drone)
    taken = np.bincount(others[others >= 0], minlength=run_facts.site_count)
    free = snapshot.on_air[: run_facts.site_count] & (taken < run_facts.settings.sites.max_drones)
    return [
        site
        for site in np.flatnonzero(free).tolist()
        if all(
            (site_name(site) in side) == (drone_name(drone) in side) for side in snapshot.islands
        )
    ]

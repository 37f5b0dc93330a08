"""What stays the same through a run: its settings, places and radio system."""

from functools import cached_property

import numpy as np

from ...engines.setup.radio import build_system
from ...messaging.names import COORDINATOR, station_name, station_names
from ...radio.system import RadioSystem
from ...results.drawing.colours import BUILDING_STEPS_M
from ...results.snapshot import Snapshot
from ...results.tables import short_name
from ...scenarios.layout.depot import Depot, has_batteries
from ...scenarios.layout.layout import build_layout
from ...scenarios.settings.radio import Radio
from ...scenarios.settings.scenario import Scenario
from ...scenarios.user_code.plugins import is_plugin

_DEGREES_SIDE = 7
_PLUGIN_KEYS = ("attachment", "ground_model", "air_model")


class RunFacts:
    def __init__(
        self,
        settings: Scenario,
        *,
        run_plugins: bool,
        local_handovers: bool,
        has_links: bool = True,
        is_dated: bool = True,
        origin: dict[str, str] | None = None,
    ) -> None:
        """A replay passes `run_plugins=False`: its folder may have come from anybody.

        `origin` has the traits of the run that its settings do not show. Unless it `is_dated`,
        a snapshot's `surveyed_s` is only the earliest that the survey can have been.
        """
        self.has_links, self.is_dated, self.origin = has_links, is_dated, origin or {}
        self.local_handovers = local_handovers
        """If not, the protocol's leader hands the users over."""
        self.instant = local_handovers and settings.network.handovers == "instant"
        self.protocol = short_name(settings.network.protocol)
        self.settings, self.layout = settings, build_layout(settings)
        self.site_count = len(self.layout.site_xyz_m)
        self.timed = settings.time.duration_s > 0
        self.strategy = short_name(settings.placement.strategy)
        plugins = [key for key in _PLUGIN_KEYS if is_plugin(getattr(settings.radio, key))]
        self._stand_ins = {} if run_plugins else {key: getattr(Radio(), key) for key in plugins}

    @property
    def knows_signals(self) -> bool:
        """If not, only the bands and the backbone of `system` are those of the run."""
        return not self._stand_ins

    @cached_property
    def system(self) -> RadioSystem:
        radio = self.settings.radio.model_copy(update=self._stand_ins)
        return build_system(self.settings.model_copy(update={"radio": radio}), self.layout)

    @cached_property
    def depot(self) -> Depot | None:
        tiring = has_batteries(self.settings, self.layout)
        return Depot(self.settings, self.layout) if tiring else None

    @cached_property
    def bounds_m(self) -> np.ndarray:
        """[(south-west, north-east), 2] of the area and the sites."""
        layout = self.layout
        corners_m = np.vstack([layout.airspace.low_m, layout.airspace.high_m, layout.site_xyz_m])
        return np.array([corners_m.min(axis=0), corners_m.max(axis=0)])[:, :2]

    @cached_property
    def buildings(self) -> dict[str, list] | None:
        """By ring, for the browser. It gets them once, since they would dwarf every frame."""
        if (buildings := self.layout.buildings) is None:
            return None
        corners_m, ring, owner = buildings.rings_m
        rings_m = np.split(corners_m.round(2), np.flatnonzero(np.diff(ring)) + 1)
        height_m = buildings.height_m[owner]
        return {
            "rings_m": [ring_m.ravel().tolist() for ring_m in rings_m],
            "heights_m": height_m.round(2).tolist(),
            "shades": np.digitize(height_m, BUILDING_STEPS_M).tolist(),
        }

    @cached_property
    def degrees(self) -> list | None:
        """[row from the south, column, (latitude, longitude)] of a grid over `bounds_m`.

        Longitudes go on past 180°, so that the browser can interpolate.
        """
        if self.layout.projection is None:
            return None
        low_m, high_m = self.bounds_m
        xy_m = np.stack(np.meshgrid(*np.linspace(low_m, high_m, _DEGREES_SIDE).T), axis=-1)
        latitude, longitude = self.layout.projection.to_degrees(xy_m.reshape(-1, 2))
        grid = np.column_stack([latitude, np.unwrap(longitude, period=360)])
        return grid.reshape(xy_m.shape).round(6).tolist()

    def station_name(self, station: int) -> str:
        return station_name(station, self.site_count)

    def fallible(self, snapshot: Snapshot) -> list[str]:
        stations = station_names(self.site_count, len(snapshot.drone_xyz_m))
        return [COORDINATOR] * snapshot.has_coordinator + stations

    def title(self, snapshot: Snapshot) -> str:
        settings = self.settings
        method = self.protocol + f", {self.strategy}" * snapshot.runs_strategy
        method += ", instant handovers" * self.instant
        return f"{method}, α = {settings.alpha:g}, seed {settings.seed}"

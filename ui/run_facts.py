"""What stays the same through a run: its settings, places and radio system."""

from functools import cached_property

from ..engines.radio_setup import build_system
from ..messaging.names import COORDINATOR, station_name, station_names
from ..radio.system import RadioSystem
from ..results.snapshot import Snapshot
from ..results.tables import short_name
from ..scenarios.layout import build_layout
from ..scenarios.plugins import is_plugin
from ..scenarios.settings import Radio, Scenario

_PLUGIN_KEYS = ("attachment", "ground_model", "air_model")


class RunFacts:
    def __init__(self, settings: Scenario, *, run_plugins: bool) -> None:
        """A replay passes `run_plugins=False`: its folder may have come from anybody."""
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

    def station_name(self, station: int) -> str:
        return station_name(station, self.site_count)

    def fallible(self, snapshot: Snapshot) -> list[str]:
        stations = station_names(self.site_count, len(snapshot.drone_xyz_m))
        return [COORDINATOR] * snapshot.has_coordinator + stations

    def title(self, snapshot: Snapshot) -> str:
        settings = self.settings
        method = self.strategy if snapshot.runs_strategy else short_name(settings.network.protocol)
        return f"{method}, α = {settings.alpha:g}, seed {settings.seed}"

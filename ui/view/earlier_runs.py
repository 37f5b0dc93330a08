"""The runs that Reset has left behind, and names that say how runs differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ...results.tables import short_name
from ...scenarios import Scenario
from ...scenarios.errors import listed
from ...scenarios.user_code.plugins import is_plugin, split_plugin
from .events import Event
from .history import Curve, History

MOST_EARLIER_RUNS = 4
"""The charts have so many more colours."""

Traits = dict[str, str]
"""All that can differ between the runs of one tab, each in words."""


@dataclass(frozen=True, eq=False)
class EarlierRun:
    number: int
    traits: Traits
    history: History
    moments: int
    end_s: float
    timed: bool
    settled: bool
    """It is a finished placement, whose last rates hold for good."""
    anticipating: bool
    """Until it settled, its rates were as if users had handed over."""

    @property
    def known_until_s(self) -> float:
        return float("inf") if self.settled else self.end_s

    @cached_property
    def courses(self) -> dict[bool, Curve]:
        """Of the fair rate, by whether it is that of all users."""
        courses = {}
        for of_all in (False, True):
            t_s, fair_mbps = self.history.course(self.moments, of_all)[:, :2].T.tolist()
            courses[of_all] = {"t_s": t_s, "fair_mbps": fair_mbps}
        return courses


def plugin_versions(settings: Scenario) -> Traits:
    """A user's own file is read anew at each Reset, so an edit can be all that differs."""
    names = (settings.network.protocol, settings.placement.strategy)
    files = [split_plugin(name)[0] for name in names if is_plugin(name)]
    return {
        str(file): f"{file.name} of {datetime.fromtimestamp(file.stat().st_mtime):%H:%M:%S}"
        for file in files
    }


def traits_of(settings: Scenario, runs_strategy: bool, events: Sequence[Event]) -> Traits:
    network = settings.network
    traits = {"protocol": short_name(network.protocol)}
    if runs_strategy or not settings.placement.traits.flies:  # that grounds any protocol's drones
        traits["strategy"] = short_name(settings.placement.strategy)
    return traits | {
        "handovers": "instant handovers"
        if network.handovers == "instant"
        else "handovers by messages",
        "alpha": f"α = {settings.alpha:g}",
        "drones": f"drones {settings.drones.count:,}",
        "users": f"users {settings.users.count:,}",
        "seed": f"seed {settings.seed}",
        "latency": "measured latency"
        if network.latency_file
        else f"latency {network.latency_ms:g} ms",
        "jitter": f"jitter {network.jitter_ms:g} ms",
        "loss": f"loss {network.loss:g}",
        "events": listed((f"{event.text} at {event.t_s:.4g} s" for event in events), most=4),
    }


def names_of(runs: Sequence[Traits]) -> list[str]:
    """Each run by those of its traits in which any two differ."""
    keys = {key for run in runs for key in run}
    varying = {key for key in keys if len({run[key] for run in runs if key in run}) > 1}
    plain = "undisturbed" if varying else "same settings"
    return [
        ", ".join(text for key, text in run.items() if key in varying and text) or plain
        for run in runs
    ]

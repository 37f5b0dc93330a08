"""What a run leaves: its summary and its tables."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..scenarios.layout.layout import Layout
from ..scenarios.settings.scenario import Scenario
from .note import Note


@dataclass(frozen=True, eq=False)
class RunData:
    """As in docs/results.md. A table that does not apply is None."""

    summary: dict[str, Any]
    scenario: Scenario = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    users: pd.DataFrame = field(repr=False)
    search: pd.DataFrame = field(repr=False)
    timeline: pd.DataFrame | None = field(repr=False)
    flights: pd.DataFrame | None = field(repr=False)
    _layout: Layout = field(repr=False)
    _notes: tuple[Note, ...] = field(repr=False)
    _unsettled: bool = field(repr=False)
    """Whether its failure is only that the protocol never came to rest."""
    round_trips: pd.DataFrame | None = field(default=None, repr=False)
    user_rates: pd.DataFrame | None = field(default=None, repr=False)
    metrics: pd.DataFrame | None = field(default=None, repr=False)
    _closest_s: float = field(default=0.0, repr=False)
    """When two drones were closest."""

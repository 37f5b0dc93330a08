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
    """The figures and notes of summary.json."""
    scenario: Scenario = field(repr=False)
    """Every setting of the run."""
    stations: pd.DataFrame = field(repr=False)
    """A row for each site and drone, at the end."""
    users: pd.DataFrame = field(repr=False)
    """A row for each user who is present at the end."""
    search: pd.DataFrame = field(repr=False)
    """A row for each iteration of each plan."""
    timeline: pd.DataFrame | None = field(repr=False)
    """A row for each sample. None unless time runs."""
    flights: pd.DataFrame | None = field(repr=False)
    """The drones' positions over time. None unless time runs."""
    _layout: Layout = field(repr=False)
    _notes: tuple[Note, ...] = field(repr=False)
    _unsettled: bool = field(repr=False)
    """Whether its failure is only that the protocol never came to rest."""
    round_trips: pd.DataFrame | None = field(default=None, repr=False)
    """The measured round trips of each pair of agents. None except on the `live` engine."""
    user_rates: pd.DataFrame | None = field(default=None, repr=False)
    """Each user's rate at each sample. None without `time.sample_users`."""
    metrics: pd.DataFrame | None = field(default=None, repr=False)
    """Each value that the protocol recorded with `record.metric`. None if there is none."""
    _closest_s: float = field(default=0.0, repr=False)
    """When two drones were closest."""

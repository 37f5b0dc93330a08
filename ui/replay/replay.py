"""A traced run, to be played again. No file of its folder is ever executed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import mesa
import numpy as np
import pandas as pd

from ...agents.local_handovers.messages import LOCAL_MESSAGES
from ...messaging.traffic import ARRIVED_S, FATE, PacketRow
from ...protocols import registry as protocols
from ...radio.allocation.fairness import all_fair_rate
from ...results.folder import TRACE_NAME
from ...results.snapshot import Snapshot
from ...results.trace import read_snapshots, read_trace
from ...scenarios import InputError, Scenario, load_scenario
from ...scenarios.loading.load import SCENARIO_FILE
from ..view.history import History
from ..view.run_facts import RunFacts
from ..view.view import RECENT_MESSAGES, View


class Recording:
    """Read once, and shared by all tabs."""

    def __init__(self, folder: Path) -> None:
        if not (folder / TRACE_NAME).exists():
            raise InputError(
                f"{folder} holds no trace to replay; make one with padd run --trace. To run a "
                f"folder's scenario live, name its {SCENARIO_FILE}."
            )
        self.folder, self.name = folder, folder.resolve().name
        settings, stored = load_scenario(folder.resolve()), list(read_snapshots(folder))
        if not stored:
            raise InputError(f"The trace in {folder} holds no snapshots.")
        is_dated = not np.isnan([snapshot.surveyed_s for snapshot in stored]).all()
        self.run_facts = RunFacts(
            settings,
            run_plugins=False,
            local_handovers=_had_local_handovers(settings, stored[-1]),
            has_links=bool(stored[-1].messages),
            is_dated=is_dated,
        )
        self.snapshots = list(map(self._whole, stored if is_dated else _dated(stored)))
        self._history = History()
        first = self.snapshots[0]
        if len(first.on_air) - len(first.drone_xyz_m) != self.run_facts.site_count:
            raise InputError(f"The trace in {folder} was not made from its {SCENARIO_FILE}.")
        for snapshot in self.snapshots:
            self._history.add(snapshot)

    def view(self, place: int, *, messages: bool = True) -> View:
        snapshot = self.snapshots[place]
        records = self._messages_by(snapshot.t_s) if messages else []
        return View(
            self.run_facts, self.run_facts.settings, snapshot, self._history, place + 1, records
        )

    def _whole(self, snapshot: Snapshot) -> Snapshot:
        """An older trace lacks the fair rate of all users, but has every user's rate."""
        if not np.isnan(snapshot.figures.all_fair_rate_mbps):
            return snapshot
        settings = self.run_facts.settings
        own, ground = (
            all_fair_rate(rates_mbps, settings.alpha, settings.radio.rate_floor_mbps)
            for rates_mbps in (snapshot.user_rate_mbps, snapshot.ground_rate_mbps)
        )
        return replace(
            snapshot,
            figures=replace(snapshot.figures, all_fair_rate_mbps=own),
            ground_figures=replace(snapshot.ground_figures, all_fair_rate_mbps=ground),
        )

    @cached_property
    def _trace(self) -> pd.DataFrame:
        return read_trace(self.folder)

    def _messages_by(self, t_s: float) -> list[PacketRow]:
        """As they stood then: one that arrived later was in flight."""
        last = int(np.searchsorted(self._trace["sent_s"].to_numpy(), t_s, side="right"))
        rows = self._trace.iloc[max(last - RECENT_MESSAGES, 0) : last]
        records = list(map(list, zip(*(rows[column].tolist() for column in rows), strict=True)))
        for record in records:
            if np.isnan(record[ARRIVED_S]):
                record[ARRIVED_S] = None
            elif record[ARRIVED_S] > t_s:
                record[FATE] = "in flight"
        return records


def _had_local_handovers(settings: Scenario, last: Snapshot) -> bool:
    """A user's protocol cannot be asked without running its file, so its messages tell."""
    network = settings.network
    if network.protocol in protocols.NAMES:
        return protocols.find_protocol(network.protocol).local_handovers
    sent_local = any(kind.__name__ in last.messages for kind in LOCAL_MESSAGES)
    return sent_local or network.handovers == "instant"


def _dated(snapshots: Iterable[Snapshot]) -> Iterator[Snapshot]:
    """An older trace does not date its indicators. They are newer than the last other ones."""
    earlier, since_s = None, 0.0
    for snapshot in snapshots:
        if earlier and snapshot.indicators.tobytes() != earlier.indicators.tobytes():
            since_s = earlier.t_s
        earlier = snapshot
        yield replace(snapshot, surveyed_s=since_s)


class ReplayModel(mesa.Model):
    """A step is the next snapshot. It keeps `running` at the end, so that Play outlives a seek."""

    def __init__(self, recording: Recording) -> None:
        super().__init__(rng=0)
        self.recording, self.place, self.view = recording, 0, recording.view(0)

    def step(self) -> None:
        self.seek(self.place + 1)

    def seek(self, place: int) -> None:
        place = min(max(place, 0), len(self.recording.snapshots) - 1)
        if place != self.place:
            self.place, self.view = place, self.recording.view(place)

    def close(self) -> None:
        self.running = False

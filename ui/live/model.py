"""The model behind a live page: a `NetworkModel` that Mesa's Reset can build from the controls."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ...coordinator.strategies.registry import check_strategy
from ...engines.mesa_model.model import NetworkModel, StepSize
from ...engines.recording.snapshots import supposed_snapshot
from ...engines.setup.memory import check_memory
from ...protocols.protocol import Protocol
from ...protocols.registry import NAMES as PROTOCOLS
from ...protocols.registry import find_protocol
from ...results.snapshot import Snapshot
from ...scenarios import InputError, Scenario, load_scenario
from ...scenarios.layout.layout import build_layout
from ...scenarios.settings.scenario import Placement
from ..view.earlier_runs import MOST_EARLIER_RUNS, EarlierRun, plugin_versions
from ..view.history import History
from ..view.run_facts import RunFacts
from ..view.view import RECENT_MESSAGES, View
from .film import Film
from .launch import Launch

STEP_WITHOUT_ROUNDS_S = 0.25
"""Short enough to follow drones that move at once, as they do when no time runs."""


class Uses(NamedTuple):
    strategy: bool
    local_handovers: bool

    @classmethod
    def of(cls, protocol: Protocol, has_planned: bool = False) -> Self:
        """A protocol may call the strategy without saying that it runs one."""
        return cls(protocol.runs_strategy or has_planned, protocol.local_handovers)


@dataclass(eq=False)
class Tab:
    """What one browser tab keeps from one model to the next."""

    launch: Launch
    settings: Scenario
    """The last that a model was built from."""
    report: Callable[[str], None]
    """Shows a problem; an empty one clears it."""
    links: dict[str, float] = field(default_factory=dict)
    """Those of latency, jitter and loss that the viewer has set."""
    step_sizes: dict[StepSize, StepSize] = field(default_factory=dict)
    """The viewer's choices, by the usual size that each replaces."""
    source: str = ""
    """The scenario that `settings` came from, if the controls have made them."""
    model: "LiveModel | None" = None
    """The latest."""
    uses: dict[str, Uses] = field(default_factory=dict)
    """What the latest run of each protocol made use of."""

    def ignored(self, chosen: dict[str, str]) -> dict[str, str]:
        """The controls that would have no effect beside the others' values, and why."""
        name, reasons = self.launch.protocol_of(chosen), {}
        # A user's file is run only at a Reset, so until then nothing is known of it.
        uses = Uses.of(find_protocol(name)) if name in PROTOCOLS else self.uses.get(name)
        if not Placement(strategy=self.launch.strategy_of(chosen)).traits.flies:
            reasons["drones"] = f"The strategy {chosen['strategy']} flies no drones."
        elif uses and not uses.strategy:
            reasons["strategy"] = f"{chosen['protocol']} runs no strategy."
        if uses and not uses.local_handovers:
            reasons["handovers"] = f"{chosen['protocol']} leads its own handovers."
        return reasons

    def choose(self, chosen: dict[str, str]) -> None:
        """Take the controls' settings, or else say why not and keep some that can run."""
        try:
            self.settings = _runnable(self.launch.settings_for(chosen, self.links))
            self.source, problem = chosen["source"], ""
        except InputError as error:
            try:
                _runnable(load_scenario(self.settings))
                problem = f"{error} The run starts again with its earlier settings."
            except InputError:  # a file of theirs has been spoilt since
                self.settings, self.source = load_scenario(), "ppp"
                problem = f"{error} Until that is mended, the page runs ppp."
        self.report(problem)

    def earlier_runs(self) -> tuple[EarlierRun, ...]:
        """For the next model. A run that never took a step is not worth a curve."""
        view = self.model.view if self.model else None
        if view is None or view.snapshot.t_s < 1e-6:
            return view.earlier if view else ()
        return (*view.earlier, view.as_earlier_run())[-MOST_EARLIER_RUNS:]


def _runnable(settings: Scenario) -> Scenario:
    find_protocol(settings.network.protocol)
    check_strategy(settings.placement.strategy)
    check_memory(build_layout(settings), "simulated")
    return settings


class LiveModel(NetworkModel):
    """It never raises at Mesa, whose page would give way to a traceback."""

    def __init__(self, tab: Tab, **kwargs: str) -> None:
        """`kwargs`, a name that Mesa insists on, are the values of `Launch.controls`."""
        tab.choose(kwargs)
        super().__init__(tab.settings, keep_messages=RECENT_MESSAGES)
        self.tab, self._earlier = tab, tab.earlier_runs()
        origin = {"scenario": tab.source or tab.launch.name, **plugin_versions(self.settings)}
        local = self._engine.world.protocol.local_handovers
        self.run_facts = RunFacts(
            self.settings, run_plugins=True, local_handovers=local, origin=origin
        )
        self.usual_step_size: StepSize = self._usual_step_size()
        self.step_size = tab.step_sizes.get(self.usual_step_size, self.usual_step_size)
        self._history, self._film, self._broken = History(), Film(), False
        self._look()
        tab.model = self

    def step(self) -> None:
        with self._lock:
            if self._closed or self._broken or self.view.snapshot.phase in ("done", "failed"):
                return
            try:
                super().step()
                self._look()
                failed = self.view.snapshot.phase == "failed"
                problem = self.result().summary["failure"] if failed else None
            except Exception as error:  # a plug-in may raise anything
                traceback.print_exc()
                self._broken, self.running = True, False
                problem = f"The run has stopped. {type(error).__name__}: {error}"
        if problem:  # outside the lock: it renders the page, which may be closing this model
            self.tab.report(problem)

    def by_hand(self, action: Callable[..., None], *agents: str) -> None:
        """Do `fail`, `restore`, `cut_off` or `heal`, and show what came of it."""
        with self._lock:
            if not self.running:
                raise InputError("The run is over; Reset starts it again.")
            action(*agents)
            self._look()

    def change_links(self, **links: float) -> None:
        """`set_links`, remembered for the next Reset."""
        with self._lock:
            self.set_links(**links)
            self.tab.links |= links
            self.view = replace(self.view, settings=self.settings)

    def forget_earlier_runs(self) -> None:
        with self._lock:
            self._earlier = ()
            self.view = replace(self.view, earlier=())

    def supposing(self, now: Snapshot, fleet_m: np.ndarray, host: np.ndarray) -> Snapshot:
        with self._lock:
            return supposed_snapshot(self._engine.world, now, fleet_m, host)

    def kept_views(self) -> list[View]:
        with self._lock:
            views = self._film.views_until(self.view)
            return [replace(view, earlier=self._earlier) for view in views]

    def _usual_step_size(self) -> StepSize:
        if self.run_facts.timed:
            return self.settings.time.sample_s
        return "round" if self._engine.world.protocol.runs_strategy else STEP_WITHOUT_ROUNDS_S

    def _look(self) -> None:
        snapshot, history = self.snapshot(), self._history
        history.add(snapshot)
        messages = self.recent_messages()
        moment = (snapshot, history, history.moments, messages)
        self.view = View(self.run_facts, self.settings, *moment, earlier=self._earlier)
        self._film.add(self.view)
        has_planned = bool(self._engine.recorder.journal.plans_begun)
        uses = Uses.of(self._engine.world.protocol, has_planned)
        self.tab.uses[self.settings.network.protocol] = uses
        # Mesa disables Play for good once a model stops, but a failure can wake a finished run.
        over = self.run_facts.timed and self.clock_s >= self.settings.time.duration_s
        self.running = not (over or self._closed or self._broken)

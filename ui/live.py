"""The model behind a live page: a `NetworkModel` that Mesa's Reset can build from the controls."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from ..coordinator.strategies.registry import NAMES
from ..engines.model import NetworkModel, StepSize
from ..results.tables import short_name
from ..scenarios import InputError, Scenario, load_scenario
from ..scenarios.errors import shown
from ..scenarios.loading import BUILT_IN
from .history import History
from .run_facts import RunFacts
from .view import RECENT_MESSAGES, View


@dataclass(frozen=True)
class Launch:
    """The scenario that the command was given."""

    name: str
    settings: Scenario

    @classmethod
    def tried(cls, name: str, settings: Scenario) -> Self:
        """Run a few rounds, so that bad input shows at once and the kernels are compiled."""
        with NetworkModel(settings) as model:
            for _ in range(3):
                model.step()
        return cls(name, settings)

    def controls(self) -> dict[str, dict[str, Any]]:
        """Mesa's `model_params` for what applies on Reset."""
        settings, strategy = self.settings, short_name(self.settings.placement.strategy)

        def choice(label: str, value: str, others: tuple[str, ...]) -> dict[str, Any]:
            values = list(others if value in others else (value, *others))
            return {"type": "Select", "label": label, "value": value, "values": values}

        def box(label: str, value: float) -> dict[str, Any]:
            return {"type": "InputText", "label": label, "value": str(value).removesuffix(".0")}

        return {
            "source": choice("Scenario", self.name, BUILT_IN),
            "strategy": choice("Strategy", strategy, NAMES),
            "alpha": box("α", settings.alpha),
            "drones": box("Drones", settings.drones.count),
            "users": box("Users", settings.users.count),
            "seed": box("Seed", settings.seed),
        }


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
    step_sizes: dict[bool, StepSize] = field(default_factory=dict)
    """By whether time runs."""


def typed_number(label: str, text: str, kind: type[int] | type[float] = float) -> Any:
    try:
        return kind(str(text).strip().replace("∞", "inf"))
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{label} must be {wanted}, not {shown(text)}.") from None


class LiveModel(NetworkModel):
    """It never raises at Mesa, whose page would give way to a traceback."""

    def __init__(
        self, tab: Tab, source: str, strategy: str, alpha: str, drones: str, users: str, seed: str
    ) -> None:
        launch = tab.launch
        own_strategy = launch.settings.placement.strategy
        try:
            overrides = {f"network.{key}": value for key, value in tab.links.items()} | {
                "placement.strategy": own_strategy
                if strategy == short_name(own_strategy)
                else strategy,
                "alpha": typed_number("α", alpha),
                "drones.count": typed_number("Drones", drones, int),
                "users.count": typed_number("Users", users, int),
                "seed": typed_number("Seed", seed, int),
            }
            if "latency_ms" in tab.links:
                overrides["network.latency_file"] = None
            base = launch.settings if source == launch.name else source
            tab.settings = load_scenario(base, overrides)
            tab.report("")
        except InputError as error:
            tab.report(f"{error} The run starts again with its earlier settings.")
        super().__init__(tab.settings, keep_messages=RECENT_MESSAGES)
        self.tab, self.run_facts = tab, RunFacts(self.settings, run_plugins=True)
        usual = self.settings.time.sample_s if self.run_facts.timed else "round"
        self.step_size = tab.step_sizes.get(self.run_facts.timed, usual)
        self._history, self._broken = History(), False
        self._look()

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

    def fail(self, agent: str) -> None:
        with self._lock:
            super().fail(agent)
            self._look()

    def restore(self, agent: str) -> None:
        with self._lock:
            super().restore(agent)
            self._look()

    def change_links(self, **links: float) -> None:
        """`set_links`, remembered for the next Reset."""
        with self._lock:
            self.set_links(**links)
            self.tab.links |= links

    def _look(self) -> None:
        snapshot, history = self.snapshot(), self._history
        history.add(snapshot)
        self.view = View(self.run_facts, snapshot, history, history.moments, self.recent_messages())
        # Mesa disables Play for good once a model stops, but a failure can wake a finished run.
        over = self.run_facts.timed and self.clock_s >= self.settings.time.duration_s
        self.running = not (over or self._closed or self._broken)

"""One run of the Mesa model, paused whenever the drones have observed and have yet to act.

A run's records cost several times as much as the run, and training reads none of them. So an
episode keeps only its actions, and a second model plays those again when a result is wanted.
"""

from collections.abc import Mapping

import numpy as np

from ..engines.mesa_model.model import NetworkModel
from ..engines.world.physical_layer import PhysicalLayer
from ..results.run import Run
from ..scenarios import Scenario
from .actions import STILL, Velocity
from .drone import SteeredDrone
from .knowledge import Knowledge
from .messages import next_time_s
from .protocol import protocol_of

Orders = list[Mapping[str, Velocity]]
"""For each step, by drone."""


class Episode:
    def __init__(self, scenario: Scenario, step_s: float) -> None:
        self._step_s, self._orders = step_s, Orders()
        self._run = _PausedRun(scenario, step_s, self._orders, recorded=False)
        self._run.model._close_with(self)
        self._replay: _PausedRun | None = None
        self._result: Run | None = None

    @property
    def t_s(self) -> float:
        return self._run.model.clock_s

    @property
    def physical(self) -> PhysicalLayer:
        return self._run.model._engine.physical

    @property
    def knowledge(self) -> dict[str, Knowledge]:
        """Of the drones that are up."""
        return self._run.knowledge

    @property
    def is_over(self) -> bool:
        return not self._run.model.running

    @property
    def failure(self) -> str | None:
        ending = self._run.model._engine.ending
        return ending and ending.failure

    def step(self, velocities: Mapping[str, Velocity]) -> None:
        self._orders.append(velocities)
        self._result = None
        self._run.step()

    def result(self) -> Run:
        if self._result is None:
            self._result = self._replayed()
        return self._result

    def close(self) -> None:
        """It frees the sockets. The result can still be had."""
        for run in (self._run, self._replay):
            if run:
                run.model.close()
        self._replay = None

    def _replayed(self) -> Run:
        """The second model stays open while the episode goes on, so drawing each step is cheap."""
        run, replay, self._replay = self._run, self._replay, None
        replay = replay or _PausedRun(run.model.settings, self._step_s, self._orders, recorded=True)
        try:
            while replay.steps < run.steps:
                replay.step()
            result = replay.model.result()
            if not (run.is_torn or np.array_equal(replay.outcome(), run.outcome())):
                raise RuntimeError(
                    "The episode's actions gave another run the second time. Has one of the "
                    "scenario's files changed, or does a plug-in draw chance of its own?"
                )
            self._replay = replay if run.model.running else None
            return result
        finally:
            if self._replay is None:
                replay.model.close()


class _PausedRun:
    def __init__(self, scenario: Scenario, step_s: float, orders: Orders, recorded: bool) -> None:
        self._step_s, self.steps, self.is_torn = step_s, 0, False
        self.knowledge: dict[str, Knowledge] = {}
        run = self

        class EnvironmentDrone(SteeredDrone):
            def take(self, knowledge: Knowledge) -> None:
                run.knowledge[self.name] = knowledge

            def chosen_velocity(self) -> Velocity:
                return orders[run.steps].get(self.name, STILL)

        self.model = NetworkModel(scenario, protocol=protocol_of(EnvironmentDrone, step_s))
        if not recorded:
            self.model._keep_no_records()
        self._advance_to(0.0)

    def step(self) -> None:
        self.is_torn = True  # and so it stays after an error or an interrupt
        self._advance_to(next_time_s(self.model.clock_s, self._step_s))
        self.steps, self.is_torn = self.steps + 1, False

    def outcome(self) -> np.ndarray:
        physical, t_s = self.model._engine.physical, self.model.clock_s
        world, service = physical.world, physical.delivered(t_s)
        parts = (world.fleet_m(t_s), world.population(t_s).xy_m, service.sinr, service.rate_mbps)
        return np.concatenate(parts, axis=None)

    def _advance_to(self, t_s: float) -> None:
        model, self.knowledge = self.model, {}
        model._advance((lambda: False, min(t_s, model.settings.time.duration_s)))
        for drone in model.drones:
            if drone.behaviour is None:
                self.knowledge.pop(drone.name, None)
            elif not model.running and drone.name not in self.knowledge:
                # Nothing runs at a run's last instant, but a learner needs a last observation.
                drone.behaviour._padd_runner.now_s = model.clock_s
                self.knowledge[drone.name] = drone.behaviour.knowledge()

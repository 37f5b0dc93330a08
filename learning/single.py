"""The Gymnasium environment, in which one policy steers the whole fleet."""

from collections.abc import Mapping
from math import fsum
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from ..results.run import Run
from ..scenarios import InputError, Scenario
from ..scenarios.errors import shown
from .actions import MOVES
from .parallel import DronesEnv, parallel_env


def single_env(
    scenario: Scenario | str | Path = "event",
    overrides: Mapping[str, Any] | None = None,
    **options: Any,
) -> "FleetEnv":
    """A Gymnasium environment for the whole fleet. It takes the arguments of `parallel_env`.

    The observation is those of `d0, d1, …` in a row, and so is the action. The reward is the mean
    of theirs, and the info has each drone's under its name.
    """
    return FleetEnv(parallel_env(scenario, overrides, **options))


class FleetEnv(gymnasium.Env):
    """What `single_env` returns."""

    def __init__(self, drones: DronesEnv) -> None:
        self._drones, self._names = drones, drones.possible_agents
        self.metadata, self.render_mode = dict(drones.metadata), drones.render_mode
        self.state_space, count = drones.state_space, len(self._names)
        seen = spaces.Tuple([*map(drones.observation_space, self._names)])
        self.observation_space = spaces.flatten_space(seen)
        if isinstance(drones.action_space(self._names[0]), spaces.Discrete):
            self.action_space = spaces.MultiDiscrete([len(MOVES)] * count)
        else:
            self.action_space = spaces.Box(-1.0, 1.0, (3 * count,), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin the run of `--seed seed`. Without a seed it chooses one as `parallel_env` does."""
        observations, infos = self._drones.reset(seed, options)
        super().reset(seed=None if seed is None else int(seed))
        return _in_a_row(observations), infos

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Fly for one step. Gives observation, reward, terminated, truncated and info."""
        (size,), count = self.action_space.shape or (0,), len(self._names)
        if np.shape(action) not in ((size,), (count, size // count)):
            raise InputError(
                f"An action for {count} drones must be {size} numbers, not {shown(action)}."
            )
        actions = dict(zip(self._names, np.reshape(action, (count, -1)), strict=True))
        observations, rewards, terminated, truncated, infos = self._drones.step(actions)
        first, values = self._names[0], [*rewards.values()]
        reward = values[0] if len(set(values)) == 1 else fsum(values) / count
        return _in_a_row(observations), reward, terminated[first], truncated[first], infos

    def state(self) -> np.ndarray:
        """The whole truth, as from `parallel_env`."""
        return self._drones.state()

    def result(self) -> Run:
        """The `Run` of the latest episode, so far."""
        return self._drones.result()

    def render(self) -> Any:
        """The overview of the run so far, as from `parallel_env`."""
        return self._drones.render()

    def close(self) -> None:
        """Free the sockets."""
        self._drones.close()


def _in_a_row(observations: dict[str, np.ndarray]) -> np.ndarray:
    return np.concatenate([each.ravel() for each in observations.values()])

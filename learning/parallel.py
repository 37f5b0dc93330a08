"""The PettingZoo environment."""

from collections.abc import Callable, Mapping
from contextlib import closing
from math import isfinite
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import EzPickle
from pettingzoo import ParallelEnv

from ..messaging.names import drone_name
from ..protocols.registry import AN_OBJECT
from ..results.run import Run
from ..scenarios import InputError, Scenario, load_scenario
from ..scenarios.errors import shown
from ..scenarios.layout.layout import build_layout
from ..scenarios.loading.load import flattened
from .actions import MOVES, Velocity, velocity_reader
from .episode import Episode
from .knowledge import Knowledge
from .observation import SIZE, observer
from .protocol import checked_step_s
from .truth import Truth, contributions, shared_reward, state_of, state_size, truth_of

# Smaller seeds are left for evaluation, so that training without seeds never meets them.
_DRAWN_SEEDS = (1_000_000, 2**31)
Reward = str | Callable[[Truth], float | Mapping[str, float]]


def parallel_env(
    scenario: Scenario | str | Path = "event",
    overrides: Mapping[str, Any] | None = None,
    *,
    step_s: float = 10.0,
    actions: str = "continuous",
    reward: Reward = "shared",
    observation: Callable[[Knowledge], Any] | None = None,
    render_mode: str | None = None,
) -> "DronesEnv":
    """A PettingZoo parallel environment, whose agents are the drones and whose episode is a run.

    `scenario` and `overrides` are as for `load_scenario`. Handovers are instant unless `overrides`
    set `network.handovers`. The drones decide every `step_s` seconds. `actions` is "continuous" or
    "discrete". `reward` is "shared", "difference" or a function of the `Truth`. `observation` is a
    function of a drone's `Knowledge`, in place of `observe`. `render_mode` may be "rgb_array".
    """
    settings = _scenario_of(scenario, overrides)
    return DronesEnv(settings, step_s, actions, reward, observation, render_mode)


class DronesEnv(ParallelEnv, EzPickle):
    """What `parallel_env` returns. A copy has the same settings, and needs a reset of its own."""

    metadata: ClassVar[dict[str, Any]] = {  # pyright: ignore[reportIncompatibleVariableOverride]
        "name": "padd_v0",
        "render_modes": ["rgb_array"],
        "render_fps": 4,
    }

    def __init__(
        self,
        scenario: Scenario,
        step_s: float,
        actions: str,
        reward: Reward,
        observation: Callable[[Knowledge], Any] | None,
        render_mode: str | None,
    ) -> None:
        EzPickle.__init__(self, scenario, step_s, actions, reward, observation, render_mode)
        if not (callable(reward) or reward in ("shared", "difference")):
            raise InputError(
                f'reward must be "shared", "difference" or a function, not {shown(reward)}.'
            )
        if render_mode not in (None, "rgb_array"):
            raise InputError(f'render_mode must be None or "rgb_array", not {shown(render_mode)}.')
        self._scenario, self._step_s, self._reward = scenario, checked_step_s(step_s), reward
        self._velocity_of, self._observe = velocity_reader(actions), observer(observation)
        self.render_mode = render_mode
        self._episode: Episode | None = None
        self._seeds: np.random.Generator | None = None

        layout = build_layout(scenario)
        self.possible_agents = [*map(drone_name, range(layout.drone_count))]
        self.agents = []
        self._shape, most = ((SIZE,), 1.0) if observation is None else (self._own_shape(), np.inf)
        self.observation_spaces = {
            name: spaces.Box(-most, most, self._shape, np.float32) for name in self.possible_agents
        }
        self.action_spaces = {
            name: spaces.Discrete(len(MOVES))
            if actions == "discrete"
            else spaces.Box(-1.0, 1.0, (3,), np.float32)
            for name in self.possible_agents
        }
        size = state_size(len(layout.site_xyz_m), layout.drone_count, layout.users.count)
        self.state_space = spaces.Box(-1.0, 1.0, (size,), np.float32)

    def observation_space(self, agent: str) -> spaces.Space:
        """A `Box`, alike for all drones."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        """A `Box` of the velocity east, north and up in shares of the top speed, or 7 moves."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, np.ndarray], dict[str, dict[str, Any]]]:
        """Begin the run of `--seed seed`. No `options` are read.

        Without a seed, the first episode has the scenario's own. Each later one draws a seed of at
        least 1,000,000: from the last that was given, or else at random, so that copies differ.
        """
        if seed is None and self._seeds is not None:
            scenario = self._with_seed(int(self._seeds.integers(*_DRAWN_SEEDS)))
        else:
            scenario = self._scenario if seed is None else self._with_seed(seed)
            self._seeds = np.random.default_rng(None if seed is None else scenario.seed)
        self.close()
        self._episode = None
        self._episode = episode = Episode(scenario, self._step_s)
        observations = self._observations(episode)
        self.agents = self.possible_agents[:]
        return observations, self._infos(episode)

    def step(self, actions: Mapping[str, Any]) -> tuple[dict, dict, dict, dict, dict]:
        """Fly for one step. Gives observations, rewards, terminations, truncations and infos.

        The end of the duration truncates the episode. It terminates only if the run fails.
        """
        if not self.agents:
            raise ResetNeeded("No episode is under way; call reset() first.")
        episode = self._last_episode()
        velocities, names = self._velocities(actions, episode), self.possible_agents
        self.agents = []  # an error would leave the run between two steps
        if not episode.is_over:
            episode.step(velocities)
        observations, rewards = self._observations(episode), self._rewards(episode)
        self.agents = [] if episode.is_over else names[:]
        failed = episode.failure is not None
        ends = (dict.fromkeys(names, failed), dict.fromkeys(names, episode.is_over and not failed))
        return observations, rewards, *ends, self._infos(episode)

    def state(self) -> np.ndarray:
        """The whole truth for a central critic: the clock, and every drone, site and user."""
        episode = self._last_episode()
        return state_of(episode.physical, episode.t_s)

    def result(self) -> Run:
        """The `Run` of the latest episode, so far. It is the one that `simulate` would give."""
        return self._last_episode().result()

    def render(self) -> Any:
        """The overview of the run so far: a Matplotlib figure, or its pixels under "rgb_array"."""
        figure = self.result().plot()
        if self.render_mode is None:
            return figure
        from matplotlib.backends.backend_agg import FigureCanvasAgg  # slow to import

        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())[..., :3].copy()

    def close(self) -> None:
        """Free the sockets. `result()` still works, and `reset()` begins again."""
        self.agents = []
        if self._episode:
            self._episode.close()

    def _last_episode(self) -> Episode:
        if self._episode is None:
            raise ResetNeeded("There is no episode yet; call reset() first.")
        return self._episode

    def _with_seed(self, seed: Any) -> Scenario:
        """The model checks the rest again, so only a doubtful seed needs loading here."""
        if isinstance(seed, Integral) and not isinstance(seed, bool) and 0 <= int(seed) < 2**63:
            return self._scenario.model_copy(update={"seed": int(seed)})
        return load_scenario(self._scenario, {"seed": seed})

    def _own_shape(self) -> tuple[int, ...]:
        """Of the user's observation, from a first one. Without faults there is a drone to ask."""
        faultless = self._scenario.model_copy(update={"faults": ()})
        with closing(Episode(faultless, self._step_s)) as episode:
            return self._observe(next(iter(episode.knowledge.values()))).shape

    def _velocities(self, actions: Any, episode: Episode) -> dict[str, Velocity]:
        if not isinstance(actions, Mapping):
            raise InputError(f"step takes a dictionary of actions by drone, not {shown(actions)}.")
        velocities = {}
        for name, action in actions.items():
            if name not in self.action_spaces:
                raise InputError(f"There is an action for {shown(name)}, which is no drone.")
            try:
                if name in episode.knowledge:
                    velocities[name] = self._velocity_of(action)
            except ValueError as error:
                raise InputError(f"For {name}, {error}.") from None
        for name in episode.knowledge:
            if name not in velocities:
                raise InputError(
                    f"There is no action for {name}; every drone that is up needs one."
                )
        return velocities

    def _observations(self, episode: Episode) -> dict[str, np.ndarray]:
        observations = {}
        for name in self.possible_agents:
            knowledge = episode.knowledge.get(name)
            seen = self._observe(knowledge) if knowledge else np.zeros(self._shape, np.float32)
            if seen.shape != self._shape:
                raise InputError(
                    f"The observation function must always give the same shape. It first gave "
                    f"{self._shape}, and for {name} at {episode.t_s:g} s it gave {seen.shape}."
                )
            observations[name] = seen
        return observations

    def _rewards(self, episode: Episode) -> dict[str, float]:
        physical, t_s, names = episode.physical, episode.t_s, self.possible_agents
        if not isinstance(self._reward, str):
            return _by_drone(self._reward(truth_of(physical, t_s)), names)
        if self._reward == "difference":
            return dict(zip(names, contributions(physical, t_s), strict=True))
        return dict.fromkeys(names, shared_reward(physical, t_s))

    def _infos(self, episode: Episode) -> dict[str, dict[str, Any]]:
        infos, failure = {}, {"failure": episode.failure} if episode.failure else {}
        for name in self.possible_agents:
            knowledge = episode.knowledge.get(name)
            heard = [neighbour.name for neighbour in knowledge.neighbours] if knowledge else []
            infos[name] = {"neighbours": heard, "up": bool(knowledge), "t_s": episode.t_s} | failure
        return infos


def _scenario_of(source: Scenario | str | Path, overrides: Mapping[str, Any] | None) -> Scenario:
    if not isinstance(overrides, Mapping | None):
        raise InputError(f"overrides must be a dictionary of settings, not {shown(overrides)}.")
    changes = {".".join(place): value for place, value in flattened(overrides or {})}
    if changes.get("network.protocol") is not None:
        raise InputError(
            "network.protocol cannot be set in an environment, where your actions fly the drones. "
            "To compare with that protocol, give it to simulate."
        )
    changes = {"network.handovers": "instant"} | changes | {"network.protocol": AN_OBJECT}
    scenario = load_scenario(source, changes)
    if not scenario.time.duration_s:
        raise InputError(
            "An episode is a run in time, and this scenario has no duration; set time.duration_s "
            'in overrides, as in {"time.duration_s": 600}.'
        )
    if not (scenario.drones.count and scenario.placement.traits.flies):
        cause = "placement.strategy grounds them" if scenario.drones.count else "drones.count is 0"
        raise InputError(f"The agents of an environment are the drones, and {cause}.")
    return scenario


def _by_drone(reward: Any, names: list[str]) -> dict[str, float]:
    rewards: Any = reward if isinstance(reward, Mapping) else dict.fromkeys(names, reward)
    are_numbers = all(isinstance(each, Real) and isfinite(each) for each in rewards.values())
    if not (are_numbers and rewards.keys() == set(names)):
        raise InputError(
            "The reward function must give a finite number, or a dictionary with one for each "
            f"drone, not {shown(reward)}."
        )
    return {name: float(rewards[name]) for name in names}

"""Train one network for all drones with Stable-Baselines3's PPO.

    pip install ".[learn]" stable-baselines3
    python examples/learning/train_ppo.py weights-ppo.json
    python examples/learning/train_ppo.py weights-ppo-latency.json --latency-ms 20000

Those commands made the files of the same names in this folder. network.py runs them without torch.
"""

import argparse
import json
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import torch
from network import forward
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecMonitor, VecNormalize

from padd.learning import parallel_env

FIRST_SEED = 1_000_000  # a study's seeds count up from 0, so it meets none of these


class DronesAsCopies(VecEnv):
    """Shows each drone to the trainer as one copy of an environment, so they share a policy.

    SuperSuit's wrappers do the same, but `PPO(seed=...)` fails on them.
    """

    def __init__(self, env: Any) -> None:
        self.env, self.drones = env, env.possible_agents
        super().__init__(len(self.drones), env.observation_space("d0"), env.action_space("d0"))

    def reset(self) -> np.ndarray:
        observations, _ = self.env.reset(seed=self._seeds[0])
        self._reset_seeds()
        return self._stacked(observations)

    def step_async(self, actions: np.ndarray) -> None:
        self.actions = dict(zip(self.drones, actions, strict=True))

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict]]:
        observations, rewards, _, truncated, _ = self.env.step(self.actions)
        if self.env.agents:
            seen, ends = self._stacked(observations), np.zeros(self.num_envs, bool)
            return seen, self._stacked(rewards), ends, [{} for _ in self.drones]
        infos = [
            {"terminal_observation": observations[drone], "TimeLimit.truncated": truncated[drone]}
            for drone in self.drones
        ]
        return self.reset(), self._stacked(rewards), np.ones(self.num_envs, bool), infos

    def close(self) -> None:
        self.env.close()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.env, attr_name)] * self.num_envs

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self.env, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> list:
        return [getattr(self.env, method_name)(*args, **kwargs)] * self.num_envs

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False] * self.num_envs

    def _stacked(self, by_drone: dict[str, Any]) -> np.ndarray:
        return np.array([by_drone[drone] for drone in self.drones], np.float32)


def layers_of(model: PPO) -> list[dict[str, list]]:
    """The actor's linear layers, as plain lists."""
    modules = [*model.policy.mlp_extractor.policy_net, model.policy.action_net]
    return [
        {
            name: values.double().numpy().round(4).tolist()
            for name, values in each.state_dict().items()
        }
        for each in modules
        if isinstance(each, torch.nn.Linear)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Train one network for all drones with PPO.")
    parser.add_argument("out", type=Path, help="the JSON file to write")
    parser.add_argument("--steps", type=int, default=150_000, help="of all drones together")
    parser.add_argument("--latency-ms", type=float, help="in place of the scenario's 5 ms")
    arguments = parser.parse_args()
    torch.set_num_threads(1)

    # With a shared reward, a drone could hardly tell its own effect from that of the other four.
    overrides = {"users.count": 200, "time.duration_s": 600}
    if arguments.latency_ms is not None:
        overrides["network.latency_ms"] = arguments.latency_ms
    drones = DronesAsCopies(parallel_env("event", overrides, step_s=10, reward="difference"))
    env = VecNormalize(VecMonitor(drones), norm_obs=False, gamma=0.8)
    model = PPO(
        "MlpPolicy",
        env,
        n_steps=300,
        batch_size=250,
        n_epochs=5,
        gamma=0.8,
        gae_lambda=0.8,
        learning_rate=1e-3,
        policy_kwargs={"net_arch": {"pi": [24], "vf": [64, 64]}, "log_std_init": -0.7},
        seed=FIRST_SEED,
        verbose=1,
    )
    model.learn(arguments.steps, log_interval=10)

    layers, observations = layers_of(model), drones.reset()
    wanted, _ = model.predict(observations, deterministic=True)
    got = [forward(layers, observation).clip(-1, 1) for observation in observations]
    np.testing.assert_allclose(got, wanted, atol=0.01, err_msg="network.py is not this network")
    trained_on = {"scenario": "event", **overrides, "steps": arguments.steps}
    arguments.out.write_text(json.dumps({"trained_on": trained_on, "layers": layers}) + "\n")
    print(f"Wrote {arguments.out} after {process_time():.0f} s of the processor.")
    env.close()


if __name__ == "__main__":
    main()

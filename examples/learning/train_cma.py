"""Train the weights of policy.py by CMA-ES, which padd installs. It needs the extra `learn`.

    python examples/learning/train_cma.py weights.json
    python examples/learning/train_cma.py weights-latency.json --latency-ms 20000

Those two commands made the files of the same names in this folder.
"""

import argparse
import json
from pathlib import Path
from time import process_time
from typing import Any

import cma
import numpy as np
from policy import NAMES, act

from padd.learning import parallel_env

FIRST_SEED = 1_000_000  # a study's seeds count up from 0, so it meets none of these
CANDIDATES, SEEDS_EACH = 12, 2


def mean_reward(env: Any, weights: np.ndarray, seed: int) -> float:
    observations, _ = env.reset(seed=seed)
    rewards = []
    while env.agents:
        actions = {drone: act(weights, observations[drone]) for drone in env.agents}
        observations, reward, *_ = env.step(actions)
        rewards.append(reward["d0"])
    return float(np.mean(rewards))


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the weights of policy.py by CMA-ES.")
    parser.add_argument("out", type=Path, help="the JSON file to write")
    parser.add_argument("--latency-ms", type=float, default=0)
    parser.add_argument("--generations", type=int, default=35)
    parser.add_argument("--duration-s", type=float, default=600)
    arguments = parser.parse_args()
    overrides = {
        "users.count": 200,
        "time.duration_s": arguments.duration_s,
        "network.latency_ms": arguments.latency_ms,
    }
    env = parallel_env("event", overrides, step_s=10)
    options = {"popsize": CANDIDATES, "seed": 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy(np.zeros(len(NAMES)), 0.4, options)

    for generation in range(arguments.generations):
        # All candidates meet the same users, or luck would decide which is best.
        seeds = [FIRST_SEED + SEEDS_EACH * generation + each for each in range(SEEDS_EACH)]
        candidates = search.ask()
        scores = [np.mean([mean_reward(env, each, seed) for seed in seeds]) for each in candidates]
        search.tell(candidates, [-score for score in scores])
        mean_mbps, spent_s = np.mean(scores), process_time()
        print(f"Generation {generation + 1}: {mean_mbps:.2f} Mbit/s, {spent_s:.0f} s", flush=True)
        stored = {
            "trained_on": {"scenario": "event", **overrides, "generations": generation + 1},
            "weights": dict(zip(NAMES, search.mean.round(4).tolist(), strict=True)),
        }
        arguments.out.write_text(json.dumps(stored, indent=2) + "\n")
    env.close()


if __name__ == "__main__":
    main()

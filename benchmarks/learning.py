"""The speed of the learning environment beside mobile-env's, and what 1,000 resets leave behind.

    pip install ".[learn]" psutil mobile-env && python benchmarks/learning.py

Both environments play whole episodes with random actions, and their resets count. They take turns,
and the best of five turns counts. The time is the processor's.
"""

import gc
from collections.abc import Callable
from importlib.util import find_spec
from itertools import count
from time import process_time
from typing import Any

import gymnasium
import numpy as np
import psutil
from measuring import report, side_by_side

from padd.learning import parallel_env

SETTINGS = {"users.count": 200, "drones.count": 5}


def padd_step_s(overrides: dict[str, Any], **options: Any) -> Callable[[], float]:
    env, seeds = parallel_env("event", SETTINGS | overrides, step_s=10, **options), count()

    def episode() -> float:
        seed, steps = next(seeds), 0
        actions = np.random.default_rng(seed).uniform(-1, 1, (360, 5, 3)).astype(np.float32)
        started_s = process_time()
        env.reset(seed)
        while env.agents:
            env.step(dict(zip(env.agents, actions[steps], strict=True)))
            steps += 1
        return (process_time() - started_s) / steps

    return episode


def mobile_env_step_s() -> Callable[[], float]:
    env, seeds = gymnasium.make("mobile_env:mobile-large-ma-v0", disable_env_checker=True), count()

    def episode() -> float:
        env.action_space.seed(seed := next(seeds))
        actions = [env.action_space.sample() for _ in range(100)]
        started_s, steps, is_over = process_time(), 0, False
        env.reset(seed=seed)
        while not is_over:
            is_over = any(env.step(actions[steps])[2:4])
            steps += 1
        return (process_time() - started_s) / steps

    return episode


def speed() -> None:
    short = {"time.duration_s": 600}
    works = {
        "event": padd_step_s({}),
        "event, 600 s": padd_step_s(short),
        "event, 600 s, latency of 500 ms": padd_step_s(short | {"network.latency_ms": 500}),
        'event, 600 s, reward="difference"': padd_step_s(short, reward="difference"),
    }
    if not find_spec("mobile_env"):
        raise SystemExit("This benchmark needs mobile-env: pip install mobile-env")
    *costs_s, other_s = side_by_side(*works.values(), mobile_env_step_s())
    report("mobile-large-ma-v0", f"{1 / other_s:.0f} steps/s")
    for name, cost_s in zip(works, costs_s, strict=True):
        measured = f"{1 / cost_s:.0f} steps/s, {other_s / cost_s:.1f} times as many"
        target = ("10 times", other_s / cost_s >= 10) if name == "event" else ()
        report(name, measured, *target)


def leaks() -> None:
    env, process = parallel_env("event", SETTINGS | {"time.duration_s": 600}), psutil.Process()

    def held_after(resets: int) -> tuple[float, int]:
        for _ in range(resets):
            env.reset()
            env.step(dict.fromkeys(env.agents, np.ones(3)))
        gc.collect()
        return process.memory_info().rss / 1e6, process.num_fds()

    before = held_after(100)
    grown_mb, opened = np.subtract(held_after(1000), before)
    measured = f"{grown_mb:+.1f} MB, {opened:+.0f} descriptors"
    report("1,000 resets", measured, "no leak", grown_mb < 10 and opened == 0)


if __name__ == "__main__":
    speed()
    leaks()

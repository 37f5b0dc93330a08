"""A small environment, and a policy that depends on every number that it observes."""

import numpy as np
from pandas.testing import assert_frame_equal

from padd.learning import parallel_env

SMALL = {"users.count": 60, "drones.count": 3, "time.duration_s": 40}
TABLES = ("stations", "users", "search", "timeline", "flights", "user_rates", "metrics")


def small_env(overrides=None, scenario="event", **options):
    return parallel_env(scenario, SMALL | (overrides or {}), **options)


def restless(observation):
    weights = np.cos(np.arange(3 * observation.size) ** 2).reshape(3, -1)
    return np.sin(20 * weights @ observation.ravel())


def restless_move(observation):
    return int(1000 * abs(restless(observation)[0])) % 7


def still(_):
    return np.zeros(3)


def play(env, policy=restless, seed=1):
    """Each step's observations, rewards and infos. The first is the reset's, with no rewards."""
    observations, infos = env.reset(seed=seed)
    steps = [(observations, None, infos)]
    while env.agents:
        actions = {name: policy(observations[name]) for name in env.agents}
        observations, rewards, _, _, infos = env.step(actions)
        steps.append((observations, rewards, infos))
    return steps


def assert_same_run(one, other):
    assert one.summary == other.summary
    assert one.scenario == other.scenario
    for name in TABLES:
        if getattr(one, name) is not None or getattr(other, name) is not None:
            assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)

"""The environments keep the interfaces of PettingZoo and Gymnasium, and refuse bad input."""

import gc
import pickle
import subprocess
import sys

import numpy as np
import psutil
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence
from learning_support import SMALL, assert_same_run, play, restless, small_env, still
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pettingzoo.test.state_test import state_test
from pettingzoo.utils import parallel_to_aec

from padd.engines import NetworkModel, simulate
from padd.learning import parallel_env, single_env
from padd.scenarios import InputError, load_scenario


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("actions", ["continuous", "discrete"])
def test_the_libraries_own_checks_pass(actions):
    def make():
        return small_env({"faults": [{"targets": ["d1"], "at_s": 15}]}, actions=actions)

    parallel_api_test(make())
    parallel_seed_test(make)
    state_test(parallel_to_aec(make()), make())
    check_env(single_env("event", SMALL, actions=actions), skip_render_check=True)


def test_a_seed_repeats_and_another_differs():
    env = small_env()
    first, other, again = (play(env, seed=seed) for seed in (1, 2, 1))
    assert data_equivalence(first, again, exact=True)
    assert not np.array_equal(first[0][0]["d0"], other[0][0]["d0"])
    assert first[-1][1] != other[-1][1]


def test_resets_without_a_seed_follow_from_the_last_one_given():
    def seeds(*given):
        env = small_env({"seed": 7, "time.duration_s": 1})
        return [env.reset(seed) and env.result().scenario.seed for seed in given]

    own, second, third = seeds(None, None, None)
    assert own == 7 and second != third and min(second, third) >= 1_000_000
    assert seeds(None, None)[1] != second  # or a trainer's copies would all meet the same users
    assert seeds(3, 7, None)[1:] == seeds(7, None) != seeds(7, 3, None)[::2]


def test_drones_that_stay_give_the_rates_of_hover_on_that_seed():
    env = small_env()
    play(env, still, seed=5)
    settings = SMALL | {"seed": 5, "network.handovers": "instant"}
    hover = simulate(load_scenario("event", settings), protocol="hover")
    assert env.result().users.equals(hover.users)
    assert env.result().timeline["fair_rate_mbps"].equals(hover.timeline["fair_rate_mbps"])


def test_resets_leave_no_model_and_no_socket_behind():
    env, process = small_env({"users.count": 5}), psutil.Process()

    def held_after(resets):
        for _ in range(resets):
            env.reset()
            env.step(dict.fromkeys(env.agents, np.ones(3)))
        env.result()
        descriptors = process.num_fds()  # before the collector can hide an open socket
        gc.collect()
        objects = gc.get_objects()
        return descriptors, sum(type(each) is NetworkModel for each in objects), len(objects)

    gc.collect()
    before, after = held_after(3), held_after(40)
    assert after[:2] == before[:2] and after[2] - before[2] < 40
    env.close()
    assert process.num_fds() < before[0]


def test_many_environments_force_no_collection_and_close_when_dropped(monkeypatch):
    gc.collect()
    descriptors = psutil.Process().num_fds()
    monkeypatch.setattr(gc, "collect", pytest.fail)
    envs = [small_env({"users.count": 5}) for _ in range(5)]
    assert all(env.reset() for env in envs) and psutil.Process().num_fds() > descriptors
    envs.clear()
    assert psutil.Process().num_fds() == descriptors


def test_the_last_step_may_be_short_and_truncates():
    env = small_env({"time.duration_s": 25})
    env.reset()
    steps = [env.step(dict.fromkeys(env.agents, np.zeros(3))) for _ in range(3)]
    assert [step[4]["d0"]["t_s"] for step in steps] == [10, 20, 25]
    assert [(step[2]["d0"], step[3]["d0"]) for step in steps] == [(0, 0), (0, 0), (0, 1)]
    assert env.agents == [] and steps[-1][0]["d0"][0] == 1
    with pytest.raises(ResetNeeded):
        env.step({})


@pytest.mark.parametrize("at_s", [0, 15])
def test_a_run_that_fails_terminates_and_says_why(at_s):
    env = small_env({"faults": [{"targets": ["g0", "g1"], "at_s": at_s}]}, "blackout")
    env.reset()
    while env.agents:
        _, _, terminated, truncated, infos = env.step(dict.fromkeys(env.agents, np.zeros(3)))
    assert all(terminated.values()) and not any(truncated.values())
    assert infos["d0"]["failure"] == env.result().summary["failure"] == "Every site is down."


def test_looking_at_an_episode_does_not_change_it():
    plain, watched = small_env(), small_env(render_mode="rgb_array")
    play(plain)
    observations, _ = watched.reset(seed=1)
    picture = watched.render()
    assert picture.dtype == np.uint8 and picture.shape[2] == 3 and picture.std() > 10
    while watched.agents:
        actions = {name: restless(seen) for name, seen in observations.items()}
        observations, *_, infos = watched.step(actions)
        watched.state()
        assert watched.result().timeline["t_s"].iloc[-1] == infos["d0"]["t_s"]
    plain.close()
    assert_same_run(watched.result(), plain.result())
    assert plain.render().axes


def test_a_result_is_refused_if_a_file_has_changed_since(tmp_path):
    file = tmp_path / "users.csv"
    file.write_text("x_m,y_m\n500,450\n2650,600\n")
    env = parallel_env("ppp", {"users.file": file, "time.duration_s": 10})
    play(env, still)
    file.write_text("x_m,y_m\n510.5,450\n2650,600\n")
    with pytest.raises(RuntimeError, match="another run"):
        env.result()


def test_the_state_is_the_truth():
    env = small_env({"faults": [{"targets": ["d2", "g9"], "at_s": 15}]})
    play(env)
    state, run = env.state(), env.result()
    clock, drones, sites, users = np.split(state, np.cumsum([1, 3 * 7, 10 * 4]))
    drones, sites, users = drones.reshape(3, 7), sites.reshape(10, 4), users.reshape(-1, 6)
    assert clock == 1 and drones[:, 0].tolist() == [1, 1, 0] and sites[:, 0].sum() == 9
    places = np.vstack([sites[:, 1:3], drones[:, 1:3]])
    np.testing.assert_allclose((places + 1) * 1581, run.stations[["x_m", "y_m"]], atol=0.01)
    present = users[users[:, 0] == 1]
    np.testing.assert_allclose((present[:, 1:3] + 1) * 1581, run.users[["x_m", "y_m"]], atol=0.01)
    np.testing.assert_allclose(1000.0 ** present[:, 4] - 1, run.users["rate_mbps"], atol=1e-3)


@pytest.mark.parametrize("actions", ["continuous", "discrete"])
def test_the_single_view_is_the_same_episode(actions):
    fleet, drones = single_env("event", SMALL, actions=actions), small_env(actions=actions)
    fleet.reset(seed=4), drones.reset(seed=4), fleet.action_space.seed(0)
    while drones.agents:
        action = fleet.action_space.sample()
        seen, reward, _, truncated, _ = fleet.step(action)
        parts = np.split(action, 3) if actions == "continuous" else action
        observations, rewards, *_ = drones.step(dict(zip(drones.agents, parts, strict=True)))
        assert np.array_equal(seen, np.concatenate([*observations.values()]))
        assert reward == rewards["d0"]
    assert truncated and np.array_equal(fleet.state(), drones.state())
    assert_same_run(fleet.result(), drones.result())
    with pytest.raises(InputError, match="for 3 drones"):
        fleet.step([0, 0])


def test_an_environment_can_be_sent_to_another_process():
    env = small_env(step_s=20)
    assert data_equivalence(play(env), play(pickle.loads(pickle.dumps(env))), exact=True)


@pytest.mark.parametrize(
    ("overrides", "options", "words"),
    [
        ({"time.duration_s": 0}, {}, "time.duration_s"),
        ({"drones.count": 0}, {}, "drones.count"),
        ({"placement.strategy": "ground"}, {}, "placement.strategy"),
        ({"network": {"protocol": "swarm"}}, {}, "network.protocol"),
        ({"users.cuont": 5}, {}, "users.count"),
        *(({}, {"step_s": bad}, "step_s") for bad in (0, -1, np.nan, np.inf, "10", True)),
        ({}, {"actions": "box"}, "discrete"),
        ({}, {"reward": "own"}, "difference"),
        ({}, {"observation": "map"}, "must be a function"),
        ({}, {"observation": lambda _: None}, "finite numbers"),
        ({}, {"render_mode": "human"}, "rgb_array"),
    ],
)
def test_bad_arguments_are_named(overrides, options, words):
    with pytest.raises(InputError, match=words):
        small_env(overrides, **options)


def test_a_bad_action_or_seed_is_named_and_costs_nothing():
    env, moves = small_env(), small_env(actions="discrete")
    with pytest.raises(ResetNeeded):
        env.result()
    env.reset(), moves.reset()
    good = dict.fromkeys(env.agents, (0, 0, 0))
    for bad in ([1, 2], [0, np.nan, 0], "up", None, [[1], [2, 3], [4]], 3):
        with pytest.raises(InputError, match="For d1, an action must be three finite"):
            env.step(good | {"d1": bad})
    for bad in (7, -1, 1.5, [1, 2], True):
        with pytest.raises(InputError, match="For d0, a discrete action"):
            moves.step(dict.fromkeys(moves.agents, bad))
    for actions, words in ((good | {"d9": 0}, "d9"), ({"d0": (0, 0, 0)}, "d1"), ([], "dictionary")):
        with pytest.raises(InputError, match=words):
            env.step(actions)
    with pytest.raises(InputError, match="seed"):
        env.reset(seed=-1)
    assert env.step(good)[4]["d0"]["t_s"] == 10


def test_a_policy_needs_no_extra_and_an_environment_names_it():
    code = """
import sys
sys.modules.update(gymnasium=None, pettingzoo=None)
from padd.learning import as_protocol
as_protocol(print)
print("so far")
from padd.learning import parallel_env
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "so far\n" and "needs the learn extra" in done.stderr

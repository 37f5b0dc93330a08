"""Where an action takes a drone, and what it earns."""

import numpy as np
import pytest
from learning_support import play, small_env, still

from padd.engines import simulate
from padd.protocols import Protocol, SiteBehaviour
from padd.scenarios import InputError


def moved_m(action, **options):
    env = small_env({"drones.count": 1, "time.duration_s": 4}, step_s=4, **options)
    play(env, lambda _: action)
    places_m = env.result().flights[["x_m", "y_m", "altitude_m"]].to_numpy()
    return places_m[-1] - places_m[0]


@pytest.mark.parametrize(
    ("action", "wanted_m"),
    [([0.5, -0.25, 0.1], [30, -15, 6]), ([1, 0, 1], [42.426, 0, 42.426]), ([0, 9, 0], [0, 60, 0])],
)
def test_an_action_is_a_velocity_up_to_the_top_speed(action, wanted_m):
    assert moved_m(action) == pytest.approx(wanted_m, abs=1e-3)


def test_the_seven_moves():
    moves = [np.rint(moved_m(move, actions="discrete") / 60).tolist() for move in range(7)]
    assert moves == [[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]


def test_drones_stay_in_the_air_space_and_take_the_nearest_hosts_with_a_seat():
    env = small_env({"time.duration_s": 400, "sites.max_drones": 1, "users.count": 10})
    play(env, lambda _: [-1, -1, -0.2])
    drones = env.result().stations.query("kind == 'drone'")
    assert drones[["x_m", "y_m", "altitude_m"]].to_numpy().tolist() == [[0, 0, 40]] * 3
    assert sorted(drones["host"]) == ["g0", "g1", "g3"]


def test_a_named_host_is_kept_until_the_drone_moves(tmp_path):
    (tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m,host\n500,500,100,g9\n")
    env, hosts = small_env({"drones.file": tmp_path / "drones.csv", "drones.count": None}), []
    for policy in (still, lambda _: [0.1, 0, 0]):
        play(env, policy)
        hosts.append(env.result().stations["host"].iloc[-1])
    assert hosts == ["g9", "g0"]


@pytest.mark.parametrize("alpha", [0, 1, 2])
@pytest.mark.parametrize("seats", [100, 2])
def test_the_shared_reward_is_the_fair_rate_of_all_users(alpha, seats):
    env = small_env({"alpha": alpha, "radio.max_users": seats})
    steps = play(env)[1:]
    timeline = env.result().timeline.set_index("t_s").loc[[10, 20, 30, 40]]
    assert timeline["unserved"].any() == (seats == 2)
    for (_, rewards, _), rate_mbps in zip(steps, timeline["all_fair_rate_mbps"], strict=True):
        assert rewards == pytest.approx(dict.fromkeys(["d0", "d1", "d2"], rate_mbps), rel=1e-12)


@pytest.mark.parametrize(
    "settings",
    [
        {"alpha": np.inf},
        {"users.demand_mbps": [1, 8], "placement.objective": "satisfied"},
        {"users.demand_mbps": 0.01},  # all get it, so the free band counts
        {"users.demand_mbps": 0.01, "placement.objective": "satisfied"},
    ],
)
def test_the_shared_reward_is_the_score_of_a_probe(settings):
    env = small_env(settings | {"users.movement": "still", "crowds": []})
    reward, scores = play(env)[-1][1]["d0"], []
    drones = env.result().stations.query("kind == 'drone'")

    class Collector(SiteBehaviour):
        def on_start(self):
            scores.append(self.reports)
            if self.name == "g9":
                fleet_m, hosts = drones[["x_m", "y_m", "altitude_m"]].to_numpy(), [*drones["host"]]
                scores.append(self.what_if(sum(scores), fleet_m, hosts=hosts))

    simulate(env.result().scenario, protocol=Protocol(site=Collector))
    assert reward == pytest.approx(scores[-1], rel=1e-9)
    if "placement.objective" in settings:
        assert int(reward) == round(60 * env.result().summary["satisfied"])


def test_with_nobody_there_the_reward_is_zero():
    env = small_env({"crowds.0.share": 1, "crowds.0.first_s": 25})
    assert [rewards["d0"] > 0 for _, rewards, _ in play(env)[1:]] == [0, 0, 1, 1]
    env = small_env({"crowds.0.share": 1, "crowds.0.first_s": 25}, reward="difference")
    assert play(env)[1][1]["d0"] == 0 and env.state_space.contains(env.state())


def test_a_contribution_is_what_a_crash_would_cost():
    def last_rewards(reward, *crashed):
        faults = [{"targets": [name], "at_s": 39} for name in crashed]
        return play(small_env({"faults": faults}, reward=reward), still)[-1][1]

    whole, own = last_rewards("shared")["d0"], last_rewards("difference")
    for name, contribution in own.items():
        assert contribution == pytest.approx(whole - last_rewards("shared", name)["d0"])
    assert len(set(own.values())) == 3 and last_rewards("difference", "d1")["d1"] == 0


def test_a_reward_function_sees_the_truth():
    truths = []
    env = small_env(reward=lambda truth: truths.append(truth) or truth.figures.total_mbps)
    assert play(env)[-1][1]["d1"] == env.result().summary["total_mbps"]
    assert [truth.t_s for truth in truths] == [10, 20, 30, 40]
    assert [truth.score for truth in truths] == pytest.approx(
        [s[1]["d0"] for s in play(small_env())[1:]]
    )
    assert truths[-1].rate_mbps.tolist() == env.result().users["rate_mbps"].tolist()
    assert truths[-1].flown_m.sum() == pytest.approx(env.result().summary["flown_m"])

    env = small_env(reward=lambda truth: {f"d{n}": z for n, z in enumerate(truth.fleet_m[:, 2])})
    assert [*play(env)[-1][1].values()] == env.result().stations["altitude_m"].tolist()[-3:]


@pytest.mark.parametrize("bad", [None, np.nan, {"d0": 1}, [1, 2, 3]])
def test_a_bad_reward_is_refused(bad):
    with pytest.raises(InputError, match="reward function must give"):
        play(small_env(reward=lambda _: bad))

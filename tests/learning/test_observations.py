"""A drone observes what it has measured or been sent, and nothing else."""

import numpy as np
import pytest
from learning_support import play, small_env, still

from padd.learning import observe, parts_of
from padd.scenarios import InputError


def seconds(age):
    return 10 * age / (1 - age)


def counts(amount):
    return np.rint(1000.0**amount - 1)


def knowledge_of(overrides, policy=still, **options):
    """What each drone knew at the end, and the environment."""
    known = {}

    def keep(knowledge):
        known[knowledge.name] = knowledge
        return observe(knowledge)

    env = small_env(overrides, observation=keep, **options)
    play(env, policy)
    return known, env


def test_the_shape_depends_on_no_count_and_the_numbers_stay_in_bounds():
    envs = [small_env({"drones.count": d, "users.count": u}) for d, u in ((1, 3), (8, 900))]
    assert envs[0].observation_space("d0") == envs[1].observation_space("d7")
    for env in envs:
        for observations, _, _ in play(env):
            assert all(map(env.observation_space("d0").contains, observations.values()))


def test_at_the_start_nothing_has_arrived():
    observations, infos = small_env().reset()
    parts = parts_of(np.array([*observations.values()]))
    assert not (parts.view.any() or parts.neighbours.any() or parts.map[:, 1:].any())
    assert parts.own[:, 0].all() and parts.map[:, 0].any() and not infos["d0"]["neighbours"]


@pytest.mark.parametrize("cut", [{"loss": 1}, {"range_m": 1}])
def test_without_messages_between_drones_none_observes_another(cut):
    assert sorted(play(small_env())[-1][2]["d0"]["neighbours"]) == ["d1", "d2"]
    steps = play(small_env({"network.drone_drone": cut}))
    for observations, _, infos in steps:
        assert not parts_of(np.array([*observations.values()])).neighbours.any()
        assert not any(info["neighbours"] for info in infos.values())
    assert parts_of(steps[-1][0]["d0"]).view[0] == 1


def test_without_messages_from_sites_a_drone_knows_only_its_own_users():
    known, _ = knowledge_of({"network.site_drone.loss": 1, "time.duration_s": 20})
    assert all(each.users.is_own.all() and not each.site_ages_s for each in known.values())
    assert not parts_of(observe(known["d0"])).view.any()


@pytest.mark.parametrize("latency_s", [0, 0.5, 4, 25])
def test_latency_shows_in_the_ages(latency_s):
    env = small_env({"network.latency_ms": 1000 * latency_s, "time.duration_s": 90})
    steps = play(env, still)
    parts = parts_of(steps[-2][0]["d0"])
    assert seconds(parts.neighbours[:2, 1]) == pytest.approx(latency_s + 0.1, abs=1e-3)
    assert seconds(parts.view[2]) == pytest.approx(latency_s + 0.1, abs=1e-3)
    assert seconds(parts.view[3]) == pytest.approx(10 * (latency_s // 10 + 1), abs=1e-3)
    first = next(infos["d0"]["t_s"] for _, _, infos in steps if infos["d0"]["neighbours"])
    assert first == 10 * (latency_s // 10 + 1)


def test_a_neighbour_is_seen_where_it_was_and_not_where_it_is():
    env = small_env({"network.latency_ms": 3900, "drones.count": 2})
    env.reset()
    for _ in range(2):
        observations, *_ = env.step({"d0": [0, 0, 0], "d1": [1, 0, 0]})
    flights = env.result().flights.set_index(["t_s", "id"])[["x_m", "y_m"]]
    mask, _, east, north, up, *velocity, _ = parts_of(observations["d0"]).neighbours[0]
    offset_m = flights.loc[16, "d1"] - flights.loc[20, "d0"]
    assert [2000 * east, 2000 * north] == pytest.approx(offset_m.tolist(), abs=0.01)
    assert (mask, up, velocity) == (1, 0, [1, 0, 0])


def test_the_nearest_neighbours_come_first():
    known, env = knowledge_of({"drones.count": 7})
    fleet = env.result().stations.set_index("id").loc["d0":, ["x_m", "y_m"]]
    gaps_m = np.hypot(*(fleet - fleet.loc["d0"]).to_numpy().T)
    assert [each.name for each in known["d0"].neighbours] == [*fleet.index[gaps_m.argsort()[1:]]]
    offsets = parts_of(observe(known["d0"])).neighbours[:, 2:4]
    assert 2000 * np.hypot(*offsets.T) == pytest.approx(np.sort(gaps_m)[1:5], abs=0.01)


@pytest.mark.parametrize(("square_m", "handovers"), [(250, "instant"), (400, "messages")])
def test_the_map_is_a_histogram_of_the_true_users(square_m, handovers):
    settings = {"users.movement": "still", "crowds": [], "users.count": 300, "radio.max_users": 15}
    settings |= {"users.demand_mbps": [0.5, 3], "network.handovers": handovers}
    params = {"view_sites": 10, "square_m": square_m}
    known, env = knowledge_of(settings | {"network.params": params})
    users, drones = env.result().users, env.result().stations.set_index("id")
    edges_m = square_m * np.arange(-3, 4)
    for name, knowledge in known.items():
        is_own, is_unserved = users["station"] == name, users["rate_mbps"] == 0
        offsets_m = users[["y_m", "x_m"]] - drones.loc[name, ["y_m", "x_m"]].astype(float)
        parts = parts_of(observe(knowledge))
        for layer, who in enumerate((is_own, ~is_own & ~is_unserved, is_unserved)):
            wanted, _, _ = np.histogram2d(*offsets_m[who].to_numpy().T, [edges_m, edges_m])
            assert wanted.any() and np.array_equal(counts(parts.map[layer]), wanted)
        wanted, _, _ = np.histogram2d(
            *offsets_m.to_numpy().T, [edges_m, edges_m], weights=users["demand_mbps"]
        )
        assert 1000.0 ** parts.map[3] - 1 == pytest.approx(wanted, abs=1e-3)
        assert counts(parts.own[12]) == is_own.sum() == 15 * parts.own[13]
        middle_m = offsets_m[is_own].mean().tolist()[::-1]
        assert parts.own[15:17] * 8 * square_m == pytest.approx(middle_m, abs=0.01)
        host_m = (
            drones.loc[knowledge.host, ["x_m", "y_m"]] - drones.loc[name, ["x_m", "y_m"]]
        ).tolist()
        assert parts.own[9:11] * 8 * square_m == pytest.approx(host_m, abs=0.01)


def test_only_near_sites_are_heard_and_each_user_is_known_once():
    known, env = knowledge_of({"time.duration_s": 60}, lambda _: [-1, 0.5, 0])
    stations = env.result().stations.set_index("id")[["x_m", "y_m"]]
    for name, knowledge in known.items():
        gaps_m = np.hypot(*(stations.loc[:"g9"] - stations.loc[name]).to_numpy().T)
        assert 0 < len(knowledge.site_ages_s) <= 3
        assert {f"g{site}" for site in gaps_m.argsort()[:4]} >= knowledge.site_ages_s.keys()
        assert len(set(knowledge.users.ids)) == len(knowledge.users.ids) < len(env.result().users)


def test_a_view_lasts_and_outlives_a_sites_crash():
    faults = [{"targets": ["g6"], "at_s": 35, "until_s": 82}]
    steps = play(small_env({"faults": faults, "time.duration_s": 400, "drones.count": 1}), still)
    heard = [parts_of(observations["d0"]).view[1] for observations, _, _ in steps]
    assert min(heard[1:10]) < 1 == min(heard[10:])
    assert max(seconds(parts_of(step[0]["d0"]).view[2]) for step in steps[10:]) < 1


def test_a_crashed_drone_keeps_its_slot_and_the_others_forget_it_slowly():
    faults = [{"targets": ["d1"], "at_s": 15, "until_s": 60}]
    env = small_env({"faults": faults, "time.duration_s": 80, "drones.count": 2})
    steps = play(env, lambda seen: [1, 0, 0] if seen.any() else None)
    up = [infos["d1"]["up"] for _, _, infos in steps]
    assert up == [seen["d1"].any() for seen, _, _ in steps] == [1, 1, 0, 0, 0, 0, 1, 1, 1]
    ages_s = [seconds(parts_of(seen["d0"]).neighbours[0, 1]) for seen, _, _ in steps]
    assert np.round(ages_s, 1).tolist() == pytest.approx([0, 0.1, 10.1, 20.1, 0, 0, 0, 0.1, 0.1])
    x_m = env.result().flights.query("id == 'd1'").set_index("t_s")["x_m"]
    assert x_m[16] == x_m[60] == pytest.approx(x_m[70] - 150)


def test_the_battery_runs_down():
    env = small_env({"drones.battery_wh": 100})
    charges = [parts_of(seen["d0"]).own[7] for seen, _, _ in play(env, still)]
    assert charges[0] == 1 and (np.diff(charges) < 0).all()
    assert env.state()[1 + 4] == pytest.approx(charges[-1])
    late = small_env({"drones.battery_wh": 100, "faults": [{"targets": ["d0"], "until_s": 35}]})
    assert parts_of(play(late, still)[-1][0]["d0"]).own[7] == pytest.approx(charges[-1])


def test_an_observation_function_sets_the_space_and_must_keep_its_shape():
    env = small_env(observation=lambda known: [known.t_s, len(known.neighbours)])
    assert env.observation_space("d0").shape == (2,)
    assert play(env)[-1][0]["d2"].tolist() == [40, 2]
    with pytest.raises(InputError, match=r"same shape.*d0 at 10 s"):
        play(small_env(observation=lambda known: np.zeros(1 + len(known.neighbours))))

"""A policy flies as a protocol exactly as it did in its episode, and runs wherever protocols do."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from learning_support import SMALL, assert_same_run, play, restless, restless_move, small_env
from support import ROOT

from padd.engines import Live, RunFailed, simulate
from padd.learning import as_protocol, observe, parallel_env
from padd.learning.messages import RULES, Beacon, SiteUsers
from padd.messaging.codec import Packet
from padd.messaging.vetting import Sizes
from padd.scenarios import InputError, load_scenario

EXAMPLES = ROOT / "examples" / "learning"
LEARNT = {
    "network.protocol": f"{EXAMPLES / 'policy.py'}:learnt",
    "network.params.weights": str(EXAMPLES / "weights.json"),
    "network.handovers": "instant",
}
ROUGH = {"network": {"latency_ms": 300, "jitter_ms": 200, "loss": 0.2, "duplication": 0.1}}
FAULTS = [
    {"targets": ["d0"], "at_s": 0, "until_s": 3.3},
    {"targets": ["d1", "g6"], "at_s": 10, "until_s": 30},
    {"kind": "partition", "targets": ["d2", "g3"], "at_s": 12, "until_s": 27},
]
TIRING = {"drones.battery_wh": 20, "drones.spares": 1, "users.count": 8, "users.report_s": 40}
MIXES = {
    "plain": ("event", {}, {}),
    "no latency": ("event", {"network.latency_ms": 0}, {}),
    "rough links": ("event", ROUGH, {}),
    "changing links": ("event", {"network.changes": [{"at_s": 10, "latency_ms": 12000}]}, {}),
    "faults": ("event", {"faults": FAULTS}, {}),
    "handovers by messages": ("event", ROUGH | {"network.handovers": "messages"}, {}),
    "odd steps": ("event", {"time.duration_s": 7.5, "users.report_s": 0.9}, {"step_s": 0.7}),
    "discrete": ("event", {"time.sample_users": True}, {"actions": "discrete"}),
    "own observation": ("event", {}, {"observation": lambda known: observe(known)[::2]}),
    "batteries": ("event", TIRING | {"time.duration_s": 400, "time.sample_s": 50}, {"step_s": 40}),
    "demand": ("event", {"users.demand_mbps": [1, 9], "placement.objective": "satisfied"}, {}),
    "radio": ("blackout", {}, {}),
    "buildings": ("downtown", {"time.duration_s": 20}, {}),
    "sectors": ("stadium-3gpp", {"time.duration_s": 20, "radio.hysteresis_db": 3}, {}),
}


@pytest.mark.parametrize("mix", MIXES)
def test_simulate_repeats_the_episode(mix):
    scenario, overrides, options = MIXES[mix]
    policy = restless_move if options.get("actions") else restless
    env, seen = small_env(overrides, scenario, **options), []
    steps = play(env, policy, seed=3)
    mine = as_protocol(
        lambda observation: seen.append(observation) or policy(observation), **options
    )
    run = simulate(env.result().scenario, protocol=mine)
    assert_same_run(env.result(), run)
    assert run.scenario.seed == 3 and run.summary["flown_m"] > 100
    assert run.scenario.network.handovers == overrides.get("network.handovers", "instant")
    if mix == "batteries":
        assert run.summary["reliefs"] and not all(
            step[2]["d0"]["up"] and step[2]["d1"]["up"] for step in steps
        )
    observed = [each for step in steps[:-1] for each in step[0].values() if each.any()]
    assert sorted(each.tobytes() for each in seen) == sorted(each.tobytes() for each in observed)


def test_and_so_it_does_from_files_and_from_its_folder(tmp_path):
    env = parallel_env(ROOT / "examples/city/city.toml", {"time.duration_s": 30})
    play(env)
    again = simulate(env.result().save(tmp_path / "run"), protocol=as_protocol(restless))
    assert again.flights.equals(env.result().flights)


def test_each_drone_loads_a_policy_of_its_own_from_the_parameters():
    def load(params):
        turns = iter([params["east"], 0, 0, 0])
        return lambda _: [next(turns), 0, 0]

    scenario = load_scenario("event", SMALL | {"network.params.east": 0.5})
    run = simulate(scenario, protocol=as_protocol(load=load))
    assert run.summary["flown_m"] == pytest.approx(3 * 75)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "either a policy"),
        ({"policy": print, "load": print}, "either a policy"),
        ({"policy": "weights.json"}, "policy must be a function"),
        ({"policy": print, "step_s": 0}, "step_s"),
        ({"policy": print, "actions": "moves"}, "discrete"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        as_protocol(**arguments)


def test_a_policys_mistakes_name_the_drone_and_the_cause():
    scenario = load_scenario("event", SMALL)
    with pytest.raises(RunFailed, match=r"d0 at 0 s: an action must be three finite numbers"):
        simulate(scenario, protocol=as_protocol(restless_move))
    with pytest.raises(RunFailed, match=r"ZeroDivisionError.*test_policy_as_protocol.py"):
        simulate(scenario, protocol=as_protocol(lambda _: 1 / 0))
    with pytest.raises(InputError, match="load must return a policy"):
        simulate(scenario, protocol=as_protocol(load=lambda _: None))


def test_the_shipped_weights_beat_hovering_on_a_seed_that_they_never_met():
    scenario = load_scenario("event", LEARNT | {"users.count": 200, "time.duration_s": 200})
    runs = (simulate(scenario), simulate(scenario, protocol="hover"))
    learnt, hover = (run.summary["time_average_all_fair_rate_mbps"] for run in runs)
    assert learnt > 1.2 * hover


def test_it_runs_on_live():
    scenario = load_scenario("event", LEARNT | SMALL | {"time.duration_s": 30})
    live, simulated = (
        simulate(scenario, "live", live=Live(speed=15, workers=1)),
        simulate(scenario),
    )
    assert live.summary["messages"]["malformed"] == 0
    assert live.summary["messages"]["by_type"].keys() >= {"Beacon", "SiteUsers"}
    assert live.summary["flown_m"] == pytest.approx(simulated.summary["flown_m"], rel=0.5)


def test_it_runs_in_padd_check(padd):
    flags = ("--set", f"network.params.weights={LEARNT['network.params.weights']}")
    protocol = ("--protocol", LEARNT["network.protocol"])
    status, output, errors = padd("check", *protocol, *flags, "--seeds", 1, "--workers", 1)
    assert status == 0, output + errors


def test_the_study_runs_every_shipped_policy(padd, tmp_path):
    study = shutil.copytree(EXAMPLES, tmp_path / "learning") / "study.toml"
    text = study.read_text().replace("= 600", "= 20").replace("= 200\n", "= 20\n")
    study.write_text(text.replace("[0, 500, 5000, 20000]", "[0]"))
    status, _, errors = padd("study", study, "--seeds", 1, "--workers", 1, "--out", "out")
    assert status == 0, errors
    flown_m = pd.read_csv("out/runs.csv").set_index("arm")["flown_m"]
    assert flown_m.pop("Hover") == 0 and flown_m.all() and flown_m.nunique() == 5


def test_the_training_script_writes_weights_that_the_policy_loads(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    out = tmp_path / "weights.json"
    monkeypatch.setattr("sys.argv", ["train", str(out), "--generations=1", "--duration-s=10"])
    __import__("train_cma").main()
    assert np.any([*json.loads(out.read_text())["weights"].values()])
    scenario = load_scenario("event", LEARNT | SMALL | {"network.params.weights": out})
    assert simulate(scenario).summary["flown_m"] > 0


def test_live_drops_messages_that_would_spoil_an_observation():
    sizes, row = Sizes(sites=2, drones=2, users=5, batch=1), [4, 0, 0, 0, 3, np.inf]

    def is_allowed(sender, message):
        return RULES.allow(Packet(sender, "d0", -1, 0, 0.0, (), 0.0, message), sizes)

    beacon = Beacon(*[0.0] * 7, users=0)
    assert is_allowed("g0", SiteUsers(0.0, np.array([row]))) and is_allowed("d1", beacon)
    assert not is_allowed("g0", beacon) and not is_allowed("d1", beacon._replace(x_m=np.nan))
    assert not is_allowed("g0", SiteUsers(0.0, np.zeros((1, 3))))
    for column, bad in enumerate([5, np.inf, np.nan, np.nan, 4, -1]):
        users = np.array([row])
        users[0, column] = bad
        assert not is_allowed("g0", SiteUsers(0.0, users))

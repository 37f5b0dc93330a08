"""What Mesa's tutorials teach. CI runs this file on the oldest and the newest Mesa."""

import copy
import gc
import signal
from pathlib import Path

import mesa
import nbclient
import nbformat
import numpy as np
import pandas as pd
import psutil
import pytest
import solara
from ipyvuetify import Btn
from mesa.visualization import SolaraViz, SpaceRenderer, make_plot_component
from mesa.visualization.components import AgentPortrayalStyle
from support import ROOT, positions, town

from padd.agents import UserAgent
from padd.engines import NetworkModel, simulate
from padd.scenarios import InputError

TINY = {"users.count": 12, "drones.count": 1, "placement.max_probes": 4, "time.duration_s": 4}
TRAINS = {"time__duration_s": 40, "time__sample_s": 10, "crowds__0__every_s": 15}


def batch(**arguments):
    rows = mesa.batch_run(NetworkModel, display_progress=False, **arguments)
    return pd.DataFrame(rows).drop_duplicates("RunId").reset_index()


def portray(agent):
    return AgentPortrayalStyle(color="red" if isinstance(agent, UserAgent) else "blue", size=9)


def test_keywords_replace_the_scenarios_values_also_as_text():
    keywords = {"seed": "7", "alpha": "inf", "drones": np.int64(2), "users": "50", "loss": 0.1}
    keywords |= {"strategy": "kmeans", "protocol": "central", "latency_ms": "12.5"}
    model = NetworkModel(town(), overrides={"alpha": 3, "sites": {"max_drones": 2}}, **keywords)
    assert model.settings == town(
        seed=7,
        alpha=np.inf,
        drones__count=2,
        users__count=50,
        sites__max_drones=2,
        placement__strategy="kmeans",
        network={"loss": 0.1, "protocol": "central", "latency_ms": 12.5},
    )


def test_seeds_mean_what_they_mean_in_mesa():
    def seed(**arguments):
        return NetworkModel(town(seed=5), **arguments).settings.seed

    assert (seed(), seed(seed=3), seed(rng=3), seed(seed=None, rng=3)) == (5, 3, 3, 3)
    assert seed(seed=None, overrides={"seed": 4}) == 4
    assert seed(rng=np.random.default_rng(1)) == seed(rng=np.random.default_rng(1)) != 5
    assert len({seed(seed=None), seed(seed=None), seed(rng=None)}) == 3


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"seed": 1, "rng": 2}, "not both"),
        ({"seed": "x"}, "seed"),
        ({"rng": object()}, "generator"),
        ({"drones": 2.5}, "drones.count"),
        ({"overrides": "users.count"}, "in a list"),
        ({"scenario": ("seed", 0)}, "in a list"),
    ],
)
def test_bad_arguments_are_explained(arguments, said):
    with pytest.raises(InputError, match=said):
        NetworkModel(**arguments)


@pytest.mark.filterwarnings("ignore:The `iterations`")
def test_batch_run_makes_different_replications_and_reports_their_ends():
    table = batch(parameters={"overrides": [TINY], "alpha": [1, 2]}, iterations=3)
    assert table.groupby("alpha")["fair_rate_mbps"].nunique().tolist() == [3, 3]
    assert table["finished"].all()
    assert set(table["t_s"]) == {4}
    last = table.iloc[-1]
    again = NetworkModel(overrides=TINY, alpha=2, seed=last["seed"])
    again.run_model()
    assert again.result().summary["fair_rate_mbps"] == last["fair_rate_mbps"]


def test_a_batch_of_chosen_seeds_says_which_runs_were_cut_short():
    table = batch(parameters={"scenario": [town()], "rng": [3, 4]}, max_steps=2)
    assert table[["seed", "finished"]].to_numpy().tolist() == [[3, False], [4, False]]


def test_dropped_models_free_their_sockets_without_waiting_for_the_collector():
    process, counts = psutil.Process(), []
    gc.collect()
    before = process.num_fds()
    gc.disable()
    try:
        for _ in range(8):
            NetworkModel(overrides=TINY).step()
            counts.append(process.num_fds() - before)
    finally:
        gc.enable()
    assert max(counts) <= 3 * counts[0]
    gc.collect()
    assert process.num_fds() <= before


def test_ctrl_c_in_a_step_changes_nothing(monkeypatch):
    model = NetworkModel(town(), step_size=100.0)
    exchange, instants = model._engine.exchange, iter(range(10**9))
    carry = exchange._wire.carry

    def interrupted(*packet):
        if next(instants) == 500:
            signal.raise_signal(signal.SIGINT)
        return carry(*packet)

    monkeypatch.setattr(exchange._wire, "carry", interrupted)
    with pytest.raises(KeyboardInterrupt):
        model.step()
    assert model.running
    model.step()
    summary, expected = model.result().summary, simulate(town()).summary
    assert (model.running, model.steps) == (False, 2)
    assert [summary[key] for key in ("fair_rate_mbps", "messages")] == [
        expected[key] for key in ("fair_rate_mbps", "messages")
    ]


def test_agents_lie_in_the_space_where_the_tables_have_them():
    model = NetworkModel(town("event", **TRAINS), step_size=10.0, collect_users=True)
    space, at_first = model.space, len(model.space.agents)
    away = [user for user in model.users if user not in space.agents]
    assert {(user.pos, str(user.rate_mbps)) for user in away} == {(None, "nan")}
    model.run_model()
    run = model.result()
    present = [user for user in model.users if user.pos]
    assert at_first < len(space.agents) == len(present) + 13
    assert [user.name for user in present] == run.users["id"].tolist()
    seen = np.array([(*user.pos, user.rate_mbps, user.sinr_db) for user in present])
    np.testing.assert_array_equal(seen, run.users[["x_m", "y_m", "rate_mbps", "sinr_db"]])
    assert [[*drone.pos, drone.altitude_m] for drone in model.drones] == positions(run).tolist()
    assert model.sites[3].pos == tuple(run.stations.loc[3, ["x_m", "y_m"]])
    assert model.coordinator.pos is None

    near, _ = space.get_agents_in_radius(model.drones[0].pos, 700)
    within = [a for a in space.agents if np.hypot(*np.subtract(a.pos, model.drones[0].pos)) <= 700]
    assert near == within
    assert len(near) > 1

    collected = model.datacollector.get_agenttype_vars_dataframe(UserAgent)
    assert collected["rate_mbps"].tail(len(present)).tolist() == run.users["rate_mbps"].tolist()


@pytest.mark.parametrize("engine", ["simulated", "direct"])
def test_users_rates_over_time_are_written_on_request(engine, tmp_path):
    assert simulate(town("event", **TRAINS), engine).user_rates is None
    run = simulate(town("event", time__sample_users=True, **TRAINS), engine)
    run.save(tmp_path / "run")
    rates = pd.read_csv(run.save(tmp_path / "run", overwrite=True) / "user_rates.csv")
    by_time = rates.groupby("t_s")["rate_mbps"]
    assert by_time.size().tolist() == run.timeline["users"].tolist()
    assert by_time.sum().tolist() == pytest.approx(run.timeline["total_mbps"].tolist())
    last = rates[rates["t_s"] == 40].drop(columns="t_s").reset_index(drop=True)
    pd.testing.assert_frame_equal(last, pd.read_csv(tmp_path / "run" / "users.csv")[last.columns])


def test_a_users_own_solara_page_draws_steps_and_resets():
    first = NetworkModel("stadium", users=30, drones=2)
    renderer = SpaceRenderer(first, backend="matplotlib")
    if hasattr(renderer, "setup_agents"):
        renderer.setup_agents(portray).render()
    else:
        renderer.render(agent_portrayal=portray)
    drawn = np.vstack([dots.get_offsets() for dots in renderer.canvas.collections])
    assert sorted(map(tuple, drawn.tolist())) == sorted(agent.pos for agent in first.space.agents)

    model = solara.reactive(first)
    parameters = {
        "scenario": "stadium",
        "seed": {"type": "InputText", "value": "42", "label": "Seed"},
        "users": {"type": "SliderInt", "value": 20, "label": "Users", "min": 10, "max": 50},
    }
    page = SolaraViz(model, renderer, [make_plot_component("jain")], model_params=parameters)
    _, shown = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    for label in ("Reset", "Step"):
        shown.find(Btn, children=[label]).widget.click()
    now = model.value
    assert (now.settings.seed, len(now.users), len(now.settings.crowds), now.steps) == (
        42,
        20,
        1,
        1,
    )
    shown.close()


@pytest.mark.parametrize(
    "habit",
    [
        lambda model: model.users[0].remove(),
        lambda model: model.remove_all_agents(),
        lambda model: model.deregister_agent(model.drones[0]),
        lambda model: (model.agents.remove(model.users[0]), model.step()),
        lambda model: model.agents.shuffle_do("step"),
        lambda model: model.agents.do("advance"),
        lambda model: setattr(model.drones[0], "pos", (1, 1)),
        lambda model: model.space.move_agent(model.drones[0], (1, 1)),
        lambda model: UserAgent.create_agents(model, 3),
        lambda model: model.reset_rng(1),
        lambda model: copy.deepcopy(model),
    ],
)
def test_what_a_network_cannot_honour_is_refused(habit):
    with NetworkModel(overrides=TINY) as model, pytest.raises(NotImplementedError):
        habit(model)


def test_agents_of_ones_own_come_and_go():
    with NetworkModel(overrides=TINY) as model:
        own = mesa.Agent(model)
        assert len({agent.unique_id for agent in model.agents}) == len(model.agents) == 25
        own.remove()
        model.step()
        assert own not in model.agents


def test_a_runs_table_keeps_names_as_text_and_says_if_it_is_unfinished():
    run = NetworkModel(overrides=TINY).result()
    run.summary["notes"].append("<b>")
    html = run._repr_html_()
    assert f"<td>{run.summary['mean_jain']:.3f}</td>" in html
    assert "did not finish" in html
    assert "<b>" not in html


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(Path(ROOT, "examples", "tour.ipynb"), as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    table, picture = (output["data"] for output in outputs[:2])
    assert "Fair rate (Mbit/s)" in table["text/html"]
    assert "image/png" in picture
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 4

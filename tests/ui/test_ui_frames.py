"""What the page says is what the model did."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from support import case, town
from ui_support import controls_of, finish, frame_of, live, new_tab, step_until

from padd.engines import NetworkModel, simulate
from padd.messaging.traffic import FATE, TYPE
from padd.scenarios import load_scenario
from padd.ui.live.downloads import results_archive, scenario_archive
from padd.ui.live.launch import Launch
from padd.ui.live.model import LiveModel
from padd.ui.view import words
from padd.ui.view.history import History
from padd.ui.view.inspection import inspect
from padd.ui.view.radio_views import best_sinr_db, gains, sinr_map_db
from padd.ui.view.sequence import on_map, sequence


@pytest.mark.parametrize("step_size", ["hop", "round", 0.1])
def test_watching_changes_no_result(step_size):
    expected = simulate(town()).summary
    with live() as model:
        model.step_size = step_size
        shown = frame_of(finish(model), selected="d0", sinr=True)["words"]
        assert model.result().summary["fair_rate_mbps"] == expected["fair_rate_mbps"]
    for row, prefix in zip(shown["figures"], ("", "ground_"), strict=True):
        fair, unserved, jain, outage = (float(cell.rstrip("%")) for cell in row[1:])
        assert fair == pytest.approx(expected[f"{prefix}fair_rate_mbps"], rel=5e-3)
        assert unserved == expected[f"{prefix}unserved"]
        assert jain == pytest.approx(expected[f"{prefix}jain"], abs=5e-4)
        assert outage == pytest.approx(100 * expected[f"{prefix}outage"], abs=0.05)
    assert shown["footnote"] == "Outage is the share of users below 0.1 Mbit/s."


def test_the_headline_names_the_drone_and_the_indicator_of_the_journal():
    with live() as model:
        view = step_until(model, lambda snapshot: snapshot.phase == "probing")
        finish(model)
        first = model.result().search.iloc[1]
    backhaul, interference = first["backhaul_indicator"], first["interference_indicator"]
    culprit = "its backhaul" if backhaul >= interference else "interference"
    assert words.headline(view) == (
        f"{first['drone']} is the least fit: {culprit} costs its users "
        f"{max(backhaul, interference):.0%}. Trying {len(view.snapshot.probes_m)} positions."
    )
    assert "handed over" in frame_of(view)["words"]["footnote"]


def test_every_probe_of_the_last_iteration_is_shown_refused():
    with live(town(placement__batch=2)) as model:
        most = []
        while model.view.snapshot.phase != "done":
            model.step()
            view = model.view
            if view.snapshot.phase == "probing" and not view.snapshot.taken:
                most.append((view.snapshot.probes, len(view.history.refused_m(view.moments))))
        search = model.result().search
    probes, refused = most[-1]
    assert refused == probes - search["probes"].iloc[:-1].sum() > 0
    assert not len(model.view.history.refused_m(model.view.moments))


@pytest.mark.parametrize(
    "overrides",
    [
        {"drones__count": 0},
        {"users__count": 1},
        {"alpha": float("inf")},
        {"alpha": 0, "network__latency_ms": 0},
        {"placement__strategy": "ground"},
        {"placement__strategy": "padd-plus", "placement__relative_to": "utility"},
        {"placement__strategy": "monte-carlo", "network__protocol": "central"},
        {"time__duration_s": 30, "network__loss": 0.2},
        {"network__protocol": "swarm"},
    ],
    ids=str,
)
def test_every_kind_of_run_and_agent_can_be_drawn(overrides):
    with live(town(**overrides)) as model:
        for step in range(8):
            if step == 5:
                model.by_hand(model.fail, "g6")
            for name in [*model.run_facts.fallible(model.view.snapshot), "u0"]:
                drawn = frame_of(model.view, selected=name, sinr=name == "u0")
                assert drawn["card"]["name"] == name
                assert drawn["card"]["verdict"]
                assert "nan" not in str(drawn["card"]) + drawn["words"]["headline"]
            model.step()
        assert "Down: g6." in drawn["words"]["trouble"]
        assert frame_of(model.view, selected="d99")["card"] is None


def test_the_sinr_map_is_what_a_user_at_that_point_gets():
    roomy = town(radio__ground_shadowing_db=0, radio__max_users=100)
    with live(roomy) as model:
        model.by_hand(model.fail, "g4")
        snapshot, system = finish(model).snapshot, model.run_facts.system
    assert best_sinr_db(system, snapshot, snapshot.user_xy_m) == pytest.approx(
        snapshot.user_sinr_db
    )
    grid_db = sinr_map_db(system, snapshot, np.zeros(2), np.full(2, 3162.0))
    cell_m = 3162 / len(grid_db)
    north_east_m = np.array([[3162 - cell_m / 2] * 2])
    assert grid_db[0, -1] == pytest.approx(best_sinr_db(system, snapshot, north_east_m)[0])


@pytest.mark.parametrize(
    ("limit", "backhaul_mhz", "backbone_mbps"),
    [("band", 1e4, 1e6), ("backhaul", 0.01, 1e6), ("backbone", 1e4, 0.5)],
)
def test_the_limit_that_binds_is_the_one_made_scarce(limit, backhaul_mhz, backbone_mbps):
    settings = town(
        radio__backhaul_bandwidth_mhz=backhaul_mhz,
        radio__min_backhaul_bandwidth_mhz=1e-4,
        sites__backbone_mbps=backbone_mbps,
    )
    with live(settings) as model:
        view = model.view
    station = 10 + int(view.station_users[10:].argmax())
    found = gains(view.run_facts.system, view.snapshot, station)._asdict()
    assert found.pop(limit) == pytest.approx(1, abs=0.01)
    assert max(found.values()) < 0.01
    card = inspect(view, f"d{station - 10}")
    assert card.verdict.startswith(f"The {limit} binds")
    (gauge,) = [gauge for gauge in card.gauges if gauge.binds]
    assert gauge.name.endswith(limit)
    assert gauge.used == pytest.approx(1)


def test_a_band_full_of_idle_guarantees_does_not_bind():
    settings = town(radio__min_user_bandwidth_mhz=1.5, sites__backbone_mbps=0.01)
    with live(settings) as model:
        view = model.view
    assert view.station_users[6] == 12
    band, _, backbone = inspect(view, "g6").gauges
    assert band.used == pytest.approx(1)
    assert (band.binds, backbone.binds) == (False, True)


def test_a_long_course_is_thinned_but_keeps_a_dip_of_one_step():
    with live(case("small", placement__strategy="ground")) as model:
        snapshot = model.view.snapshot
    history = History()
    for step in range(20_000):
        figures = replace(snapshot.figures, fair_rate_mbps=0.5 if step == 7777 else 2.0)
        history.add(replace(snapshot, t_s=float(step), figures=figures))
    course = history.course(20_000)
    assert len(course) < 500
    assert course[course[:, 1].argmin(), :2].tolist() == [7777, 0.5]
    assert course[[0, -1], 0].tolist() == [0, 19_999]
    assert history.course(7777)[:, 1].min() == 2


def test_the_sequence_chart_shows_latency_resends_and_drops():
    with live(town(network__latency_ms=20, network__loss=0.3)) as model:
        model.step_size = "hop"
        view = step_until(model, lambda snapshot: snapshot.resent > 20)
    chart = sequence(view, "d1", acks=False)
    arrived = [arrow for arrow in chart["arrows"] if arrow.travel_ms is not None]
    assert [arrow.travel_ms for arrow in arrived] == pytest.approx([20] * len(arrived))
    assert [(a.end - a.start) * chart["hop_ms"] for a in arrived] == pytest.approx(
        [20] * len(arrived)
    )
    assert any(arrow.resent for arrow in chart["arrows"])
    assert {"lost", "in flight"} <= {arrow.fate for arrow in chart["arrows"]}
    assert "d1" in chart["lanes"]
    assert {gone is None for _, _, gone in on_map(view)} == {True, False}


def test_quiet_stretches_are_cut_out_and_labelled():
    with live() as model:
        view = model.view
    records = [[t_s, t_s + 0.005, "g0", "g1", "Ping", 9, False, "delivered"] for t_s in (1, 3)]
    view = replace(view, snapshot=replace(view.snapshot, t_s=3.005), messages=records)
    chart = sequence(view, None, acks=False)
    spans = [(arrow.start, arrow.end) for arrow in chart["arrows"]]
    assert np.array(spans) == pytest.approx(np.array([(-1, 0), (-4, -3)]))
    assert chart["gaps"] == [(pytest.approx(-1), 2, "2.00 s")]


def test_recent_messages_are_bounded_and_end_with_those_in_flight():
    with NetworkModel(town(), keep_messages=50) as model:
        model.step()
        records = model.recent_messages()
        model.step()
    assert {record[FATE] for record in records[:50]} == {"delivered"}
    assert {record[FATE] for record in records[50:]} == {"in flight"}
    assert "Probes" in {record[TYPE] for record in records}


@pytest.mark.parametrize(
    ("control", "value", "said"),
    [
        ("alpha", "much", "α must be a number, not 'much'"),
        ("alpha", "-1", "alpha must be"),
        ("alpha", "nan", "alpha must be"),
        ("drones", "2.5", "Drones must be a whole number"),
        ("drones", "31", "can host 30 drones"),
        ("users", "", "Users must be a whole number"),
        ("strategy", "fixed", "needs the positions"),
    ],
)
def test_a_bad_control_is_explained_and_the_earlier_settings_stay(control, value, said):
    tab, problems = new_tab()
    LiveModel(tab, **controls_of(tab) | {"seed": "7", "alpha": "∞"}).close()
    with LiveModel(tab, **controls_of(tab) | {control: value}) as model:
        model.step()
        assert model.clock_s > 0
        assert (model.settings.seed, model.settings.alpha) == (7, float("inf"))
    assert said in problems[-1]


def test_a_failure_wakes_a_finished_run():
    with live() as model:
        before = finish(model).snapshot
        assert model.running
        model.by_hand(model.fail, "d0")
        after = finish(model).snapshot
    assert after.t_s > before.t_s
    assert after.figures.users == 120
    assert 10 not in after.user_station
    assert not model.running


def test_a_plug_in_that_raises_stops_the_run_and_says_why(tmp_path):
    (tmp_path / "own.py").write_text("def place(problem):\n    yield 1 / 0\n")
    tab, problems = new_tab(town(placement__strategy=f"{tmp_path / 'own.py'}:place"))
    with LiveModel(tab, **controls_of(tab)) as model:
        for _ in range(10):
            model.step()
        assert not model.running
    assert "division by zero" in problems[-1]


def test_downloads_repeat_the_run(tmp_path):
    with live() as model:
        model.step()
        model.by_hand(model.fail, "g6")
        model.change_links(latency_ms=40)
        shown = finish(model).snapshot.figures
        results = zipfile.ZipFile(io.BytesIO(results_archive(model)))
        converged_s = model.result().summary["converged_s"]
        scenario = zipfile.ZipFile(io.BytesIO(scenario_archive(model)))
    assert {"summary.json", "users.csv", "overview.png"} <= set(results.namelist())
    results.extractall(tmp_path)
    again = simulate(load_scenario(tmp_path)).summary
    assert (again["fair_rate_mbps"], again["down"]) == (shown.fair_rate_mbps, ["g6"])
    assert again["converged_s"] == converged_s
    assert scenario.read("scenario.toml") == results.read("scenario.toml")


def test_the_counts_follow_another_scenario_unless_they_were_typed():
    launch = Launch("ppp", load_scenario("ppp"))
    chosen = {"source": "ppp", "users": "1000", "drones": "3"}
    assert launch.counts_for("downtown", chosen) == {"users": "400"}


def test_a_frame_marks_the_users_whom_nobody_hears():
    model = live(load_scenario("blackout", {"users.count": 60, "drones.count": 0}))
    model.step()
    drawn = frame_of(model.view)["map"]
    assert len(drawn["unheard_rows"]) == model.result().summary["unheard"] > 0
    assert {drawn["user_station"][row] for row in drawn["unheard_rows"]} == {-1}

"""Comparing runs, touching drones, agents' thoughts, and the words that explain the figures."""

import os
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, town
from ui_support import controls_of, finish, frame_of, live, new_tab, step_until

from padd.engines import simulate
from padd.scenarios import InputError, load_scenario
from padd.ui.live import film
from padd.ui.live.model import LiveModel
from padd.ui.live.touch import Touches, possible_hosts
from padd.ui.view import words
from padd.ui.view.inspection import inspect
from padd.ui.view.sequence import sequence
from padd.ui.view.thoughts import thoughts

BRIEF = {"placement__max_probes": 40}


def reset(tab, steps=1, **chosen):
    with LiveModel(tab, **controls_of(tab) | chosen) as model:
        for _ in range(steps):
            model.step()
    return model


def names(model):
    return [run["name"] for run in frame_of(model.view)["runs"]]


def test_earlier_runs_keep_their_curves_and_are_named_by_what_differed():
    tab, _ = new_tab(town(**BRIEF))
    with LiveModel(tab, **controls_of(tab)) as first:
        finish(first)
    assert names(first) == []
    assert names(reset(tab, steps=0)) == ["same settings"] * 2
    with LiveModel(tab, **controls_of(tab) | {"protocol": "central"}) as second:
        second.step()
        second.by_hand(second.fail, "g6")
    third = reset(tab, alpha="2")
    assert names(third) == [
        "peer, α = 1",
        f"central, α = 1, g6 down at {second.clock_s:.4g} s",
        "peer, α = 2",
    ]
    drawn = frame_of(third.view)
    assert drawn["of_all"], "the failure left users unserved, so all are compared by that rate"
    assert (
        drawn["runs"][0]["fair_mbps"][-1] == simulate(town(**BRIEF)).summary["all_fair_rate_mbps"]
    )
    for seed in "123":
        last = reset(tab, seed=seed)
    assert [run["number"] for run in frame_of(last.view)["runs"]] == [2, 3, 4, 5, 6]


def test_a_protocol_of_ones_own_can_be_edited_and_spoilt_between_resets(tmp_path):
    file = tmp_path / "own.py"
    file.write_text("from padd.protocols import Protocol\nown = Protocol(about='It idles.')\n")
    os.utime(file, (0, 0))
    tab, problems = new_tab(town(), f"{file}:own")
    assert (
        frame_of(reset(tab, protocol="own.py:own").view)["words"]["guide"]["about"] == "It idles."
    )
    os.utime(file, (0, 61))
    assert [name[-2:] for name in names(reset(tab, protocol="own.py:own"))] == ["00", "01"]
    file.write_text("own = (")
    assert reset(tab, protocol="own.py:own").clock_s > 0
    assert "SyntaxError" in problems[-1]


def test_the_page_starts_with_the_very_scenario_that_it_was_given():
    city = ROOT / "examples" / "city"
    files = {"users.file": city / "population.csv", "sites.file": city / "sites.csv"}
    settings = load_scenario("ppp", files)
    tab, _ = new_tab(settings)
    assert tab.launch.settings_for(controls_of(tab), {}) == settings


def test_a_touch_gives_the_rates_of_a_run_with_the_drone_there_and_changes_no_run(tmp_path):
    with live(town(**BRIEF)) as model:
        view = step_until(model, lambda snapshot: snapshot.probes > 0)
        touches = Touches(view).changed({"drone": 1, "xy_m": [1700, 9999], "altitude_m": 90})
        fleet_m = view.snapshot.drone_xyz_m.copy()
        fleet_m[1] = 1700, model.run_facts.layout.airspace.high_m[1], 90
        np.savetxt(
            tmp_path / "d.csv", fleet_m, delimiter=",", header="x_m,y_m,altitude_m", comments=""
        )
        there = simulate(town(drones__file=tmp_path / "d.csv", placement__strategy="fixed"))
        for drone, host in enumerate(there.stations["host"].tail(3)):
            touches = touches.changed({"drone": drone, "host": int(host[1:])})
        supposed = touches.supposed_view(model)
        assert supposed.snapshot.user_rate_mbps == pytest.approx(there.users["rate_mbps"])
        assert supposed.supposition.baseline.figures == view.snapshot.figures

        far = touches.changed({"drone": 1, "host": 0}).supposed_view(model).snapshot
        assert far.drone_host[1] == 0
        assert far.backhaul_sinr_db[1] != supposed.snapshot.backhaul_sinr_db[1]
        assert finish(model).snapshot.figures.jain == simulate(town(**BRIEF)).summary["jain"]


def test_a_drone_is_offered_only_hosts_that_it_could_have():
    with live(town(sites__max_drones=1, time__duration_s=9)) as model:
        hosts = model.view.snapshot.drone_host.tolist()
        down, apart, *free = (site for site in range(10) if site not in hosts)
        model.by_hand(model.fail, f"g{down}")
        model.by_hand(model.cut_off, f"g{apart}")
        view = model.view
    assert possible_hosts(view, 0, view.snapshot.drone_host) == sorted([hosts[0], *free])
    assert Touches(view).changed({"drone": 0, "host": hosts[1]}).hosts == {}


def test_what_an_agent_shows_is_drawn_by_its_form():
    with live() as model:
        view = model.view
    shown = {
        "state": "g1",
        "boss": "g1",
        "friends": ["d0", "u119"],
        "strangers": ["d0", "d3"],
        "goal_m": [1, 2.5, 3],
        "route_m": [[1, 2], [3, 4]],
        "lost_m": [float("nan"), 2],
        "range_m": 40.0,
        "pair": [1, 2],
        "nobody": None,
    }
    view = replace(view, snapshot=replace(view.snapshot, shown={"d1": shown}))
    assert [tuple(each) for each in thoughts(view, "d1") if each.agents or each.places_m] == [
        ("boss", ["g1"], [], True),
        ("friends", ["d0", "u119"], [], False),
        ("goal_m", [], [[1, 2.5, 3]], True),
        ("route_m", [], [[1, 2], [3, 4]], False),
    ]
    card = inspect(view, "d1")
    assert (card.state, len(card.shown)) == ("g1", 9)


def test_events_are_marked_once_they_have_happened():
    later = [{"targets": ["g1"], "at_s": 3, "until_s": 50}]
    with live(town(time__duration_s=4, faults=later)) as model:
        model.step()
        model.change_links(latency_ms=40, loss=0.1)
        assert [event.text for event in model.view.events] == ["latency 40 ms, loss 0.1"]
        view = finish(model)
        with pytest.raises(InputError, match="over"):
            model.by_hand(model.fail, "g2")
    assert view.events[1:] == [(3, "fault", "g1 down")]
    records = [[t_s, t_s + 0.005, "g0", "g1", "Ping", 9, False, "delivered"] for t_s in (2, 3.995)]
    placed = [hops for hops, *_ in sequence(replace(view, messages=records), None, False)["events"]]
    assert placed == pytest.approx([-4, -2], abs=1e-3)  # at the first's start, and amid the cut


def test_a_long_run_keeps_few_moments_spread_evenly(monkeypatch):
    monkeypatch.setattr(film, "MOST_KEPT", 4)
    with live(town(time__duration_s=30, **BRIEF)) as model:
        for _ in range(13):
            model.step()
        assert [view.moments for view in model.kept_views()] == [1, 5, 9, 13, 14]


def test_the_first_fall_is_explained_and_a_planned_host_is_called_so():
    with live(load_scenario("stadium")) as model:
        launch_mbps = model.view.snapshot.figures.fair_rate_mbps
        assert words.remark(model.view) == ""
        view = step_until(model, lambda snapshot: snapshot.figures.fair_rate_mbps != launch_mbps)
    fallen_mbps = view.snapshot.figures.fair_rate_mbps
    assert f"from {launch_mbps:.3f} to {fallen_mbps:.3f}" in words.remark(view)
    facts = dict(inspect(view, "d0").facts)
    assert "Backhaul" not in facts
    assert facts["Knows"].endswith("it is told its host when the search ends")


def test_the_words_follow_who_is_there():
    with live(town("event", time__sample_s=10)) as model:
        model.step()
        age_s = float(dict(inspect(model.view, "d0").facts)["Indicators"].split()[-3])
        assert age_s == pytest.approx(10 - model.result().search["t_s"].iloc[-1], abs=0.5)
        assert "60 of 120 users present" in words.setting(model.view)
        for drone in ("d0", "d1", "d2"):
            model.by_hand(model.fail, drone)
        assert words.headline(model.view).startswith("Every drone is down")

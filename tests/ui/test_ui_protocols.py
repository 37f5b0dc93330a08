"""The page under other protocols than the paper's: lanes, metrics, words, boxes and comparisons."""

from dataclasses import replace

import numpy as np
import pytest
from support import town
from ui_support import controls_of, finish, frame_of, live, new_tab, step_until, traced

from padd.results.snapshot import from_plain, to_plain
from padd.ui.live.model import LiveModel
from padd.ui.replay.animation import _Picture
from padd.ui.replay.replay import Recording
from padd.ui.view import words
from padd.ui.view.inspection import inspect
from padd.ui.view.sequence import sequence

BRIEF = {"placement__max_probes": 40}
PLANNER = """
from dataclasses import replace
from padd.protocols.central import protocol as central
from padd.protocols.central_local import protocol as central_local

led = replace(central)
local = replace(central_local)
unsaid = replace(central_local, runs_strategy=False)
"""


@pytest.fixture(scope="module")
def view():
    with live(town(drones__count=5, network__protocol="hover")) as model:
        return replace(model.view, snapshot=replace(model.view.snapshot, t_s=10.0))


def lanes(view, pairs, selected=None, earlier=()):
    """Also checks that each arrow joins the lanes of its own ends, where they have their own."""
    records = [[9.99, 9.995, *pair, str(pair), 9, False, "delivered", 0, 0] for pair in pairs]
    for hop, pair in enumerate(earlier):
        records.append([9.985 - hop / 200, 9.99 - hop / 200, *pair, "", 9, False, "delivered"])
    chart = sequence(replace(view, messages=records), selected, acks=False)
    arrows = {arrow.type: arrow for arrow in chart["arrows"]}
    for pair in pairs:
        arrow = arrows[str(pair)]
        for name, lane in zip(pair, (arrow.sender_lane, arrow.receiver_lane), strict=True):
            assert chart["lanes"][lane] == name or name not in chart["lanes"]
    return chart["lanes"]


def test_the_agents_that_talk_have_the_lanes(view):
    drones = [f"d{drone}" for drone in range(5)]
    bids = [(one, other) for one in drones for other in drones if one != other]
    assert lanes(view, bids) == drones
    assert lanes(view, bids, "g3") == ["g3", *drones]
    assert lanes(view, bids, earlier=[("d0", "d1")] * 20 + [("g0", "g1")]) == drones
    reports = [(f"u{user}", f"g{user % 10}") for user in range(200)]
    sites = [f"g{site}" for site in range(7)]
    assert lanes(view, bids + reports) == [*sites, "other sites", *drones, "users"]
    assert lanes(view, reports[:2], "u1") == ["g0", "g1", "u1", "other users"]
    assert lanes(view, []) == []


def test_metrics_are_shown_and_survive_a_trace_and_an_older_trace_has_none(view):
    metrics = {"rounds": 12.0, "agree_s": 0.04567, "loss": -1234.5, "huge": 1e300}
    plain = to_plain(replace(view.snapshot, metrics=metrics))
    recorded = replace(view, snapshot=from_plain(plain))
    assert frame_of(recorded)["words"]["metrics"] == [
        ["agree_s", "0.0457"],
        ["huge", "1e+300"],
        ["loss", "−1,234"],
        ["rounds", "12"],
    ]
    picture = _Picture(view)
    assert picture.draw(recorded).tobytes() != picture.draw(view).tobytes()
    del plain["metrics"]
    assert frame_of(replace(view, snapshot=from_plain(plain)))["words"]["metrics"] == []


def played(tab, steps, step_size=None, **chosen):
    with LiveModel(tab, **controls_of(tab) | chosen) as model:
        model.step_size, views = step_size or model.step_size, [model.view]
        for _ in range(steps):
            model.step()
            views.append(model.view)
    return views


def rate_of(view):
    return view.snapshot.figures.fair_rate_mbps


def test_runs_are_compared_at_the_same_time_and_by_their_means_until_then():
    tab, _ = new_tab(town(time__duration_s=60, network__protocol="central-local", **BRIEF))
    first = played(tab, 6, 4.0)
    second = played(tab, 14, 2.0, protocol="hover")
    assert words.digits(rate_of(first[2])) != words.digits(rate_of(first[-1]))

    drawn = frame_of(second[4])
    earlier, own = drawn["runs"]
    assert not drawn["of_all"] and drawn["run_columns"] == ["at 8.00 s", "mean"]
    mean_mbps = np.mean([rate_of(view) for view in first[:2]])
    assert earlier["cells"] == [words.digits(rate_of(first[2])), words.digits(mean_mbps)]
    assert earlier["rates"]["mbps"] == pytest.approx(frame_of(first[2])["rates"]["mbps"], rel=2e-4)
    assert (own["cells"][0], earlier["remark"]) == (words.digits(rate_of(second[4])), "")
    assert frame_of(second[5])["runs"][0]["remark"] == "seen at 8.00 s"

    drawn = frame_of(second[-1])  # it has outlasted the first
    assert drawn["run_columns"][0] == "at 24.0 s" and drawn["runs"][0]["rates"] is None
    assert drawn["runs"][0]["cells"][0] == words.digits(rate_of(first[-1]))

    short = frame_of(played(tab, 1, 26.0)[-1])["runs"][0]
    assert (short["cells"], short["remark"]) == (["–", "–"], "ran 24.0 s")


def test_a_finished_placement_holds_its_rate_and_one_under_way_does_not_borrow_it():
    tab, _ = new_tab(town(**BRIEF))
    first = played(tab, 200)
    second = played(tab, 200, 5.0, protocol="hover")
    assert first[-1].snapshot.phase == second[-1].snapshot.phase == "done"
    start, end = (frame_of(second[place])["runs"][0] for place in (0, -1))
    assert start["cells"] == [words.digits(rate_of(first[0]))] != end["cells"]
    assert end["cells"] == [words.digits(rate_of(first[-1]))]
    assert (start["remark"], end["remark"]) == ("once handed over", "")


def test_runs_are_named_by_their_handovers_and_a_leader_ignores_that_box():
    tab, problems = new_tab(town(network__protocol="hover", network__handovers="instant"))
    played(tab, 1)
    last = played(tab, 1, handovers="messages")[-1]
    names = [run["name"] for run in frame_of(last)["runs"]]
    assert names == ["instant handovers", "handovers by messages"]
    assert played(tab, 1, protocol="peer")[-1].run_facts.protocol == "peer"
    assert not any(problems)


def test_a_box_is_greyed_only_if_it_has_no_effect(tmp_path):
    (tmp_path / "own.py").write_text(PLANNER)
    tab, _ = new_tab(town(**BRIEF), f"{tmp_path / 'own.py'}:unsaid")

    def greyed(**chosen):
        return set(tab.ignored(controls_of(tab) | chosen))

    assert greyed() == greyed(protocol="central") == {"handovers"}
    assert greyed(protocol="hover") == greyed(protocol="swarm") == {"strategy"}
    assert greyed(protocol="central-local") == set()
    assert greyed(protocol="hover", strategy="ground") == {"drones"}
    assert not len(played(tab, 0, protocol="hover", strategy="ground")[0].snapshot.drone_host)
    own = {"protocol": "own.py:unsaid"}
    played(tab, 0, **own)
    assert greyed(**own) == {"strategy"}
    played(tab, 4, **own)
    assert greyed(**own) == set(), "it has called the strategy after all"


@pytest.mark.parametrize("handovers", ["messages", "instant"])
def test_a_planner_over_local_handovers_shows_what_is_delivered(handovers):
    settings = town(network__protocol="central-local", network__handovers=handovers, **BRIEF)
    with live(settings) as model:
        view = step_until(model, lambda snapshot: snapshot.probes > 0)
        said = frame_of(view)["words"]
        assert "handed over" not in said["footnote"] and said["figures"][0][0] == "3 drones"
        assert "Backhaul" in dict(inspect(view, "d0").facts)
        assert said["guide"]["steps"][said["guide"]["now"]][0] == "Fly."
        for text in (said["setting"], said["guide"]["more"]):
            assert ("instant" in text) == (handovers == "instant")
        assert ("reported" in dict(inspect(view, "u0").facts)["Knows"]) == (handovers != "instant")
        model.by_hand(model.fail, "coordinator")
        assert words.headline(model.view).startswith("The coordinator is down")
        model.by_hand(model.restore, "coordinator")
        assert "first guess" not in words.remark(finish(model))


def test_hovering_drones_are_not_said_to_decide_or_think():
    with live(town(network__protocol="hover")) as model:
        model.step()
        said = frame_of(model.view)["words"]
    assert said["headline"].startswith("No drone has moved.")
    assert (said["guide"]["steps"], said["guide"]["more"]) == ([], "")


@pytest.mark.parametrize(("name", "anticipates"), [("led", True), ("local", False)])
def test_a_replay_knows_who_hands_over_without_running_the_file(tmp_path, name, anticipates):
    (tmp_path / "own.py").write_text(PLANNER)
    traced(tmp_path / "run", town(network__protocol=f"{tmp_path / 'own.py'}:{name}", **BRIEF))
    for file in (tmp_path / "run").rglob("own.py"):
        file.write_text("raise SystemExit")
    assert Recording(tmp_path / "run").view(0).anticipates == anticipates

import pytest
from support import town

from padd.engines import simulate

G6_DIES = [{"targets": ["g6"], "at_s": 11}]


@pytest.mark.parametrize(
    ("engine", "settings", "words"),
    [
        ("direct", {"network__loss": 0.1}, "[network] had no effect"),
        ("direct", {"faults": [{"targets": ["coordinator"]}]}, "have no effect"),
        ("direct", {"faults": G6_DIES, "time__duration_s": 4}, "never happened"),
        ("direct", {"placement__stop_gain": 10}, "stopped at move 1"),
        ("direct", {"faults": G6_DIES}, "2 plans"),
        ("direct", {"time__duration_s": 4, "time__replan_s": 1}, "only 15 m"),
        ("simulated", {"faults": G6_DIES, "time__duration_s": 30}, "there was room"),
    ],
)
def test_a_figure_that_could_mislead_comes_with_a_note(engine, settings, words):
    (note,) = simulate(town(**settings), engine).summary["notes"]
    assert words in note


@pytest.mark.parametrize("settings", [{}, {"time__duration_s": 30, "radio__max_users": 5}])
def test_an_ordinary_run_has_none(settings):
    assert simulate(town(**settings)).summary["notes"] == []


def test_a_link_change_after_the_end_is_noted():
    notes = simulate(town(network__changes=[{"at_s": 99, "loss": 0.1}])).summary["notes"]
    assert notes == ["A link change comes after the end, so it never happened."]

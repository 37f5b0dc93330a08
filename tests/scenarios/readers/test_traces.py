import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_support import CITY, layout_of, quick, refusal, write


def trace(folder, content, duration_s=100, **keys):
    return {"users": {"file": write(folder, content), **keys}, "time.duration_s": duration_s}


def fcd(*steps, above=""):
    body = "".join(f'<timestep time="{t_s}">{step}</timestep>\n' for t_s, step in enumerate(steps))
    return f'<?xml version="1.0"?>\n{above}<fcd-export>\n{body}</fcd-export>'


@pytest.mark.parametrize(
    "times",
    [
        ("0", "10", "20"),
        ("28800,0", "28810", "28820.0"),
        ("1747504790", "1747504800", "1747504810"),
        ("17:59:50", "18:00", "6:00:10 PM"),
        ("2025-05-17 23:59:50", "2025-05-18T00:00:00.000", "2025/05/18 00:00:10"),
        ("2025-05-17T17:59:50Z", "2025-05-17T20:00:00+02:00", "2025-05-17 13:00:10-0500"),
        ("17/05/2025 23:59:50", "18/05/2025 00:00", "18/05/2025 00:00:10"),
        ("5/6/25 10:00:00", "5/6/25 10:00:10", "5/6/25 10:00:20"),
        ("01.02.2025 23:59:50", "02.02.2025 00:00:00", "02.02.2025 00:00:10"),
    ],
)
def test_users_appear_move_and_leave_as_the_table_says(tmp_path, times):
    start, middle, end = times
    rows = [f"{end};b;500;900", f"{start};a;0;0", f"{middle};b;500;500", f"{middle};a;300;400"]
    layout = layout_of(trace(tmp_path, "\n".join(["Time;ID;x;y", *rows, rows[0]])))
    assert layout.user_names == ("b", "a")
    present = [layout.users.at(t_s).present.tolist() for t_s in (0, 10, 11, 21)]
    assert present == [[False, True], [True, True], [True, False], [False, False]]
    assert layout.users.at(5).xy_m[1].tolist() == [150, 200]
    assert layout.users.at(15).walked_m.tolist() == [200, 500]


def test_dates_and_milliseconds_in_columns_of_their_own(tmp_path):
    for content in (
        "date,time,id,x,y\n2025-05-17,23:59:55,a,0,0\n2025-05-18,00:00:05,a,300,0\n",
        "t_ms,id,x,y\n1747504790000,a,0,0\n1747504800000,a,300,0\n",
    ):
        assert layout_of(trace(tmp_path, content)).users.at(5).xy_m.tolist() == [[150, 0]]


def test_the_run_starts_at_the_first_sample_or_where_it_is_told(tmp_path):
    content = "t,id,x,y\n50,a,0,0\n60,a,300,0\n55,b,9,9\n60,b,9,9\n"
    first = layout_of(trace(tmp_path, content, 0))
    assert first.user_names == ("a",) and any("is 50 s in" in note for note in first.notes)
    later = layout_of(trace(tmp_path, content, 0, start_s=55)).users
    assert later.at(3).xy_m.tolist() == [[150, 0], [9, 9]]
    assert not layout_of(trace(tmp_path, content, start_s=0)).users.at(49).present.any()
    assert "users.start_s" in refusal(trace(tmp_path, content, 0, start_s=0))


def test_a_user_outside_a_set_area_is_absent(tmp_path):
    rows = "".join(f"{t_s},a,{x_m},0\n" for t_s, x_m in enumerate((800, 900, 1100, 900, 800)))
    users = layout_of(trace(tmp_path, "t,id,x,y\n" + rows) | {"area.size_m": [1000, 1000]}).users
    assert [users.at(t_s).present[0] for t_s in (0.5, 2, 3.5)] == [True, False, True]


def two_samples(first, second, x_m=300):
    return f"time,id,x,y\n{first},a,0,0\n{second},a,{x_m},0\n"


REFUSED = [
    (two_samples(5, 5), "somewhere else at the same time in line 2"),
    (two_samples(0, 1, 90_000), "leaps 90 km"),
    (two_samples("01/02/2025 23:00", "02/02/2025 01:00"), "day or the month first"),
    (two_samples("2025-05-17 10:00Z", "2025-05-17 11:00"), "not a time like that of line 2"),
    (two_samples("23:59:00", "00:01:00"), "midnight"),
    (two_samples(45794.75, 45794.7507), "count of days"),
    (two_samples(1747504790000, 1747504800000), "users.columns.time_ms"),
    ("time,x,y\n0,0,0\n", "users.columns.name"),
    ("time,id,x,y\n0,a,0,0\n5,b,300,0\n", "one row for each id"),
    (fcd('<vehicle id="a" x="-3.761234" y="40.33"/>'), "users.crs"),
    (fcd('<vehicle id="a" y="5"/>'), "line 3: x is empty"),
    (fcd('<vehicle id="a" x="300" y="5"/>')[:-5], "cut short"),
    (fcd("&b;", above='<!DOCTYPE d [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'), "entities"),
    (fcd("<a>" * 40), "nested"),
    ('<?xml version="1.0"?><routes/>', "not SUMO's --fcd-output"),
    ('$ns_ at 1 "$node_(0) setdest 5 5 1"', "no starting X_ and Y_"),
    ("$node_(0) set X_ 1\n$node_(0) set Y_ one", "line 2"),
    ('$ns_ at 1 "$node_(0) setdest 5 5 -1"', "out of range"),
]


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=[case[1] for case in REFUSED])
def test_a_doubtful_trace_is_refused_with_the_cause(tmp_path, content, words):
    assert words in refusal(trace(tmp_path, content))


def test_sumo_vehicles_and_persons_are_users_while_they_are_listed(tmp_path):
    car, walker = '<vehicle id="1" x="{}" y="0" type="car"/>', '<person id="1" x="7" y="700"/>'
    bus = '<vehicle id="bus" x="9" y="9"><person id="p"/><container id="c"/></vehicle>'
    content = fcd(car.format(0) + walker, car.format(20) + walker, walker, car.format(900) + bus)
    layout = layout_of(trace(tmp_path, content))
    assert layout.user_names == ("1", "1", "bus", "p")
    assert layout.users.at(0.5).xy_m[:2].tolist() == [[10, 0], [7, 700]]
    assert layout.users.at(2).present.tolist() == [False, True, False, False]
    assert layout.users.at(3).present.tolist() == [True, False, True, True]
    assert "1 container" in layout.notes[0]
    assert layout_of(trace(tmp_path, content, where={"tag": "person"})).user_names == ("1", "p")


def test_sumo_says_when_it_writes_degrees(tmp_path):
    options = '<!-- <fcd-output value="f.xml"/> <fcd-output.geo value="true"/> -->'
    content = fcd('<vehicle id="a" x="-3.762000" y="40.332000"/>', above=options)
    assert layout_of(trace(tmp_path, content)).users.at(0).xy_m.tolist() == [[1581, 1581]]


def test_ns2_nodes_stop_turn_and_jump(tmp_path):
    content = """
        # start positions may come last
        $ns_ at 10.0 "$node_(10) setdest 300 400 10"
        $ns_ at 70.0 "$node_(10) setdest 300 0 10"
        $ns_ at 80.0 "$node_(10) setdest 0 0 0"
        $ns_ at 90.0 "$node_(10) set X_ 5"
        $ns_ at 90.0 "$node_(10) set Y_ 6"
        $god_ set-dist 2 10 1
        $node_(10) set X_ 0
        $node_(10) set Y_ 0
        $node_(10) set Z_ 0
        $node_(2) set X_ 1.5
        $node_(2) set Y_ 2.5
    """
    layout = layout_of(trace(tmp_path, content))
    places_m = [layout.users.at(t_s).xy_m[1].tolist() for t_s in (10, 35, 65, 89, 90)]
    assert places_m == [[0, 0], [150, 200], [300, 400], [300, 300], [5, 6]]
    assert layout.user_names == ("2", "10") and layout.users.at(100).present.all()


METRES = st.integers(0, 300)


@quick
@given(st.lists(st.tuples(st.integers(0, 40), METRES, METRES, st.integers(0, 30)), max_size=6))
def test_ns2_agrees_with_stepping_second_by_second(tmp_path, orders):
    lines = ["$node_(0) set X_ 100", "$node_(0) set Y_ 100"]
    lines += ['$ns_ at {} "$node_(0) setdest {} {} {}"'.format(*order) for order in orders]
    users = layout_of(trace(tmp_path, "\n".join(lines))).users
    xy_m, goal_m, speed_mps = np.array([100.0, 100.0]), np.zeros(2), 0
    for t_s in range(50):
        assert users.at(t_s).xy_m[0] == pytest.approx(xy_m, abs=1e-6)
        for at_s, *new_goal_m, new_speed_mps in orders:
            if at_s == t_s:
                goal_m, speed_mps = np.array(new_goal_m), new_speed_mps
        if (left_m := math.dist(xy_m, goal_m)) > 0:
            xy_m = xy_m + (goal_m - xy_m) * min(1, speed_mps / left_m)


def test_a_trace_over_the_built_in_sites_is_pointed_out():
    notes = layout_of({"users.file": CITY / "traffic.xml"}).notes
    assert "ten built-in" in notes[0] and "time.duration_s" in notes[1]

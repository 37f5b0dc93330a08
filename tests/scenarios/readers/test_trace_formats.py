"""Traces under other headers, without one, and in other programs' formats."""

import gzip

import numpy as np
import openpyxl
import pytest
from scenario_support import (
    FILES,
    advised,
    assert_same_layout,
    degrees_of,
    in_town,
    layout_of,
    note_with,
    refusal,
    users_from,
    write,
)

from padd.engines import simulate
from padd.scenarios import load_scenario

SAMPLES = [(0, "a", 100, 100), (0, "b", 700, 400), (30, "a", 130, 110), (30, "b", 690, 430)]
PLAIN = "time,id,x,y\n" + "".join("{},{},{},{}\n".format(*row) for row in SAMPLES)


def trace(folder, content, name="input.csv", **keys):
    return users_from(folder, content, name, 30, **keys)


def table(header, time, row="{time},{name},{x},{y}"):
    rows = [row.format(time=time(t_s), name=name, x=x, y=y) for t_s, name, x, y in SAMPLES]
    return "\n".join([header, *rows])


def assert_as_plain(settings):
    users = layout_of(settings).users
    assert users.at(15).xy_m == pytest.approx(np.array([[115, 105], [695, 415]]))
    assert users.at(30).present.all()


@pytest.mark.parametrize("name", ["trace-date.csv", "trace-month-name.csv", "trace-row-id.csv"])
def test_two_people_who_walk(name):
    layout = layout_of(in_town(name, 60))
    assert layout.user_names == ("7", "9")
    expected = np.array([(41.6485, -4.735), (41.6505, -4.7265)])
    assert degrees_of(layout, layout.users.at(45).xy_m) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "form",
    [
        "2025-05-17 18:00:{:02}",
        "18:00:{:02}",
        "17-May-25 18:00:{:02}",
        "May 17, 2025 6:00:{:02} PM",
        "Sat May 17 18:00:{:02} UTC 2025",
        "Sat, 17 May 2025 18:00:{:02} GMT",
        "17/Dec/2025:18:00:{:02} +0200",
        "17. März 2025 18:00:{:02}",
        "17 de agosto de 2025 18:00:{:02}",
        "202505171800{:02}",
    ],
)
def test_timestamps_are_found_under_any_name(tmp_path, form):
    assert_as_plain(trace(tmp_path, table("seen,id,x,y", form.format, '"{time}",{name},{x},{y}')))


def test_days_under_another_name_are_pointed_out(tmp_path):
    rows = "17 May 2025,10:00:00,a,0,0\n18 May 2025,10:00:30,a,2881,0\n"
    settings = trace(tmp_path, "fecha,hora,id,x,y\n" + rows)
    offer = dict(advised(note_with(layout_of(settings), "of one day")))
    assert layout_of(settings | offer).users.at(30).xy_m[0] == pytest.approx([1, 0])


def test_the_names_of_months_keep_their_lengths(tmp_path):
    content = "time,id,x,y\n28 févr. 2025 23:59:45,a,0,0\n1 mars 2025 00:00:15,a,300,0\n"
    assert layout_of(trace(tmp_path, content)).users.at(15).xy_m.tolist() == [[150, 0]]


@pytest.mark.parametrize(
    ("header", "time", "more"),
    [
        ("frame,id,x,y", lambda t_s: 25 * t_s, {"users.units.time": 0.04}),
        ("Time (min),id,x,y", lambda t_s: t_s / 60, {}),
        ("elapsed_ms,track_id,x,y", lambda t_s: 1000 * t_s, {}),
        ("step,badge_id,x,y", lambda t_s: t_s, {}),
        ("u,bike,x,y", lambda t_s: 1747504790 + t_s, {}),
        ("time,who,x,y", lambda t_s: t_s, {}),
        ("time,id,x,y", lambda t_s: 1747504790 * 10**6 + t_s * 10**6, {}),
        ("time,id,x,y", lambda t_s: 45794 + t_s / 86400 * (1 + 1e-7), {}),
    ],
)
def test_the_advice_of_a_refusal_gives_the_trace(tmp_path, header, time, more):
    settings = trace(tmp_path, table(header, time))
    offered = [(key, value) for key, value in advised(refusal(settings)) if value != ""]
    assert_as_plain(settings | dict(offered) | more)


def test_rows_with_repeated_ids_can_be_people_who_stand(tmp_path):
    settings = trace(tmp_path, (FILES / "trace-frame.csv").read_text())
    message = refusal(settings)
    assert "users.units.time" in message
    assert layout_of(settings | dict(advised(message)[-1:])).users.count == 6
    assert "users.columns.time" in refusal(trace(tmp_path, table("n,id,x,y", str)))


def test_ids_that_repeat_only_far_down_are_noticed(tmp_path):
    rows = "".join(f"{frame},{n},{n % 900},{n // 9}\n" for frame in (0, 1) for n in range(5100))
    assert "repeats the ids" in refusal(trace(tmp_path, "frame,id,x,y\n" + rows))


def test_people_who_stand_are_left_alone_but_doubts_are_said(tmp_path):
    assert layout_of(trace(tmp_path, "id,x,y,age\n1,300,0,30\n2,0,0,30\n")).notes[:-1] == ()
    for content, words in (
        ("name,x,y\nAnn,300,0\nAnn,0,0\n", "the name repeats"),
        ("x,y\n300,0\n300,0\n", "the position repeats"),
        ("date,x,y\n2025-05-17 10:00,300,0\n2025-05-17 10:01,0,0\n", 'columns.time = "date"'),
    ):
        layout = layout_of(trace(tmp_path, content))
        assert layout.users.count == 2 and note_with(layout, words)


def test_a_table_without_ids_is_one_track_only_if_it_can_be(tmp_path):
    layout = layout_of(in_town("trace-one-track.csv", 60))
    assert layout.users.count == 1 and note_with(layout, "track of one user")
    assert degrees_of(layout, layout.users.at(45).xy_m)[0] == pytest.approx([41.6485, -4.735])
    logged = trace(tmp_path, "t,x,y,sats\n0,0,0,7\n10,100,0,8\n30,300,0,7\n")
    assert layout_of(logged).users.at(15).xy_m.tolist() == [[150, 0]]
    for rows in ("0,0,0\n0,300,0\n9,5,0\n", "0,0,0\n1,900,0\n2,0,5\n3,900,5\n"):
        assert "does not look like one track" in refusal(trace(tmp_path, "t,x,y\n" + rows))
    numbered = trace(tmp_path, "id,t,x,y\n1,0,0,0\n2,30,300,0\n")
    assert 'set that to ""' in refusal(numbered)
    assert layout_of(numbered | {"users.columns.name": ""}).users.at(15).xy_m.tolist() == [[150, 0]]


NUMBERS = {"time": 1, "name": 2, "x": 3, "y": 4}


@pytest.mark.parametrize("above", ["", "Walk of 17 May\n\n", "# t id x y\n", "a{0}b{0}c{0}d\n"])
@pytest.mark.parametrize("delimiter", ["\t", " ", ",", ";", ", "])
def test_columns_by_number(tmp_path, delimiter, above):
    content = above.format(delimiter) + PLAIN.partition("\n")[2].replace(",", delimiter)
    assert_as_plain(trace(tmp_path, content, columns=NUMBERS))


def test_columns_by_number_lose_no_row(tmp_path):
    def x_m(content):
        settings = trace(tmp_path, content, columns={"x": 1, "y": 2}, crs="local")
        return layout_of(settings).users.at(0).xy_m[:, 0].tolist()

    assert x_m("300,5\n1,2\n7,8\n") == [300, 1, 7] and x_m("1,2\n1,2\n") == [1, 1]
    assert x_m("1,5 2,5\n3,5 4,5\n") == [1.5, 3.5]
    assert x_m("0,1,2\n9,300,5\n") == [300]  # the names that pandas gives
    damaged = trace(tmp_path, "0,a,,100\n0,b,700,400\n", columns=NUMBERS)
    assert "line 1: column 3 is empty" in refusal(damaged)
    assert "counted from 1" in refusal({"users.file": FILES / "trace-no-header.txt"})
    assert "count from 1" in refusal(trace(tmp_path, "1,2\n", columns={"x": 2, "y": 3}))


def test_a_workbook_without_a_header(tmp_path):
    book = openpyxl.Workbook()
    for row in SAMPLES:
        book.active.append(row)
    book.save(tmp_path / "walk.xlsx")
    assert_as_plain(
        {"users": {"file": tmp_path / "walk.xlsx", "columns": NUMBERS}, "time.duration_s": 30}
    )


BONN = "0.0 100.0 100.0 30.0 130.0 110.0\n0.0 700.0 400.0 15.0 695.0 415.0 3e1 690.0 430.0\n"


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (gzip.compress(BONN.encode()), "walk.movements.gz"),
        (BONN, "walk.txt"),
        (BONN.replace(".", ",").replace(" ", ";").encode("utf-16"), "walk.movements"),
        (BONN.replace(" ", ","), "walk.csv"),
        ("#3D\n0 100 100 9 30 130 110 9\n0 700 400 9 30 690 430 9\n", "walk.txt"),
    ],
)
def test_bonnmotion(tmp_path, content, name):
    assert_as_plain(trace(tmp_path, content, name))


def test_a_bonnmotion_node_with_one_waypoint_stands_there(tmp_path):
    now = layout_of(trace(tmp_path, "0.0 300.0 7.0\n", "a.movements")).users.at(30)
    assert now.present.all() and now.xy_m.tolist() == [[300, 7]]


def point(second, latitude):
    time = f"<time>2025-05-17T18:00:{second:02}Z</time>"
    return (
        f'<trkpt lat="{latitude}" lon="-4.73">{time}<extensions><time>7</time></extensions></trkpt>'
    )


def test_gpx_tracks_are_users_who_are_absent_between_segments(tmp_path):
    one = f"<trkseg>{point(0, 41.64)}{point(10, 41.641)}</trkseg>"
    one += f"<trkseg>{point(20, 41.65)}{point(30, 41.65)}</trkseg>"
    other = f"<trkseg>{point(0, 41.645)}{point(30, 41.648)}</trkseg>"
    content = (
        '<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>2001-01-01T00:00:00Z</time>'
        f'</metadata><wpt lat="1" lon="1"/><trk><name>Run</name>{one}</trk>'
        f"<trk><name>Run</name>{other}</trk></gpx>"
    )
    layout = layout_of(in_town("") | trace(tmp_path, content))
    assert layout.user_names == ("Run", "Run") and note_with(layout, "1 waypoint")
    assert [layout.users.at(t_s).present.tolist() for t_s in (5, 15, 25)] == [
        [True, True],
        [False, True],
        [True, True],
    ]
    assert degrees_of(layout, layout.users.at(5).xy_m)[:, 0] == pytest.approx([41.6405, 41.6455])
    assert layout_of(in_town("track.gpx", 60)).users.count == 1


# Time, tag, id, x and y. The car is away for a step, and at 5 s no one is listed.
FCD = [
    (28801, "vehicle", "car", 400, 600), (28802, "vehicle", "car", 410, 600),
    (28802, "person", "ann", 900, 750), (28803, "person", "ann", 900, 751),
    (28804, "vehicle", "car", 700, 600), (28806, "vehicle", "car", 720, 600),
]  # fmt: skip


def fcd_xml(time, inside=""):
    steps = [
        f'<timestep time="{time(step)}">'
        + "".join(f'<{tag} id="{n}" x="{x}" y="{y}"/>' for t_s, tag, n, x, y in FCD if t_s == step)
        + "</timestep>"
        for step in range(28800, 28807)
    ]
    return f"<fcd-export>{inside}{''.join(steps)}</fcd-export>"


def clock(t_s):
    return f"{t_s // 3600:02}:00:{t_s % 60:02}"


def fcd_csv(header, time=str, row=lambda tag, rest: rest):
    rows = [f"{time(t_s)};{row(tag, f'{n};{x};{y}')}" for t_s, tag, n, x, y in FCD]
    return "\n".join([header, f"{time(28800)};;;", *rows])


TAGGED = "timestep_time;vehicle_id;vehicle_x;vehicle_y"


@pytest.mark.parametrize(
    "content",
    [
        fcd_xml(clock),
        fcd_csv(TAGGED),
        fcd_csv(TAGGED, clock).replace(";", ","),
        fcd_csv("time;id;x;y;angle;type;speed;pos;lane;edge;slope"),
        fcd_csv(
            f"{TAGGED};person_id;person_x;person_y",
            str,
            lambda tag, rest: ";;;" * (tag == "person") + rest,
        ),
    ],
    ids=["-H", "csv", "csv -H", "plain header", "xml2csv"],
)
def test_sumos_other_outputs_read_as_its_xml(tmp_path, content):
    one, other = (
        layout_of(trace(tmp_path, each, start_s=28800)) for each in (content, fcd_xml(str))
    )
    assert one.user_names == ("car", "ann")
    assert [one.users.at(t_s).present[0] for t_s in (1.5, 3, 4, 5)] == [True, False, True, False]
    for t_s in np.arange(0, 7, 0.5):
        np.testing.assert_equal(tuple(one.users.at(t_s)), tuple(other.users.at(t_s)))


def test_sumos_csv_can_be_filtered():
    settings = {"users.file": FILES / "sumo.csv", "time.duration_s": 2}
    assert layout_of(settings).user_names == ("car.0", "walker0")
    for column in ("type", "vehicle_type"):
        walkers = layout_of(settings | {"users.where": {column: "DEFAULT_PEDTYPE"}})
        assert walkers.user_names == ("walker0",)


def test_sumos_metadata_says_when_it_writes_degrees(tmp_path):
    options = '<output><fcd-output value="f.xml"/><fcd-output.geo value="true"/></output>'
    step = '<timestep time="0"><vehicle id="a" x="-3.762000" y="40.332000"/></timestep>'
    assert_same_layout(
        layout_of(
            trace(tmp_path, f"<fcd-export><metadata>{options}</metadata>{step}</fcd-export>")
        ),
        layout_of(trace(tmp_path, f"<fcd-export>{step}</fcd-export>", crs=4326)),
    )


REFUSED = [
    ("0 1 2 5 1\n", "a.movements", "line 1: the count of numbers is 5"),
    ("0 300 300 0 9 310 300 0 20 320 300 0\n", "a.movements", "begin the file with the line #3D"),
    ("0 1 100 100 2 0\n0 2 700 400 2 0\n", "not-bonnmotion.txt", "has no header"),
    ("0 1 x\n", "a.movements", "'x' is not a number"),
    ('<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>', "a.gpx", "has no time"),
    ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx><wpt lat="&a;"/></gpx>', "a.gpx", "entities"),
    (f"<gpx><trk><trkseg>{point(0, 91)}</trkseg></trk></gpx>", "a.gpx", "between -90 and 90"),
    ("<gpx>" + "<a>" * 40, "a.gpx", "nested"),
]


@pytest.mark.parametrize(("content", "name", "words"), REFUSED, ids=[case[2] for case in REFUSED])
def test_a_doubtful_file_is_refused(tmp_path, content, name, words):
    assert words in refusal(trace(tmp_path, content, name))


def test_waypoints_count_against_the_limit_on_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("padd.scenarios.readers.formats.bonnmotion.MAX_ROWS", 4)
    assert "limit is 4" in refusal(trace(tmp_path, BONN))


@pytest.mark.parametrize(
    ("content", "one_way_ms"),
    [
        ((FILES / "ping.txt").read_text(), [10.7, 9.9, 12.55]),
        (
            "\nPing wird ausgeführt für 192.0.2.7 mit 32 Bytes Daten:\n"
            "Antwort von 192.0.2.7: Bytes=32 Zeit=12ms TTL=57\nZeitüberschreitung.\n"
            "Antwort von 192.0.2.7: Bytes=32 Zeit<1ms TTL=57\n"
            "    Minimum = 0ms, Maximum = 12ms, Mittelwert = 6ms\n".encode("cp850"),
            [6, 0.25],
        ),
        ("Ответ от 192.0.2.7: число байт=32 время=14мс TTL=57\n".encode("cp866"), [7]),
        (
            "[17.5] 64 bytes from a: icmp_seq=1 ttl=57 time=8,5 ms\n"
            "[17.6] 64 bytes from a: icmp_seq=1 ttl=57 time=99 ms (DUP!)\n".encode("utf-16"),
            [4.25],
        ),
        ("192.0.2.7 : [0], 64 bytes, 3.0 ms (3.0 avg, 0% loss)\n", [1.5]),
    ],
    ids=["Linux", "German Windows", "Russian Windows", "duplicates", "fping"],
)
def test_ping_logs_give_half_of_each_round_trip(tmp_path, content, one_way_ms):
    path = write(tmp_path, content)
    layout = layout_of({"network.latency_file": path})
    assert layout.latency_samples_ms[path].tolist() == one_way_ms and "Halved" in layout.notes[0]


def test_pings_that_were_lost(tmp_path):
    lossy = (FILES / "ping.txt").read_text().replace(" 0% packet", " 19% packet")
    note = note_with(layout_of({"network.latency_file": write(tmp_path, lossy)}), "lost")
    assert advised(note) == [("network.loss", 0.1)]  # 0.9 of 0.9 come back
    silent = write(tmp_path, lossy.partition("\n")[0])
    assert "no replies" in refusal({"network.latency_file": silent})


@pytest.mark.parametrize("more", [{}, {"users.position_error_m": 200}], ids=["true", "reported"])
def test_a_longer_run_of_a_trace_begins_as_a_shorter_one(tmp_path, more):
    spots_m = np.random.default_rng(0).uniform(200, 2900, (31, 2)).round()
    rows = [
        f"{t_s},p{n},{x_m + t_s},{y_m}"
        for n, (x_m, y_m) in enumerate(spots_m)
        for t_s in (20 * (n % 10 == 0), 60)
    ]
    settings = users_from(tmp_path, "\n".join(["time,id,x_m,y_m", *rows])) | more
    settings |= {"placement.strategy": "kmeans", "drones.count": 2}
    short, long = (
        simulate(load_scenario("ppp", settings | {"time.duration_s": duration_s}), "direct")
        for duration_s in (12, 30)
    )
    assert (len(short.users), len(long.users)) == (27, 31)
    rates_mbps = [run.timeline["fair_rate_mbps"][:6].tolist() for run in (short, long)]
    assert rates_mbps[0] == rates_mbps[1]


@pytest.mark.parametrize("header", ["DL_bitrate", "kvalitet"])
@pytest.mark.parametrize(
    "stamp", ["2030.01.05_10.00.", "2030-01-05_10-00-", "2030:01:05 10:00:", "05.01.2030 10.00."]
)
def test_a_drive_test_is_one_user(tmp_path, stamp, header):
    content = (FILES / "drive-test.csv").read_text().replace("2030.01.05_10.00.", stamp)
    settings = trace(tmp_path, content.replace("DL_bitrate", header))
    users = layout_of(settings | {"sites.file": FILES / "three-masts.csv"}).users
    assert users.count == 1 and users.at(5).present[0] and not users.at(5.1).present[0]


def test_numbers_that_tell_users_apart_are_still_offered(tmp_path):
    rows = [f"{10 * n},{100 + n + 300 * (n % 2)},200,{n % 2}" for n in range(8)]
    settings = trace(tmp_path, "\n".join(["time,x_m,y_m,nr", *rows]))
    assert advised(refusal(settings))[0] == ("users.columns.name", "nr")


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("three-d.ns_movements", 2),
        ("disaster-area.movements", 2),
        ("sumo-same-id.csv", 3),
        ("sumo-full.csv", 3),
    ],
)
def test_what_bonnmotion_and_sumo_write_opens(name, count):
    assert layout_of({"users.file": FILES / name, "time.duration_s": 1}).users.count == count


def test_the_fourth_number_of_a_setdest(tmp_path):
    start = "$node_(0) set X_ 100\n$node_(0) set Y_ 100\n"
    move = '$ns_ at 0 "$node_(0) setdest 130 100 {}"\n'
    # 30 m along and 40 m up at 5 m/s take 10 s.
    climbing = layout_of(trace(tmp_path, start + "$node_(0) set Z_ 10\n" + move.format("50 5")))
    switch = 'set RoutingAgent [$node_(0) agent 255]\n$ns_ at 0 "$RoutingAgent activate"\n'
    with_state = layout_of(trace(tmp_path, start + move.format("3 1.0") + switch))
    for layout in (climbing, with_state):
        assert layout.users.at(5).xy_m[0] == pytest.approx([115, 100])
    assert note_with(with_state, "DisasterArea")
    assert "no starting Z_" in refusal(trace(tmp_path, start + move.format("50 5")))


def test_a_node_of_a_disaster_area_is_absent_while_it_is_off(tmp_path):
    numbers = "0 100 100 0  10 200 100 2  15 300 100 0  20 200 100 1  25 100 100 0  0 500 500 0"
    users = layout_of(trace(tmp_path, "\n".join(numbers.split()), "a.movements")).users
    present = [users.at(t_s).present.tolist() for t_s in (5, 15, 22)]
    assert present == [[True, True], [False, True], [True, True]]
    assert "cut short" in refusal(trace(tmp_path, "\n".join(numbers.split()[:-1]), "a.movements"))


def test_namesakes_in_sumos_csv(tmp_path):
    rows = [
        (0, 100, "car", "ab_0", ""), (1, 110, "car", "", "ab"),  # it parks
        (2, 120, "car", "ab_0", ""), (2, 700, "walker", "", "ab"), (3, 701, "walker", "", "ab"),
    ]  # fmt: skip
    header = f"{TAGGED};vehicle_type;vehicle_lane;vehicle_edge\n"
    content = header + "".join("{};0;{};50;{};{};{}\n".format(*row) for row in rows)
    assert layout_of(trace(tmp_path, content)).users.at(2).xy_m[:, 0].tolist() == [120, 700]

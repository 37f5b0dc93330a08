import numpy as np
import pytest
import shapely
from support import town

from padd.engines import simulate
from padd.results import read_trace
from padd.results.trace import read_snapshots
from padd.scenarios import InputError


def event(**overrides):
    crowd = {
        "share": 0.5,
        "centre_m": [1692, 2513],
        "from_m": [2751, 2577],
        "arrivals": 3,
        "every_s": 60,
    }
    return town("event", **{"time__duration_s": 240, "crowds": [crowd]} | overrides)


@pytest.fixture(scope="module")
def runs():
    return {
        "ideal": simulate(event(), "direct"),
        "quick": simulate(event()),
        "slow": simulate(event(network__latency_ms=1500)),
    }


def test_drones_pay_and_latency_costs(runs):
    ideal, quick, slow = (run.summary for run in runs.values())
    assert ideal["mean_ground_fair_rate_mbps"] == quick["mean_ground_fair_rate_mbps"]
    assert quick["mean_fair_rate_mbps"] > 1.5 * quick["mean_ground_fair_rate_mbps"]
    assert quick["mean_fair_rate_mbps"] == pytest.approx(ideal["mean_fair_rate_mbps"], rel=0.15)
    assert slow["mean_fair_rate_mbps"] < 0.9 * quick["mean_fair_rate_mbps"]
    assert slow["mean_information_age_s"] > 2 * quick["mean_information_age_s"]
    assert (ideal["plans"], quick["plans"], ideal["converged_s"]) == (4, 4, 0)


def test_the_first_plan_is_the_ideal_one(runs):
    ideal, quick = (runs[name].search.query("plan == 0") for name in ("ideal", "quick"))
    assert quick["fair_rate_mbps"].tolist() == ideal["fair_rate_mbps"].tolist()


@pytest.mark.parametrize("name", ["ideal", "quick", "slow"])
def test_timeline_and_flights(runs, name):
    run = runs[name]
    timeline = run.timeline.set_index("t_s")
    assert timeline.index.tolist() == list(range(0, 241, 2))
    assert timeline.loc[[0, 58, 60, 120, 240], "users"].tolist() == [80, 80, 100, 120, 120]
    assert timeline["fair_rate_mbps"].mean() == pytest.approx(run.summary["mean_fair_rate_mbps"])
    assert timeline["fair_rate_mbps"].iloc[-1] == run.summary["fair_rate_mbps"]
    assert timeline["handovers"].is_monotonic_increasing
    assert run.summary["handovers"] > 50
    xyz_m = run.flights[["x_m", "y_m", "altitude_m"]].to_numpy().reshape(-1, 3, 3)
    steps_m = np.linalg.norm(np.diff(xyz_m, axis=0), axis=2)
    assert steps_m.max() == pytest.approx(30)
    assert steps_m.sum() == pytest.approx(run.summary["flown_m"], rel=0.05)
    assert ((xyz_m >= [0, 0, 40]) & (xyz_m <= [3162, 3162, 300])).all()


def test_a_crash_costs_until_it_is_noticed():
    faults = [{"targets": ["g6"], "at_s": 31}]
    scenario = event(faults=faults, time__duration_s=58, time__sample_s=1)
    real, ideal = (simulate(scenario, e).timeline["unserved"] for e in ("simulated", "direct"))
    assert (real[30], ideal[32], real[58]) == (0, 0, 0)
    assert real[32] > 0


@pytest.mark.parametrize("engine", ["direct", "simulated"])
def test_no_flight_crosses_a_no_fly_zone(engine):
    wall = [[1000, 1400], [2600, 1400], [2600, 1750], [1000, 1750]]
    run = simulate(event(area__no_fly_m=[wall], time__sample_s=0.5, time__duration_s=120), engine)
    inside = shapely.Polygon(wall).buffer(-1e-6)
    assert not shapely.contains_xy(inside, run.flights["x_m"], run.flights["y_m"]).any()
    first, last = run.flights.groupby("id")["y_m"].first(), run.flights.groupby("id")["y_m"].last()
    assert ((first < 1400) & (last > 1400)).any(), "no drone had to go round"


def test_users_who_leave_give_up_their_seats(tmp_path):
    rows = [
        f"{t_s},{user},{500 + user},{500 + t_s}"
        for user in range(8)
        for t_s in (0, 15 + 45 * (user > 3))
    ]
    (tmp_path / "trace.csv").write_text("\n".join(["t_s,id,x_m,y_m", *rows]))
    scenario = town(
        "ppp",
        users__file=str(tmp_path / "trace.csv"),
        sites__positions_m=[[400, 400]],
        drones__count=0,
        radio__max_users=4,
        radio__ground_shadowing_db=0,
        time__duration_s=40,
    )
    timeline = simulate(scenario).timeline.set_index("t_s")
    assert timeline.loc[[10, 18, 22], ["users", "unserved"]].to_numpy().tolist() == [
        [8, 4],
        [4, 4],
        [4, 0],
    ]


def test_a_trace_holds_every_message_and_a_replay(tmp_path):
    faults = [{"targets": ["g3"], "at_s": 2}, {"kind": "partition", "targets": ["g4"], "at_s": 3}]
    scenario = event(
        time__duration_s=12, faults=faults, network__loss=0.1, network__duplication=0.1
    )
    run = simulate(scenario, trace=tmp_path / "trace")
    trace, messages = read_trace(tmp_path / "trace"), run.summary["messages"]
    sent = trace[trace["fate"] != "duplicate"]
    assert sent["type"].value_counts().to_dict() == messages["by_type"]
    assert (sent["bytes"].sum(), sent["resent"].sum()) == (messages["bytes"], messages["resent"])
    assert sent["fate"].isin(["lost", "cut off", "receiver down"]).sum() == messages["dropped"]
    assert set(trace["fate"]) >= {"delivered", "duplicate", "lost", "cut off", "receiver down"}
    delivered = trace[trace["fate"] == "delivered"]
    np.testing.assert_allclose(delivered["arrived_s"] - delivered["sent_s"], 0.005)
    frames = {
        frame.t_s: frame.figures.fair_rate_mbps for frame in read_snapshots(tmp_path / "trace")
    }
    assert frames == dict(zip(run.timeline["t_s"], run.timeline["fair_rate_mbps"], strict=True))
    assert run.summary | {"search_wall_s": 0} == simulate(scenario).summary | {"search_wall_s": 0}

    with pytest.raises(InputError, match="exists"):
        simulate(scenario, trace=tmp_path / "trace")
    (tmp_path / "cut").write_bytes((tmp_path / "trace").read_bytes()[:5000])
    with pytest.raises(InputError, match="not a whole trace"):
        read_trace(tmp_path / "cut")


def test_a_newcomer_is_served_without_waiting_for_the_next_handover():
    crowd = {"share": 0.05, "centre_m": [1692, 2513], "from_m": [2751, 2577], "first_s": 11}
    scenario = event(crowds=[crowd], radio__max_users=100, time__duration_s=18)
    timeline = simulate(scenario).timeline
    assert (timeline["users"].iloc[[5, 6]].tolist(), timeline["unserved"].max()) == ([114, 120], 0)


def test_gathering_reports_counts_toward_a_plans_time():
    scenario = event(network__protocol="central", network__latency_ms=100, time__duration_s=70)
    assert simulate(scenario).summary["converged_s"] == pytest.approx(0.2)

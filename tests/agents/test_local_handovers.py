"""`Protocol()` with nothing in it keeps a network serving."""

import numpy as np
import pytest
from protocol_support import HOVER, written
from support import ROOT, town

from padd.engines import NetworkModel, RunFailed, simulate
from padd.engines.setup.world import build_world
from padd.results import read_trace

LOSSY = {"network__loss": 0.3, "network__jitter_ms": 4, "network__duplication": 0.1}


def hover(name="stadium", **settings):
    return town(name, network__protocol=HOVER, **settings)


def assert_evaluators_matching(model):
    """On the agents' own stations, since the figures would hide an overbooked one."""
    world = build_world(model.settings)
    world.on_air[:] = model.snapshot().on_air
    assert [user.station for user in model.users] == world.ideal(0).station.tolist()


def grid(side):
    return (np.indices((side, side)).reshape(2, -1).T + 0.5) * 3162 / side


@pytest.mark.parametrize(
    "settings",
    [
        *({"seed": seed} for seed in range(4)),
        {"radio__max_users": 6},
        {"network__reported_stations": 1},
        {"network__reported_stations": 2, "radio__max_users": 3},
        {"sites__positions_m": grid(6), "radio__max_users": 4},
        {
            "crowds": [{"share": 1, "centre_m": [9, 9], "radius_m": 0}],
            "radio__ground_shadowing_db": 0,
        },
        {"network__latency_ms": 2000, "network__reordering": 0.3},
        {"network__latency_ms": 0, "network__jitter_ms": 0},
        {"network__drone_drone": {"range_m": 0}, "sites__max_drones": 1},
        {"radio__attachment": f"{ROOT}/examples/my_attachment.py:spare_the_drones"},
    ],
    ids=lambda settings: " ".join(settings),
)
def test_still_users_end_in_the_evaluators_matching_at_30_percent_loss(settings):
    with NetworkModel(hover(**LOSSY | settings), step_size=30) as model:
        model.run_model()
        assert model.result().summary["failure"] is None
        assert_evaluators_matching(model)
        hosts = [drone.host for drone in model.drones]
        assert min(hosts) >= 0
        assert np.bincount(hosts).max() <= model.settings.sites.max_drones


@pytest.mark.parametrize("lost", [*(f"g{site}" for site in range(10)), "d0", "d1", "d2"])
def test_all_are_served_again_after_any_station_is_lost(lost):
    with NetworkModel(hover(users__count=60, radio__max_users=5, **LOSSY), step_size=30) as model:
        model.run_model()
        model.fail(lost)
        model.step()
        assert model.snapshot().figures.unserved == 0
        assert_evaluators_matching(model)
        model.restore(lost)
        model.run_model()
        assert_evaluators_matching(model)
        assert model.result().summary["unserved"] == 0


def test_a_station_that_restarts_between_two_reports_learns_its_users_again():
    blink = {"targets": ["g6", "d0"], "at_s": 12, "until_s": 12.5}
    with NetworkModel(hover(faults=[blink], **LOSSY), step_size=30) as model:
        model.run_model()
        assert_evaluators_matching(model)
        assert len(model.drones[0].behaviour.reports) == 12


def test_a_drone_takes_the_nearest_site_that_has_a_seat(tmp_path):
    (tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m\n" + "1450,2000,100\n" * 3)
    scenario = hover(drones__file=str(tmp_path / "drones.csv"), sites__max_drones=2)
    assert simulate(scenario).stations["host"].tail(3).tolist() == ["g6", "g6", "g3"]


@pytest.mark.parametrize("cut", [["d0"], ["g6", "g9"], ["g0", "g1", "g2", "d1"]])
@pytest.mark.parametrize("duration_s", [0, 80])
def test_nobody_stays_stranded_in_a_lasting_partition(cut, duration_s):
    faults = [{"kind": "partition", "targets": cut, "at_s": 0}]
    run = simulate(hover(faults=faults, radio__max_users=10, time__duration_s=duration_s))
    assert run.summary["unserved"] == 0


def test_moving_users_get_nearly_what_instant_handovers_give():
    settings = {"time__duration_s": 61, "users__report_s": 2, "time__sample_s": 1}
    settings |= {"placement__strategy": "ground", "radio__max_users": 15}
    summary = simulate(hover("event", **settings)).summary
    assert summary["mean_unserved"] < 0.5
    assert summary["mean_fair_rate_mbps"] > 0.97 * summary["mean_ground_fair_rate_mbps"]
    assert summary["handovers"] > 20


def test_users_who_leave_give_up_their_seats(tmp_path):
    rows = [f"{t},{u},{500 + u},500" for u in range(8) for t in (0, 15 + 45 * (u > 3))]
    (tmp_path / "trace.csv").write_text("\n".join(["t_s,id,x_m,y_m", *rows]))
    scenario = hover(
        "ppp",
        users__file=str(tmp_path / "trace.csv"),
        sites__positions_m=[[400, 400]],
        drones__count=0,
        radio__max_users=4,
        radio__ground_shadowing_db=0,
        time__duration_s=24,
    )
    assert simulate(scenario).timeline.set_index("t_s")["unserved"][[18, 22]].tolist() == [4, 0]


def test_a_report_does_not_grow_with_the_network(tmp_path):
    def largest_bytes(side):
        settings = {"sites__positions_m": grid(side), "radio__max_users": 100}
        simulate(hover("ppp", time__duration_s=1, **settings), trace=tmp_path / str(side))
        return read_trace(tmp_path / str(side)).query("type == 'MeasurementReport'")["bytes"].max()

    assert largest_bytes(12) <= largest_bytes(4) + 2  # a longer name


def test_links_that_lose_everything_fail_the_run():
    with pytest.raises(RunFailed, match="120 users never got a seat"):
        simulate(hover(network__user_station={"loss": 1}))


def test_a_drone_is_told_whether_it_got_the_host_it_asked_for(tmp_path):
    source = """
    class Asking(DroneBehaviour):
        def on_start(self):
            self.after(1 + number(self.name), "g8" if self.name == "d2" else "g2")
        def on_timer(self, site):
            self.ask_host(site)
        def on_host_reply(self, site, accepted):
            log.append((self.name, site, accepted, self.host == site))
    it = Protocol(drone=Asking)
    """
    faults = [{"targets": ["g8"]}]
    scenario, log = written(tmp_path, source, sites__max_drones=1, faults=faults)
    run = simulate(scenario)
    assert log == [("d0", "g2", True, True), ("d1", "g2", False, False), ("d2", "g8", False, False)]
    assert run.stations["host"].tail(3).notna().all()
    assert run.summary["converged_s"] == pytest.approx(1.01)


@pytest.mark.parametrize("latency_ms", [5, 20, 70])
@pytest.mark.parametrize("seed", range(4))
def test_handovers_come_to_rest_on_links_without_any_chance(tmp_path, seed, latency_ms):
    """Equal delays let a gap in a queue come back in step, for ever."""
    source = """
    class Drone(DroneBehaviour):
        def on_start(self):
            self.fly_to([*self.rng.normal([1692, 2513], 400), 100])
    it = Protocol(drone=Drone)
    """
    settings = {"users__count": 100, "radio__max_users": 10, "drones__count": 5, "seed": seed}
    settings |= {"time__duration_s": 20, "network__latency_ms": latency_ms, "drones__speed_mps": 50}
    handovers = simulate(written(tmp_path, source, **settings)[0]).timeline["handovers"].tolist()
    assert handovers[5] == 0 < handovers[8] == handovers[10] < 300

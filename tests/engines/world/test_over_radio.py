"""Messages on the radio in whole runs: their legs and delays, and users whom nobody hears."""

from math import ceil, log2, log10
from typing import NamedTuple

import numpy as np
import pytest
from support import ROOT

from padd.engines import Live, NetworkModel, simulate
from padd.protocols import DroneBehaviour, Protocol, SiteBehaviour, UserBehaviour
from padd.protocols.registry import NAMES
from padd.results import read_trace
from padd.scenarios import InputError, load_scenario


class Ping(NamedTuple):
    padding: str = ""


def pinging(sender, receiver, count=1, padding=0, reliable=False):
    class Pinger:
        def on_start(self):
            if self.name == sender:
                self.after(1)

        def on_timer(self, event):
            for _ in range(count):
                self.send(receiver, Ping("x" * padding), reliable=reliable)

    kinds = {"user": UserBehaviour, "drone": DroneBehaviour, "site": SiteBehaviour}
    return Protocol(messages=[Ping], **{k: type(k, (Pinger, v), {}) for k, v in kinds.items()})


@pytest.fixture
def road(tmp_path):
    """u0 is under d0, whose host is g0. u1 is beside g1, and u2 is far from everybody."""
    (tmp_path / "users.csv").write_text("x_m,y_m\n4000,10\n9100,10\n19000,10\n")
    (tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m,host\n4000,0,100,g0\n8000,0,100,g1\n")
    base = {
        "area.size_m": [20000, 100],
        "sites.positions_m": [[0, 0], [9000, 0]],
        "users.file": str(tmp_path / "users.csv"),
        "drones.file": str(tmp_path / "drones.csv"),
        "radio.ground_shadowing_db": 0,
        "network.over_radio": True,
        "network.radio_leg.first_try_loss": 0,
        "network.handovers": "instant",
        "network.latency_ms": 20,
        "time.duration_s": 4,
    }

    def pings(protocol, more=None):
        trace = tmp_path / "trace"
        trace.unlink(missing_ok=True)
        pings.run = simulate(
            load_scenario("ppp", base | (more or {})), protocol=protocol, trace=trace
        )
        rows = read_trace(trace).query("type == 'Ping'")
        return rows.assign(delay_ms=1e3 * (rows["arrived_s"] - rows["sent_s"]))

    return pings


def airtime_ms(size_bytes, sinr_db, band_hz):
    return ceil(8e3 * size_bytes / band_hz / min(0.6 * log2(1 + 10 ** (sinr_db / 10)), 4.4))


def sinrs_db(run):
    return run.users["sinr_db"][0], run.stations["backhaul_sinr_db"][2]


def test_from_a_drones_user_to_a_far_site_takes_three_legs(road):
    (ping,) = road(pinging("u0", "g1", padding=3000)).itertuples()
    user_db, backhaul_db = sinrs_db(road.run)
    airtimes_ms = (
        airtime_ms(ping.bytes, user_db, 0.18e6),
        airtime_ms(ping.bytes, backhaul_db, 3.6e6),
    )
    assert (ping.path, ping.fate) == ("u0 d0 g0 g1", "delivered")
    assert ping.sinr_db == pytest.approx(min(user_db, backhaul_db))
    assert ping.delay_ms == pytest.approx(sum(airtimes_ms) + 3 + 3 + 20)
    messages = road.run.summary["messages"]
    assert messages["airtime_s"]["user_station"] == airtimes_ms[0] / 1e3
    assert messages["delay_ms"]["user_station"]["p50"] == pytest.approx(ping.delay_ms)


@pytest.mark.parametrize(
    ("fault", "fate"),
    [
        ({"targets": ["d0"], "at_s": 1.001}, "relay down"),
        ({"targets": ["g0"], "at_s": 1.001}, "relay down"),
        ({"targets": ["d0"], "at_s": 0.999}, "no coverage"),  # SINRs follow a crash at once
        ({"kind": "partition", "targets": ["g1"], "at_s": 0.5}, "cut off"),
    ],
)
def test_it_is_lost_when_a_relay_is_down_or_a_leg_is_cut(road, fault, fate):
    pings = road(pinging("u0", "g1"), {"faults": [fault], "radio.least_sinr_db": 0})
    assert pings["fate"].tolist() == [fate]


@pytest.mark.parametrize(
    ("settings", "more_ms"),
    [
        ({"network.latency_ms": 120}, 100),
        ({"network.user_station.latency_ms": 100}, 100),
        ({"network.site_drone.latency_ms": 100}, 100),
        ({"network.drone_drone.latency_ms": 100}, 0),
        ({"network.pairs": [{"between": ["d0", "g0"], "latency_ms": 100}]}, 100),
        ({"network.pairs": [{"between": ["u0", "g1"], "latency_ms": 100}]}, 100),
        ({"network.radio_leg.processing_ms": 53}, 100),
    ],
)
def test_general_keys_hold_for_wires_and_the_others_come_on_top(road, settings, more_ms):
    usual, slower = (road(pinging("u0", "g1"), each)["delay_ms"].item() for each in ({}, settings))
    assert slower - usual == pytest.approx(more_ms)


def test_general_loss_spares_the_radio(road):
    lossy = {"network.loss": 1}
    fates = [road(pinging("u0", site), lossy)["fate"].item() for site in ("g0", "g1")]
    assert fates == ["delivered", "lost"]


def test_messages_wait_for_the_airtime_of_earlier_ones(road):
    pings = road(pinging("u0", "d0", count=3, padding=900))
    each_ms = airtime_ms(pings["bytes"].iloc[0], sinrs_db(road.run)[0], 0.18e6)
    assert (1e3 * pings["queued_s"]).tolist() == pytest.approx([0, each_ms, 2 * each_ms])
    assert pings["delay_ms"].tolist() == pytest.approx([3 + n * each_ms for n in (1, 2, 3)])


def test_retries_cost_time_and_the_last_failure_loses_the_message(road):
    leg = {"first_try_loss": 0.5, "retry_loss_factor": 1, "tries": 2}
    pings = road(pinging("d0", "g0", count=2000), {"network.radio_leg": leg})
    retried = (pings["delay_ms"] - 1e3 * pings["queued_s"]).round(6).value_counts(dropna=False)
    assert retried.sort_index().index[:2].tolist() == [4, 12]
    assert (retried.sort_index() / 2000).tolist() == pytest.approx([0.5, 0.25, 0.25], abs=0.035)


def test_a_long_message_on_a_slow_later_leg_is_not_sent_again_and_again(road):
    pings = road(pinging("g1", "u0", padding=200_000, reliable=True), {"time.duration_s": 10})
    assert pings["fate"].tolist() == ["delivered"]
    assert pings["delay_ms"].item() > 2000


def test_drones_in_range_talk_directly_and_others_through_their_hosts(road):
    near, far = (
        road(pinging("d0", "d1"), {"network.drone_drone.range_m": m}) for m in (4001, 3999)
    )
    assert (near["path"].item(), far["path"].item()) == ("d0 d1", "d0 g0 g1 d1")
    loss_db = 20 * log10(4 * np.pi * 4000 * 2630e6 / 299_792_458)
    assert near["sinr_db"].item() == pytest.approx(25 - loss_db + 174 - 10 * log10(18e6), abs=0.02)


def test_an_unheard_user_does_not_resend(road):
    assert road(pinging("u2", "g1", reliable=True))["fate"].tolist() == ["no coverage"]
    assert road.run.summary["unheard"] == 1
    assert set(road.run.timeline["unheard"]) == {1}


def blackout(**settings):
    """The drones are so weak that many users are unheard at first."""
    small = {"users.count": 40, "drones.count": 2, "drones.power_dbm": 5, "time.duration_s": 20}
    small |= {"placement.max_probes": 60, "network.quiet_s": 10}
    return load_scenario("blackout", small | {k.replace("__", "."): v for k, v in settings.items()})


def test_three_users_in_ten_are_unheard_in_the_blackout():
    alone = load_scenario("blackout", {"drones.count": 0, "time.duration_s": 0})
    run = simulate(alone, "direct")
    assert run.summary["unheard"] == run.summary["unserved"] == pytest.approx(300, abs=25)
    assert run.summary["unheard"] == (run.users["sinr_db"] < -10).sum()


@pytest.mark.parametrize("protocol", NAMES)
def test_no_users_message_arrives_when_all_powers_are_very_low(protocol, tmp_path):
    scenario = blackout(sites__power_dbm=-30, drones__power_dbm=-30, network__protocol=protocol)
    summary = simulate(scenario, trace=tmp_path / "trace").summary
    assert summary["unheard"] == summary["unserved"] == 40
    assert not read_trace(tmp_path / "trace")["sender"].str.startswith("u").any()


@pytest.mark.parametrize("duration_s", [0, 20])
@pytest.mark.parametrize("protocol", ["peer", "central", "central-local"])
def test_no_plan_knows_of_the_unheard_or_waits_for_them(protocol, duration_s):
    unheard = simulate(blackout(network__protocol="hover")).summary["unheard"]
    first = simulate(blackout(network__protocol=protocol, time__duration_s=duration_s)).search.iloc[
        0
    ]
    assert first["users"] == 40 - unheard < 35
    assert first["t_s"] < 2


@pytest.mark.parametrize("handovers", ["messages", "instant"])
def test_a_user_is_known_only_while_a_drone_is_near(handovers):
    known = {}

    class Visitor(DroneBehaviour):
        def on_start(self):
            self.after(20, [1692, 2513, 200])
            self.after(50, [500, 450, 200])

        def on_timer(self, target_m):
            self.fly_to(target_m)

    class Site(SiteBehaviour):
        def on_report_time(self):
            known.setdefault(self.now_s, set()).update((self.reports + self.unserved_reports).ids)

    quick = {"drones__speed_mps": 1000, "drones__count": 1, "time__duration_s": 110}
    scenario = blackout(network__handovers=handovers, **quick)
    run = simulate(scenario, protocol=Protocol(drone=Visitor, site=Site))
    unheard = run.timeline.set_index("t_s")["unheard"]
    assert unheard[40] < unheard[10] - 5
    assert [len(known[t_s]) for t_s in (10, 40, 100)] == [
        40 - unheard[t_s] for t_s in (10, 40, 100)
    ]


@pytest.mark.parametrize("protocol", ["peer", "swarm"])
def test_the_size_of_a_step_changes_nothing(protocol, tmp_path):
    walking = {"users__movement": "waypoint", "users__speed_mps": 20}
    traces = []
    for step_s in (0.37, 20):
        scenario, trace = blackout(network__protocol=protocol, **walking), tmp_path / str(step_s)
        with NetworkModel(scenario, step_size=step_s, trace=trace) as model:
            while model.running:
                model.step()
                model.snapshot()
        traces.append(read_trace(trace))
    assert traces[0].equals(traces[1])


def test_the_sweep_finds_users_whom_hovering_drones_never_hear():
    long = {"time__duration_s": 260, "network__handovers": "instant", "drones__count": 3}
    hover, sweep = (
        simulate(blackout(network__protocol=protocol, **long)).summary["unheard"]
        for protocol in ("hover", f"{ROOT}/examples/sweep.py:sweep")
    )
    assert sweep < hover / 2


def test_on_live_sites_send_by_the_same_paths(tmp_path):
    scenario = blackout(network__protocol="central", time__duration_s=8)
    live = simulate(scenario, "live", live=Live(workers=1, speed=2), trace=tmp_path / "live")
    reference = simulate(scenario, trace=tmp_path / "simulated")
    assert live.summary["unheard"] == pytest.approx(reference.summary["unheard"], abs=1)
    down = read_trace(tmp_path / "live").query("sender in ('g0', 'g1') and type != 'Ack'")
    to_radio = down[down["receiver"].str.match("[ud]")]
    assert (to_radio["fate"] == "delivered").mean() > 0.8
    assert to_radio["sinr_db"].notna().all()
    assert (
        live.summary["messages"]["delay_ms"].keys()
        == reference.summary["messages"]["delay_ms"].keys()
    )


def test_the_models_constants_are_checked_and_are_noted_when_it_is_off():
    with pytest.raises(InputError, match=r"q_in_db .* must be above"):
        blackout(network__radio_leg={"q_in_db": -9})
    notes = simulate(blackout(network__over_radio=False, network__protocol="hover")).summary[
        "notes"
    ]
    assert (
        "network.radio_leg.user_band_mhz has no effect, since network.over_radio is false." in notes
    )

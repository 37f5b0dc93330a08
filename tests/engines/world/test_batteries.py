"""Energy, the way home, and reliefs."""

from math import ceil

import numpy as np
import pandas as pd
import pytest
import shapely
from support import ROOT, town

from padd.engines import NetworkModel, simulate
from padd.engines.world.reliefs import Reliefs
from padd.scenarios import InputError, load_scenario
from padd.scenarios.flight.energy import flight_power_w
from padd.scenarios.layout.layout import build_layout
from padd.studies.check import TOWN

XYZ = ["x_m", "y_m", "altitude_m"]
ZONE = shapely.box(800, 850, 1200, 1150)
STAYING = """
from padd.protocols import *
class Drone(DroneBehaviour):
    def on_start(self):
        if not self.restarts:
            self.fly_to([1000, 1700 + 100 * int(self.name[1:]), 150])
    def on_report_time(self):
        self.show(battery_wh=self.battery_wh, at_s=self.now_s, restarts=self.restarts)
it = Protocol(drone=Drone)
"""


def power_w(level_mps, climb_mps):
    """As Zeng, Xu and Zhang write it."""
    v, v0 = level_mps, 4.03
    induced = np.sqrt(np.sqrt(1 + v**4 / (4 * v0**4)) - v**2 / (2 * v0**2))
    level_w = 79.856 * (1 + 3 * v**2 / 120**2) + 88.628 * induced
    return level_w + 0.5 * 0.6 * 1.225 * 0.05 * 0.503 * v**3 + 20 * np.maximum(climb_mps, 0)


def tiring(spares, **overrides):
    """A no-fly zone lies between the depot and the crowd."""
    drones = {"battery_wh": 20, "spares": spares, "depot_m": [1000, 700], "turnaround_s": 20}
    settings = {"drones": drones, "time.duration_s": 600, "time.sample_s": 5}
    return load_scenario(
        load_scenario(TOWN, settings), {k.replace("__", "."): v for k, v in overrides.items()}
    )


def reliefs_of(scenario, starts_m):
    return Reliefs(scenario, build_layout(scenario), np.array(starts_m, float))


@pytest.fixture
def staying(tmp_path):
    (tmp_path / "staying.py").write_text(STAYING)
    return f"{tmp_path}/staying.py:it"


def test_the_powers_and_best_speeds_are_the_published_models():
    powers_w = flight_power_w(np.array([0, 5, 10, 15, 20]))
    assert powers_w == pytest.approx([168.48, 143.61, 126.03, 138.54, 178.30], abs=0.006)
    speeds_mps = np.arange(1, 40, 0.001)
    powers_w = flight_power_w(speeds_mps)
    assert speeds_mps[powers_w.argmin()] == pytest.approx(10.21, abs=0.006)
    assert speeds_mps[(powers_w / speeds_mps).argmin()] == pytest.approx(18.30, abs=0.006)
    assert flight_power_w(0, np.array([3, -3])) == pytest.approx([228.48, 168.48], abs=0.006)


@pytest.mark.parametrize("seed", range(3))
def test_energy_is_power_integrated_along_flights_that_end_with_the_reserve(seed):
    """Random orders, and the power worked out from positions alone."""
    rng, step_s = np.random.default_rng(seed), 0.1
    scenario = tiring(seed, drones__radio_w=7, drones__speed_mps=[15, 25, 12][seed])
    airspace = build_layout(scenario).airspace
    reliefs, samples = reliefs_of(scenario, [[1000, 1600, 100], [300, 300, 300]]), []
    for t_s in np.arange(6001) * step_s:
        if rng.random() < 0.004:
            target_m = airspace.confine(rng.uniform(airspace.low_m, airspace.high_m))
            reliefs.slots[rng.integers(2)].head_for(target_m, t_s)
        reliefs.advance(t_s)
        samples += reliefs.rows(t_s)
    table, total_wh, total_m = pd.DataFrame(samples), 0, 0
    for _, own in table.groupby("airframe"):
        velocity_mps = np.diff(own[XYZ], axis=0) / step_s
        speed_mps = np.linalg.norm(velocity_mps, axis=1)
        assert speed_mps.max() <= scenario.drones.speed_mps + 1e-6
        aloft = own["altitude_m"].to_numpy()[1:] > 0
        step_wh = (power_w(np.hypot(*velocity_mps.T[:2]), velocity_mps[:, 2]) + 7) * step_s / 3600
        drops_wh = -np.diff(own["battery_wh"])
        flying = aloft & (own["state"].to_numpy()[:-1] != "charging")
        assert drops_wh[flying].sum() == pytest.approx(step_wh[flying].sum(), rel=1e-3)
        total_wh, total_m = total_wh + step_wh[aloft].sum(), total_m + speed_mps.sum() * step_s
    assert reliefs.summary(600)["energy_wh"] == pytest.approx(total_wh, rel=1e-3)
    assert reliefs.flown_m(600) == pytest.approx(total_m, rel=2e-3)
    assert not shapely.contains_xy(ZONE, table["x_m"], table["y_m"]).any()
    landed = table[table["state"] == "charging"]
    assert (landed[XYZ] == [1000, 700, 0]).all(axis=None)
    assert table["battery_wh"].min() > 2 - 1e-6
    assert seed or landed["battery_wh"].to_numpy() == pytest.approx(2)  # with no spare, none early


@pytest.mark.parametrize(
    ("places", "distance_m", "battery_wh", "turnaround_s"),
    [(5, 1500, 100, 180), (3, 600, 40, 900), (8, 1200, 60, 300), (1, 1000, 30, 60)],
)
def test_the_formula_gives_the_least_fleet(places, distance_m, battery_wh, turnaround_s):
    trip_s, hover_w = (40 + distance_m) / 15, power_w(0, 0) + 2
    trips_j = 2 * distance_m / 15 * (power_w(15, 0) + 2) + 2 * 40 / 15 * hover_w + 20 * 40
    service_s = (0.9 * 3600 * battery_wh - trips_j) / hover_w  # f - 2g
    needed = ceil(places * (turnaround_s + 2 * trip_s) / service_s)
    turn = np.arange(places) * 2 * np.pi / places
    starts_m = [(1581 + distance_m * np.cos(a), 1581 + distance_m * np.sin(a), 40) for a in turn]

    def after_ten_hours(spares):
        drones = {"battery_wh": battery_wh, "turnaround_s": turnaround_s, "depot_m": [1581, 1581]}
        scenario = town(drones=drones | {"spares": spares}, time__duration_s=36_000)
        reliefs = reliefs_of(scenario, starts_m)
        return reliefs.summary(reliefs.advance(36_000))

    more, just, fewer = map(after_ten_hours, (needed + 1, needed, needed - 1))
    assert more["short_of_drones_s"] == just["short_of_drones_s"] == 0 < fewer["short_of_drones_s"]
    assert more["reliefs"] < places * (36_000 / (0.9 * service_s) + 1)
    filled = (places + needed - 1) * service_s / (service_s + turnaround_s + 2 * trip_s)
    assert fewer["mean_empty_places"] == pytest.approx(places - filled, abs=0.03 * places)


@pytest.mark.parametrize("protocol", ["direct", "peer", "central", "swarm", "centroid"])
def test_reliefs_are_unseen_by_every_protocol(protocol):
    names = {"direct": "peer", "centroid": f"{ROOT}/examples/my_protocol.py:centroid"}
    scenario = tiring(12, network__protocol=names.get(protocol, protocol), drones__battery_wh=30)
    engine = "direct" if protocol == "direct" else "simulated"
    run = simulate(scenario, engine)
    tireless = simulate(load_scenario(scenario, {"drones.battery_wh": None}), engine)
    assert run.summary["reliefs"] >= 3
    assert run.summary["short_of_drones_s"] == 0
    assert run.timeline.drop(columns="flown_m").equals(tireless.timeline.drop(columns="flown_m"))
    serving = run.flights.query("state == 'serving'").sort_values(["t_s", "id"])
    assert serving[XYZ].to_numpy() == pytest.approx(tireless.flights[XYZ].to_numpy())
    assert set(run.flights["state"]) == {"serving", "outbound", "returning"}
    assert list(tireless.flights) == ["t_s", "id", *XYZ]
    assert "energy_wh" not in tireless.summary


@pytest.mark.parametrize("protocol", ["direct", "peer", "central", "swarm"])
def test_with_no_spare_a_place_is_empty_until_its_airframe_is_back(protocol):
    scenario = tiring(0, drones__count=1, network__protocol=protocol.replace("direct", "peer"))
    run = simulate(scenario, "direct" if protocol == "direct" else "simulated")
    timeline = run.timeline.set_index("t_s")
    empty = ~timeline.index.isin(run.flights.query("state == 'serving'")["t_s"])
    assert run.summary["short_of_drones_s"] == pytest.approx(5 * empty.sum(), abs=10)
    # The sites have 16 seats for the 20 users.
    assert timeline["unserved"][empty].min() == timeline["unserved"][empty].iloc[-1] == 4
    assert timeline["unserved"].loc[timeline.index[empty.argmax()] :].min() == 0
    assert timeline.index.is_unique


def test_a_behaviour_reads_its_charge_and_an_empty_place_keeps_its_target(staying):
    with NetworkModel(tiring(0, network__protocol=staying), step_size=200) as model:
        model.step()
        now = model.snapshot()
        assert now.shown["d0"]["at_s"] == 200
        assert now.shown["d0"]["battery_wh"] == pytest.approx(now.airframes[0].battery_wh)
        assert 10 < now.airframes[0].battery_wh < 12
        model.step()
        assert model.snapshot().empty_places == ["d0", "d1", "d2"]
        assert not model.snapshot().on_air[4:].any()
        model.fail("d1")
        model.step()
        now = model.snapshot()
        assert (now.empty_places, now.shown["d0"]["restarts"]) == (["d1"], 1)
        assert now.drone_xyz_m[0].tolist() == [1000, 1700, 150]
    with NetworkModel(tiring(0, network__protocol=staying, drones__battery_wh=None)) as model:
        model.step()
        assert model.drones[0].behaviour.battery_wh == np.inf


@pytest.mark.parametrize("engine", ["direct", "simulated"])
@pytest.mark.parametrize(("until_s", "lost"), [(100, 0), (400, 1), (450, 1)])
def test_a_crash_holds_an_airframe_even_until_it_falls(engine, until_s, lost):
    """It is empty after about 425 s, so that at 400 s it is too late to get home."""
    faults = [{"targets": ["d0"], "at_s": 1, "until_s": until_s}]
    run = simulate(tiring(3, drones__count=1, faults=faults, time__duration_s=560), engine)
    assert run.summary["lost_airframes"] == lost
    assert ("1 airframe ran empty" in " ".join(run.summary["notes"])) == lost
    assert set(run.flights.query(f"1 < t_s < {until_s}")["state"]) == {"held"}
    assert run.summary["down"] == []


def test_the_size_of_a_step_changes_nothing():
    def result(step_size):
        with NetworkModel(tiring(1, network__protocol="swarm"), step_size=step_size) as model:
            model.run_model()
            return model.result()

    one, other = result(7.3), result(600)
    assert one.summary["short_of_drones_s"] > 0
    assert one.flights.equals(other.flights)
    assert one.timeline.equals(other.timeline)


def test_a_place_out_of_reach_stays_empty_and_is_named():
    scenario = tiring(1)
    drones = scenario.drones.model_copy(update={"battery_wh": 5})
    reliefs = reliefs_of(scenario.model_copy(update={"drones": drones}), [[1000, 600, 40]])
    reliefs.slots[0].head_for(np.array([0.0, 2000, 300]), 0)
    reliefs.advance(600)
    assert {row.state for row in reliefs.rows(600)} == {"ready"}
    assert "No spare could reach d0" in next(reliefs.notes())


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"drones__battery_wh": 8}, r"drones.battery_wh \(8\) is too small for the way out"),
        ({"drones__depot_m": [1000, 1000]}, r"drones.depot_m \[1000.0, 1000.0\] lies in a no-fly"),
        ({"drones__depot_m": [-5, 0]}, "drones.depot_m .* lies outside the area"),
        ({"drones__depot": [40.332, -3.762]}, "leave one out"),
        ({"drones__depot": [40.332, -3.762], "drones__depot_m": None}, r"depot \[40.* no-fly"),
        (
            {"drones__depot_m": None, "sites__positions_m": [[0, 0], [990, 990], [0, 900]]},
            "central site g1, lies in a no-fly zone.*set drones.depot_m",
        ),
    ],
)
def test_what_cannot_work_is_refused_by_name(overrides, words):
    with pytest.raises(InputError, match=words):
        tiring(1, **overrides)


def test_the_battery_that_a_refusal_names_is_enough():
    with pytest.raises(InputError) as refusal:
        tiring(1, drones__battery_wh=1)
    least_wh = float(str(refusal.value).partition("that takes ")[2].split()[0])
    assert simulate(tiring(1, drones__battery_wh=least_wh), "direct").summary["lost_airframes"] == 0
    with pytest.raises(InputError):
        tiring(1, drones__battery_wh=least_wh - 0.1)


def test_on_event_two_spares_keep_nine_tenths_of_the_fair_rate():
    """With fewer plans and samples than the scenario has, to be quick."""
    quick = {"time.replan_s": 300, "time.sample_s": 60, "placement.max_probes": 300}
    tireless, relieved = (
        simulate(load_scenario("event", quick | drones), "direct").summary
        for drones in ({}, {"drones.battery_wh": 100, "drones.spares": 2})
    )
    assert relieved["reliefs"] >= 5
    assert relieved["mean_fair_rate_mbps"] >= 0.9 * tireless["mean_fair_rate_mbps"]


def test_the_picture_shows_the_depot_and_the_charge():
    figure = simulate(tiring(1), "direct").plot()
    assert "depot" in [text.get_text() for text in figure.legends[0].texts]
    (charges,) = (axes for axes in figure.axes if axes.get_ylabel() == "Charge (Wh)")
    assert "short of drones" in charges.get_title()
    assert np.nanmax(charges.lines[0].get_ydata()) == 20


@pytest.mark.parametrize("protocol", ["direct", "peer", "central"])
def test_a_place_that_fills_again_gets_a_new_plan(protocol):
    only_once = {"time__replan_s": 1000, "network__protocol": protocol.replace("direct", "peer")}
    run = simulate(
        tiring(0, drones__count=1, **only_once), "direct" if protocol == "direct" else "simulated"
    )
    back_s = run.flights.query("state == 'serving' and t_s > 420")["t_s"].min()
    assert run.search["t_s"].between(back_s - 5, back_s + 25).any()

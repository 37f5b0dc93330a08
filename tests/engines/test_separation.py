"""The least distance between two drones, against geometry and against very fine samples."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import positions, town

from padd.engines import simulate
from padd.protocols import DroneBehaviour, Protocol
from padd.scenarios import load_scenario
from padd.studies.check.trial import first_breach


def flying(targets_m, after_s=0):
    class Drone(DroneBehaviour):
        def on_start(self):
            self.after(after_s)

        def on_timer(self, event):
            self.fly_to(targets_m[self.name])

    return Protocol(drone=Drone)


def two_drones(tmp_path, **settings):
    (tmp_path / "drones.csv").write_text("x_m,y_m,altitude_m\n1000,1000,100\n1600,1003,104\n")
    usual = {"drones__file": str(tmp_path / "drones.csv"), "drones__count": None, "users__count": 5}
    return town("ppp", **usual, time__duration_s=60, time__sample_s=60, **settings)


PASSING = flying({"d0": [1600, 1000, 100], "d1": [1000, 1003, 104]})


def test_two_that_pass_each_other_between_samples(tmp_path):
    run = simulate(two_drones(tmp_path), protocol=PASSING)
    assert run.summary["least_separation_m"] == pytest.approx(5)


@pytest.mark.parametrize(("engine", "protocol"), [("direct", "peer"), ("simulated", "swarm")])
def test_it_is_what_very_fine_samples_approach(engine, protocol):
    zone_m = [[1500, 1500], [1900, 1500], [1900, 1900], [1500, 1900]]
    settings = {"time__duration_s": 60, "time__sample_s": 0.1, "time__replan_s": 20}
    settings |= {"users__count": 10, "drones__count": 8, "area__no_fly_m": [zone_m]}
    run = simulate(town("event", network__protocol=protocol, **settings), engine)
    fleets_m = run.flights[["x_m", "y_m", "altitude_m"]].to_numpy().reshape(-1, 8, 3)
    gaps_m = np.array([pdist(fleet_m).min() for fleet_m in fleets_m])
    assert gaps_m.min() < gaps_m[0]
    assert gaps_m.min() - 0.1 < run.summary["least_separation_m"] <= gaps_m.min() + 1e-9


def test_a_shared_launch_point_counts_only_once_the_drones_are_under_way():
    one_mast = {"sites__positions_m": [[1000, 1000]], "drones__count": 2, "users__count": 5}
    scenario = town("ppp", time__duration_s=30, **one_mast)
    assert simulate(scenario, protocol="hover").summary["least_separation_m"] is None
    apart = flying({"d0": [2000, 1000, 170], "d1": [0, 1000, 170]}, after_s=5)
    assert simulate(scenario, protocol=apart).summary["least_separation_m"] == pytest.approx(200)
    together = flying(dict.fromkeys(("d0", "d1"), (2000, 1000, 170)))
    assert simulate(scenario, protocol=together).summary["least_separation_m"] == 0


def test_an_empty_slot_is_in_nobodys_way(tmp_path):
    late = flying({"d0": [1600, 1000, 100], "d1": [1000, 1003, 104]}, after_s=1500)
    scenario = two_drones(tmp_path, drones__battery_wh=60, drones__turnaround_s=9000)
    scenario = load_scenario(scenario, {"time.duration_s": 1600})
    summary = simulate(scenario, protocol=late).summary
    assert summary["short_of_drones_s"] > 100
    assert summary["least_separation_m"] == pytest.approx(np.linalg.norm([600, 3, 4]))


def test_with_no_duration_it_is_that_of_the_placement():
    run = simulate(town(), "direct")
    assert run.summary["least_separation_m"] == pytest.approx(pdist(positions(run)).min())


@pytest.mark.parametrize(("separation_m", "notes"), [(4.9, 0), (5.1, 1)])
def test_a_breach_is_noted_and_fails_the_check(tmp_path, separation_m, notes):
    (tmp_path / "passing.py").write_text(
        "from padd.protocols import *\n"
        "class Drone(DroneBehaviour):\n"
        "    def on_start(self):\n"
        "        x_m, y_m, altitude_m = self.position_m\n"
        "        self.fly_to([2600 - x_m, y_m, altitude_m])\n"
        "it = Protocol(drone=Drone)\n"
    )
    protocol = f"{tmp_path}/passing.py:it"
    scenario = two_drones(tmp_path, drones__separation_m=separation_m, network__protocol=protocol)
    said = [note for note in simulate(scenario).summary["notes"] if "separation_m" in note]
    sentence = "d0 and d1 came within 5 m of each other at 20 s, and drones.separation_m is 5.1."
    assert said == [sentence] * notes
    breach = first_breach(scenario)
    assert (breach and breach[:2]) == (("separation", pytest.approx(20)) if notes else None)


def test_one_drone_has_no_separation_to_keep():
    run = simulate(town("ppp", drones__count=1, drones__separation_m=9), "direct")
    assert "drones.separation_m has no effect" in " ".join(run.summary["notes"])

"""What the page shows of batteries."""

from ui_support import frame_of, live, step_until, traced

from padd.scenarios import load_scenario
from padd.studies.check import TOWN
from padd.ui.replay.replay import Recording

SETTINGS = {
    "drones.battery_wh": 20,
    "drones.spares": 1,
    "time": {"duration_s": 400, "sample_s": 20},
}


def test_a_frame_has_the_depot_the_charges_and_the_empty_places():
    model = live(load_scenario(TOWN, SETTINGS))
    first = frame_of(model.view, selected="d0")
    assert first["map"]["batteries"]["depot_words"] == "depot · 1 ready"
    assert first["map"]["batteries"]["charges"] == {"d0": 1, "d1": 1, "d2": 1}
    assert ["battery", "20.0 of 20 Wh", 1, False] in first["card"]["gauges"]
    model.step_size = 10
    view = step_until(model, lambda snapshot: snapshot.empty_places)
    place = view.snapshot.empty_places[0]
    later = frame_of(view, selected=place)
    assert later["words"]["trouble"].startswith(f"No airframe: {place}")
    assert later["card"]["kind"] == "empty place"
    assert any("returning" in each["words"] for each in later["map"]["batteries"]["in_transit"])
    assert frame_of(live().view)["map"]["batteries"] is None


def test_a_replay_has_the_airframes_of_the_run(tmp_path):
    run = traced(tmp_path / "run", load_scenario(TOWN, SETTINGS), "direct")
    view = Recording(tmp_path / "run").view(5)
    rows = run.flights.query(f"t_s == {view.snapshot.t_s} and state == 'serving'")
    charges = dict(zip(rows["id"], (rows["battery_wh"] / 20).round(4), strict=True))
    assert frame_of(view)["map"]["batteries"]["charges"] == charges

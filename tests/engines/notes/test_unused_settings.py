"""A note must name a changed setting exactly when the change leaves the results as they were."""

from functools import cache

import numpy as np
import pytest
from support import CASES, ROOT

from padd.engines import simulate
from padd.scenarios import InputError, Scenario, load_scenario
from padd.scenarios.settings.parsing import all_keys, section_of
from padd.scenarios.settings.positions import Source

SMALL, CITY = CASES / "small", ROOT / "examples" / "city"
BASE = {
    "users.count": 40,
    "drones.count": 4,
    "placement.max_probes": 40,
    "sites.backbone_mbps": 1000,
    "radio.backhaul_exponent": 2.4,
    "placement.backhaul_rating": "snr",  # its far hosts make the backhaul bind
    "radio.max_users": 14,
    "sites.positions_m": [[500, 500], [2500, 600], [1500, 2600]],
    "crowds": [{"share": 0.5, "centre_m": [1700, 2300]}],
}
TIMED = {"time.duration_s": 30, "time.replan_s": 15, "time.sample_s": 15}
SQUARE = np.array([[1300, 1900], [2100, 1900], [2100, 2700], [1300, 2700]])

CHANGES = {
    "seed": 1,
    "alpha": 3,
    "area.size_m": [3000, 3300],
    "area.corner_m": [-30, -30],
    "area.centre": [40.333, -3.762],
    "area.no_fly_m": [SQUARE.tolist()],
    "area.no_fly": [((SQUARE[:, ::-1] - 1581) / [111e3, 85e3] + [40.332, -3.762]).tolist()],
    "area.no_fly_file": str(CITY / "no-fly.geojson"),
    "sites.positions_m": [[600, 500], [2500, 700], [1500, 2500]],
    "sites.height_m": 40,
    "sites.power_dbm": 30,
    "sites.hex_rings": 3,
    "sites.hex_spacing_m": 900,
    "sites.antenna": "sector",
    "sites.azimuths_deg": [0, 180],
    "sites.tilt_deg": 10,
    "sites.elements": 4,
    "sites.max_drones": 2,
    "sites.backbone_mbps": 20,
    "users.count": 30,
    "users.height_m": 3,
    "users.spread": "central-cell",
    "users.min_site_distance_m": 300,
    "users.indoor_share": 0.5,
    "users.demand_mbps": [0.5, 5],
    "users.floors": [1, 3],
    "users.high_loss_share": 1,
    "users.measure_s": 1,
    "users.movement": "waypoint",
    "users.speed_mps": 10,
    "users.position_error_m": 200,
    "users.report_s": 40,
    "crowds.share": 0.3,
    "crowds.count": 5,
    "crowds.centre_m": [1000, 1000],
    "crowds.centre": [40.33, -3.76],
    "crowds.radius_m": 100,
    "crowds.from_m": [900, 900],
    "crowds.from_degrees": [40.33, -3.76],
    "crowds.arrivals": 2,
    "crowds.first_s": 10,
    "crowds.every_s": 5,
    "crowds.indoor_share": 0.5,
    "crowds.demand_mbps": 0.5,
    "drones.file": str(SMALL / "drones.csv"),
    "drones.count": 2,
    "drones.power_dbm": 30,
    "drones.altitude_m": [50, 200],
    "drones.speed_mps": 30,
    "drones.battery_wh": 50,
    "drones.reserve": 0.3,
    "drones.radio_w": 20,
    "drones.turnaround_s": 10,
    "drones.spares": 2,
    "drones.depot_m": [900, 900],
    "drones.depot": [40.33, -3.76],
    "radio.max_users": 4,
    "radio.attachment": f"{ROOT}/examples/my_attachment.py:spare_the_drones",
    "radio.drone_bias_db": -20,
    "radio.hysteresis_db": 20,
    "radio.time_to_trigger_s": 15,
    "radio.ping_pong_s": 100,
    "radio.rates": "tr-36.942",
    "radio.attenuation": 0.75,
    "radio.max_efficiency": 2,
    "radio.least_sinr_db": 5,
    "radio.shadowing": "place",
    "radio.ground_model": "uma-los",
    "radio.air_model": "suburban",
    "radio.walls": "below-6-ghz",
    "radio.los_curve": [5, 0.3],
    "radio.excess_loss_db": [1, 10],
    "radio.ground_carrier_mhz": 900,
    "radio.drone_carrier_mhz": 3500,
    "radio.ground_bandwidth_mhz": 20,
    "radio.drone_bandwidth_mhz": 20,
    "radio.backhaul_bandwidth_mhz": 11,
    "radio.min_user_bandwidth_mhz": 1.28,
    "radio.min_backhaul_bandwidth_mhz": 6,
    "radio.noise_dbm_per_hz": -170,
    "radio.noise_figure_db": 5,
    "radio.ground_exponent": 3.5,
    "radio.backhaul_exponent": 3,
    "radio.ground_shadowing_db": 3,
    "radio.backhaul_shadowing_db": 20,
    "radio.decorrelation_m": 10,
    "radio.beam_gain_dbi": 1,
    "radio.beam_width_deg": 120,
    "radio.beam_floor_db": -3,
    "radio.outage_mbps": 5,
    "radio.rate_floor_mbps": 5,
    "area.buildings_file": str(SMALL / "buildings.geojson"),
    "area.building_height_m": 90,
    "area.town": "suburban",
    "area.squares_m": [[1700, 2300, 300]],
    "placement.knows_buildings": False,
    "placement.strategy": "kmeans",
    "placement.backhaul": "gap-knap",
    "placement.backhaul_rating": "snr",
    "placement.relative_to": "utility",
    "placement.objective": "satisfied",
    "placement.max_probes": 3,
    "placement.batch": 5,
    "placement.lattice_m": [200, 200, 100],
    "placement.radius_m": 150,
    "placement.accept_gain": 0.5,
    "placement.stop_gain": 5,
    "placement.demand_square_m": 170,
    "time.duration_s": 10,
    "time.replan_s": 7,
    "time.sample_s": 7,
    "time.sample_users": True,
}
# The other half of a pair of which a crowd takes one.
INSTEAD_OF = {"crowds.count": "share", "crowds.centre": "centre_m"}
FIXED = {"placement.strategy": "fixed", "drones.file": str(SMALL / "drones.csv")}
FILES = {"users.file": str(SMALL / "users.csv"), "sites.positions_m": [[300, 800], [1500, 900]]}
CONTEXTS = {
    "still": {},
    "timed": TIMED,
    "walking": TIMED | {"users.movement": "waypoint", "users.position_error_m": 50},
    "ground": {"placement.strategy": "ground"},
    "no drones": {"drones.count": 0},
    "monte-carlo": {"placement.strategy": "monte-carlo", "radio.ground_model": "uma"},
    "fixed": FIXED | FILES | TIMED | {"radio.ground_shadowing_db": 0},
    "town": {"area.town": "dense-urban", "radio.ground_model": "uma"},
    "standard": {
        "area.size_m": [3162, 3162],
        "sites.hex_rings": 1,
        "sites.antenna": "sector",
        "users.indoor_share": 0.8,
        "radio.ground_model": "uma-drawn",
        "radio.shadowing": "place",
        "radio.rates": "tr-36.942",
        "radio.drone_bias_db": 20,
    },
}
# Limits and choices that are in force, but that these small runs happen not to meet.
SEARCHING = ("still", "timed", "walking", "monte-carlo", "town")
NOT_REACHED = {
    "area.size_m": ("fixed",),
    "area.corner_m": ("fixed",),
    "area.no_fly_file": (*SEARCHING, "standard"),
    "sites.max_drones": (*SEARCHING, "standard"),
    "radio.attachment": ("ground", "no drones"),
    "radio.min_user_bandwidth_mhz": ("timed", "ground", "no drones", "fixed", "standard"),
    "radio.hysteresis_db": ("fixed",),
    "radio.ping_pong_s": ("timed", "fixed"),
    "radio.beam_gain_dbi": ("standard",),
    "radio.backhaul_shadowing_db": ("fixed",),
    "radio.beam_width_deg": ("fixed",),
    "radio.beam_floor_db": ("fixed",),
    "placement.relative_to": ("still", "walking", "town"),
    "placement.objective": ("standard",),
    "placement.backhaul": (*SEARCHING, "fixed", "standard"),
    "placement.backhaul_rating": ("fixed", "standard"),
    "placement.demand_square_m": ("monte-carlo",),
}


def outcome(settings):
    """The results, and the settings that the notes call unused."""
    run = simulate(load_scenario("ppp", settings), "direct")
    ignored = ("notes", "search_wall_s", "seed", "strategy", "rate_floor_mbps")
    results = [{key: value for key, value in run.summary.items() if key not in ignored}]
    places = run.stations[["x_m", "y_m", "altitude_m"]].to_numpy().tolist()
    notes = [
        note.partition(" no effect")[0] for note in run.summary["notes"] if "no effect" in note
    ]
    return [*results, places, run.user_rates is None], " ".join(notes).replace(",", "").replace(
        ".0.", "."
    ).split()


def settings_of(context):
    settings = BASE | CONTEXTS[context]
    for name in ("users", "drones"):
        if f"{name}.file" in settings:
            del settings[f"{name}.count"]
    return settings


@cache
def unchanged(context):
    return outcome(settings_of(context))[0]


def test_every_setting_is_tried():
    """A new setting fails here until it has a change above, and so a rule if it needs one."""
    reading = {*Source.model_fields, "keep_outside", "merge_m", "start_s", "weights", "cell_m"}
    reading |= {"no_fly_where", "no_fly_layer", "separation_m"}  # the last only ever gives a note
    reading |= {"buildings_where", "buildings_layer", "buildings_crs"}
    keys = {
        key
        for key, field in all_keys(Scenario)
        if not section_of(field)
        and key.split(".")[0] not in ("format", "network", "faults")  # see test_protocol_notes.py
        and (key.split(".")[-1] not in reading or key == "drones.file")
    }
    assert keys == CHANGES.keys()


@pytest.mark.parametrize("key", CHANGES)
def test_a_change_either_shows_or_is_noted(key):
    wrong = []
    for context in CONTEXTS:
        settings = settings_of(context)
        before = None
        if key == "placement.backhaul_rating":
            before = outcome(settings | {key: None})[0]
        elif settings.get(key) == CHANGES[key]:
            continue
        if key in INSTEAD_OF:
            settings[f"crowds.0.{INSTEAD_OF[key]}"] = None
        if key == "drones.file":
            settings.pop("drones.count", None)
        try:
            results, unused = outcome(
                settings | {key.replace("crowds.", "crowds.0."): CHANGES[key]}
            )
        except InputError:
            assert context != "still"
            continue
        noted = key in unused or key.split(".")[0] in unused
        same = results == (before or unchanged(context))
        if noted != same and (noted or context not in NOT_REACHED.get(key, ())):
            wrong.append((context, "noted" if noted else "silent"))
    assert not wrong

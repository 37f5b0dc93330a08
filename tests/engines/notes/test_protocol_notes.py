"""Under any protocol, a changed setting either changes the run or is named in a note."""

import pytest
from support import ROOT

from padd.engines import RunFailed, simulate
from padd.results import read_trace
from padd.scenarios import InputError, Scenario, load_scenario
from padd.scenarios.settings.parsing import all_keys

BASE = {
    "users.count": 14,
    "drones.count": 2,
    "radio.max_users": 4,
    "sites.positions_m": [[500, 500], [2500, 600], [1500, 2600]],
    "users.movement": "waypoint",
    "time.duration_s": 12,
    "time.sample_s": 12,
}
SLOW = {"latency_ms": 300}
CHANGES = {
    "network.protocol": "central",
    "network.handovers": "instant",
    "network.over_radio": True,
    "network.radio_leg": {"tries": 1},
    "network.params": {"probes": 16, "district_sites": 1},
    "network.latency_ms": 300,
    "network.distribution": "normal",
    "network.spread_ms": 3,
    "network.latency_file": str(ROOT / "examples" / "city" / "latency.csv"),
    "network.jitter_ms": 4,
    "network.loss": 0.2,
    "network.loss_burst": 4,
    "network.duplication": 0.5,
    "network.reordering": 0.5,
    "network.bit_rate_mbps": 0.05,
    "network.compute_ms": 5,
    "network.reported_stations": 1,
    "network.quiet_s": 5,
    "network.settle_s": 50,
    "network.max_events_per_s": 20,
    "network.site_site": SLOW,
    "network.site_coordinator": SLOW,
    "network.site_drone": SLOW,
    "network.drone_drone": SLOW,
    "network.user_station": SLOW,
    "network.pairs": [{"between": ["d0", "d1"], **SLOW}],
    "network.changes": [{"at_s": 3, **SLOW}],
    # These act only by way of a protocol.
    "users.position_error_m": 300,
    "time.replan_s": 5,
    "placement.strategy": "kmeans",
    "placement.backhaul": "gap-knap",
    "placement.demand_square_m": 900,
    "placement.radius_m": 20,
    "placement.max_probes": 3,
}
# In force, but not met in so small a run: a limit, and a heuristic that finds the optimum.
NOT_REACHED = {
    ("network.max_events_per_s", "hover"),
    *(("placement.backhaul", protocol) for protocol in ("peer", "central-local")),
}


def outcome(settings, trace):
    try:
        run = simulate(load_scenario("ppp", BASE | settings), trace=trace)
    except RunFailed as failure:
        run = failure.run
    packets = read_trace(trace)[["sent_s", "arrived_s", "sender", "bytes"]].to_csv()
    trace.unlink()
    noted = {key for note in run._notes if note.kind in ("unused", "unread") for key in note.keys}
    return (packets, run.users.to_csv(), run.stations.to_csv()), noted


def test_every_key_of_the_network_is_tried():
    keys = {".".join(key.split(".")[:2]) for key, _ in all_keys(Scenario) if "network." in key}
    assert keys <= CHANGES.keys()


@pytest.mark.parametrize("protocol", ["peer", "central-local", "swarm", "hover"])
def test_a_change_either_shows_or_is_noted(protocol, tmp_path):
    usual, wrong = {"network.protocol": protocol}, []
    before, _ = outcome(usual, tmp_path / "trace")
    for key, value in CHANGES.items():
        try:
            after, noted = outcome(usual | {key: value}, tmp_path / "trace")
        except InputError as refusal:
            assert key in str(refusal)
            continue
        said = {each for each in noted if f"{each}.".startswith(f"{key}.")}
        is_noted = len(said) >= (len(value) if key == "network.params" else 1)
        if is_noted != (after == before) and (is_noted or (key, protocol) not in NOT_REACHED):
            wrong.append((key, "noted" if is_noted else "silent"))
    assert not wrong

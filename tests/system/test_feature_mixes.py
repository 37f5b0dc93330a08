"""Random mixes of all features and protocols in a tiny town, held to what must always be true.

A new feature joins by a line in `FEATURES`. PADD_MIXES=500 tries more mixes than the usual.
"""

import json
import os

import numpy as np
import pandas as pd
import pytest
from oracle import power_mean
from support import ROOT, positions

from padd.engines import NetworkModel, RunFailed, simulate
from padd.protocols.registry import NAMES, find_protocol
from padd.scenarios import load_scenario
from padd.studies.check.rules import Judge

TOWN = {
    "area.size_m": [2000, 2000],
    "sites.positions_m": [[400, 450], [1650, 400], [1000, 1600]],
    "users.count": 16,
    "drones.count": 3,
    "placement.lattice_m": [250, 250, 130],
    "placement.max_probes": 24,
}
CROWD = {"share": 0.5, "centre_m": [1300, 1100], "radius_m": 150}
EXAMPLES = ROOT / "examples"
# Each mix takes one of a feature's choices with a chance of one in three.
FEATURES = [
    [{"alpha": alpha} for alpha in (0, 0.5, 3, np.inf)],
    [{"radio.max_users": seats} for seats in (2, 4)],
    [{"sites.max_drones": 1}, {"sites.backbone_mbps": 30}],
    [{"crowds": [CROWD]}, {"crowds": [CROWD | {"arrivals": 2, "every_s": 7, "from_m": [9, 9]}]}],
    [{"area.no_fly_m": [[[800, 850], [1200, 850], [1200, 1150], [800, 1150]]]}],
    [{"area.town": "high-rise"}, {"area.town": "urban", "placement.knows_buildings": False}],
    [{"sites.antenna": "sector"}],
    [{"users.indoor_share": 0.5}, {"users.indoor_share": 0.5, "radio.walls": "below-6-ghz"}],
    [{"radio.ground_model": name} for name in ("uma-drawn", "log-distance", "uma")],
    [{"radio.shadowing": "place"}, {"radio.backhaul_shadowing_db": 6}],
    [{"radio.rates": "tr-36.942", "radio.least_sinr_db": db} for db in (-10, 0)],
    [{"radio.drone_carrier_mhz": 1820}, {"radio.drone_bias_db": 10}],
    [{"radio.attachment": f"{EXAMPLES}/my_attachment.py:spare_the_drones"}],
    [{"radio.hysteresis_db": 4}, {"radio.time_to_trigger_s": 1, "users.measure_s": 1}],
    [{"users.position_error_m": 80}],
    [{"placement.backhaul": "gap-knap"}, {"placement.backhaul_rating": "snr"}],
    [{"placement.strategy": name} for name in ("padd-plus", "padd-joint", "kmeans", "ground")],
    [{"network.latency_ms": 150}, {"network.loss": 0.2, "network.jitter_ms": 4}],
    [{"network.bit_rate_mbps": 0.5}, {"network.compute_ms": 2}, {"network.duplication": 0.2}],
    [{"network.handovers": "instant"}],
    [{"network.over_radio": True}, {"network.over_radio": True, "sites.power_dbm": 25}],
    [{"drones.battery_wh": 30, "drones.spares": spares} for spares in (0, 2)],
    [
        {"faults": [{"targets": ["g1", "d0"], "at_s": 4.5, "until_s": 13}]},
        {"faults": [{"targets": ["d1"], "at_s": 0.3}]},
        {"faults": [{"kind": "partition", "targets": ["g0", "d2"], "at_s": 6, "until_s": 15}]},
    ],
    [
        {"users.demand_mbps": 1},
        {"users.demand_mbps": [2, 20, np.inf]},
        {"users.demand_mbps": [5, 30], "placement.objective": "satisfied"},
        {"placement.objective": "satisfied"},
    ],
]


def mix(seed):
    rng, settings = np.random.default_rng(seed), TOWN | {"seed": seed}
    for choices in FEATURES:
        settings |= choices[rng.integers(len(choices))] if rng.random() < 1 / 3 else {}
    protocol = settings["network.protocol"] = NAMES[seed % len(NAMES)]
    if not find_protocol(protocol).local_handovers:
        settings.pop("network.handovers", None)
    if rng.random() < 0.6:
        walking = {"users.movement": "waypoint", "users.speed_mps": 10, "time.replan_s": 15}
        settings |= walking | {"time.duration_s": 24, "time.sample_users": True}
    return load_scenario("ppp", settings | {"network.quiet_s": 12})


def ended(scenario, engine="simulated"):
    try:
        return simulate(scenario, engine)
    except RunFailed as failure:  # a search may go on for ever, but nothing else may go wrong
        assert failure.run._unsettled, failure
        return failure.run


def watched(scenario, trace):
    """In odd steps, traced, shown and sampled otherwise; and held to the limits at each step."""
    scenario = load_scenario(scenario, {"time.sample_s": 5.3})
    judge = Judge(scenario)
    with NetworkModel(scenario, step_size=3.7, trace=trace, collect_users=True) as model:
        while model.running:
            model.step()
            model.step_size *= 1 if scenario.time.duration_s else 2
            broken = judge.breaches(model.snapshot(), ended=False)
            assert [each for each in broken if each.rule not in ("stranded", "handover")] == []
            model.result()
        return model.result()


def essence(run):
    """All that does not depend on the samples."""
    varying = ("mean_", "search_wall_s", "notes")
    summary = {key: value for key, value in run.summary.items() if not key.startswith(varying)}
    return summary, run.users.to_csv(), run.stations.to_csv(), run.search.to_csv()


def check_summary_follows_from_tables(run):
    summary, users, alpha = run.summary, run.users, run.scenario.alpha
    served_mbps = users.loc[users["station"].notna(), "rate_mbps"]
    floored_mbps = users["rate_mbps"].clip(lower=summary["rate_floor_mbps"])
    assert (summary["users"], summary["unserved"]) == (len(users), len(users) - len(served_mbps))
    assert summary["total_mbps"] == pytest.approx(users["rate_mbps"].sum())
    assert summary["all_fair_rate_mbps"] == pytest.approx(power_mean(floored_mbps, alpha))
    if len(served_mbps):
        assert summary["fair_rate_mbps"] == pytest.approx(power_mean(served_mbps, alpha))
    wanted_mbps = users.reindex(columns=["demand_mbps"])["demand_mbps"]
    assert not (users["rate_mbps"] > wanted_mbps).any()
    content = users["station"].notna() & ~(users["rate_mbps"] < 0.99 * wanted_mbps)
    assert summary["satisfied"] == pytest.approx(content.mean())
    loads = run.stations.set_index("id")["users"]
    assert loads[loads > 0].to_dict() == users["station"].value_counts().to_dict()
    if run.timeline is not None:
        for key in ("fair_rate_mbps", "unserved", "ground_jain"):
            assert summary[f"mean_{key}"] == pytest.approx(run.timeline[key].mean())
        assert summary["handovers"] == run.timeline["handovers"].iloc[-1]
    json.dumps(summary, allow_nan=False)


@pytest.mark.parametrize("seed", range(int(os.environ.get("PADD_MIXES", 25))))
def test_a_mix_of_features(seed, tmp_path, monkeypatch):
    scenario = mix(seed)
    run = ended(scenario)
    check_summary_follows_from_tables(run)

    monkeypatch.setattr(type(run), "plot", lambda _: pd.Series({"savefig": lambda path: None}))
    again = watched(load_scenario(run.save(tmp_path / "run")), tmp_path / "trace")
    assert essence(again) == essence(run)

    if not find_protocol(scenario.network.protocol).runs_strategy:
        return
    ideal = ended(scenario, "direct")
    check_summary_follows_from_tables(ideal)
    assert essence(ended(load_scenario(scenario, {"time.sample_s": 5.3}), "direct")) == essence(
        ideal
    )
    # On the radio a plan misses the users who are unheard at some moment, and direct does not.
    if not (scenario.time.duration_s or scenario.faults or scenario.network.over_radio):
        assert positions(run).tolist() == positions(ideal).tolist()
        assert run.summary["planned_fair_rate_mbps"] == ideal.summary["planned_fair_rate_mbps"]
        # A planner on local handovers chooses hosts for the loads that it expects.
        misled = scenario.users.position_error_m or not scenario.placement.knows_buildings
        if misled and find_protocol(scenario.network.protocol).local_handovers:
            return
        assert run.users["rate_mbps"].tolist() == ideal.users["rate_mbps"].tolist()

"""From a seed to a scenario with poor links, faults, and users who come and go."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...engines import RunFailed
from ...engines.setup.world import build_world
from ...engines.world.world import World
from ...messaging.names import COORDINATOR
from ...scenarios import Scenario, load_scenario
from ...scenarios.flight.energy import J_PER_WH, flight_power_w
from ...scenarios.layout.depot import least_battery
from ...scenarios.layout.layout import Layout
from .quick_model import quick_model
from .rules import grace_s

_FAULTS_BEGIN_BY_S = 40.0
_KNOT_S = 10.0
_SETTLE_S = 600.0
LINK_KEYS = (
    *("changes", "compute_ms", "bit_rate_mbps", "reordering", "duplication", "loss_burst", "loss"),
    *("jitter_ms", "spread_ms", "distribution", "latency_file", "latency_ms"),
)


def drawn_keys(keys: Iterable[str]) -> list[str]:
    """Those of the settings that a draw replaces."""
    drawn = ("faults", "time.duration_s", *(f"network.{key}" for key in LINK_KEYS))
    return [key for key in keys if key in drawn]


def drawn_scenario(base: Scenario, seed: int, folder: Path) -> Scenario:
    """A file of users may be written into `folder`."""
    scenario = _with_random_faults(base, seed, folder)
    return _with_aimed_crash(scenario) if seed % 4 == 1 else scenario


def _with_aimed_crash(scenario: Scenario) -> Scenario:
    """A drone crashes for good just as it moves, when it may hold a turn that others wait for.

    Chance alone would rarely meet that moment, so a trial run finds it.
    """
    rng = np.random.default_rng([scenario.seed, 2])  # the other draws are as without it
    after_s = rng.uniform(0, _FAULTS_BEGIN_BY_S / 2) if scenario.time.duration_s else 0.0
    with quick_model(scenario, step_size=1.0) as model, suppress(RunFailed):
        while model.running and model.clock_s < _FAULTS_BEGIN_BY_S and len(model.drones) > 1:
            model.step()
            if movers := [drone for drone in model.drones if drone.moved_s > after_s]:
                drone = movers[rng.integers(len(movers))]
                crash = {"targets": [drone.name], "at_s": round(drone.moved_s + 0.001, 3)}
                return load_scenario(scenario, {"faults": [*scenario.faults, crash]})
    return scenario


def _with_random_faults(base: Scenario, seed: int, folder: Path) -> Scenario:
    """Two seeds in three run in time."""
    rng, timed = np.random.default_rng(seed), seed % 3 > 0
    world = build_world(base)
    changes = {"seed": seed, "time.duration_s": 0, "faults": _faults(rng, world)}
    scenario = load_scenario(base, changes | {"network": _links(rng, base)})
    if not timed:
        return load_scenario(scenario, {"network.settle_s": min(base.network.settle_s, _SETTLE_S)})
    last_s = max(fault.until_s or fault.at_s for fault in scenario.faults)
    if base.drones.battery_wh and world.drone_count and seed % 3 == 1:
        scenario, flight_s = _with_small_batteries(scenario, world.layout)
        last_s = max(last_s, flight_s)
    # The last plan that the rules look at has had time to begin, end and be flown.
    duration_s = 5 * np.ceil((last_s + grace_s(scenario)) / 5) + scenario.time.replan_s + 15
    time = {"time.duration_s": duration_s, "time.sample_s": duration_s}
    scenario = load_scenario(scenario, time)
    return _with_turnover(scenario, rng, folder) if rng.random() < 0.4 else scenario


def _with_small_batteries(scenario: Scenario, layout: Layout) -> tuple[Scenario, float]:
    """Real batteries outlast these short runs. Also returns how long the small ones can hover."""
    rng = np.random.default_rng([scenario.seed, 1])  # the other draws are as without batteries
    battery_wh = round(least_battery(scenario, layout)[0] * rng.uniform(1.05, 1.6) + 0.01, 2)
    drones = {
        "battery_wh": battery_wh,
        "spares": int(rng.integers(0, 2 * layout.drone_count + 1)),
        "turnaround_s": int(rng.choice([0, 10, 60])),
    }
    flight_s = battery_wh * J_PER_WH / (float(flight_power_w(0.0)) + scenario.drones.radio_w)
    return load_scenario(scenario, {"drones": drones}), flight_s


def _faults(rng: np.random.Generator, world: World) -> list[dict[str, Any]]:
    public = world.public
    agents = [*public.sites, *public.drones, *([COORDINATOR] if world.protocol.coordinator else [])]
    survivor, faults = rng.choice(public.sites), []
    for _ in range(rng.integers(1, 5)):
        kind = str(rng.choice(["crash", "partition"]))
        count = min(rng.choice([1, 1, 2, 4]), len(agents))
        targets = rng.choice(agents, count, replace=False).tolist()
        at_s = rng.choice(
            [0, rng.uniform(0, 1), rng.uniform(0, _FAULTS_BEGIN_BY_S)], p=[0.1, 0.3, 0.6]
        )
        style = rng.choice(["brief", "long", "flapping", "permanent"], p=[0.25, 0.4, 0.15, 0.2])
        if style == "permanent" and not (kind == "crash" and survivor in targets):
            faults.append({"kind": kind, "targets": targets, "at_s": round(float(at_s), 3)})
            continue
        longest_s = {"brief": 1, "flapping": 8}.get(str(style), 35)
        for _ in range(rng.integers(2, 5) if style == "flapping" else 1):
            until_s = at_s + rng.uniform(0.01, longest_s)
            times_s = {"at_s": round(float(at_s), 3), "until_s": round(float(until_s), 3)}
            faults.append({"kind": kind, "targets": targets, **times_s})
            at_s = until_s + rng.uniform(0.01, longest_s)
    return faults


def _links(rng: np.random.Generator, base: Scenario) -> dict[str, Any]:
    def sometimes(share: float, *values: Any, usual: Any = 0) -> Any:
        return values[rng.integers(len(values))] if rng.random() < share else usual

    loss = sometimes(0.5, 0.05, 0.05, 0.3)
    change = {"at_s": round(rng.uniform(0, _FAULTS_BEGIN_BY_S), 3), "latency_ms": 60}
    # So that a thin link is as thin for a large network as for a small one.
    thin_mbps = max(0.002 * base.users.count, 0.05)
    return {
        "latency_ms": sometimes(0.12, 150, usual=sometimes(0.5, 1, 30, usual=5)),
        "latency_file": None,
        "distribution": "constant",
        "spread_ms": 0,
        "jitter_ms": sometimes(0.4, 10),
        "loss": loss,
        "loss_burst": sometimes(0.4, 3, usual=1) if loss else 1,
        "duplication": sometimes(0.3, 0.1),
        "reordering": sometimes(0.3, 0.1),
        "bit_rate_mbps": sometimes(0.25, thin_mbps, 10 * thin_mbps, usual=None),
        "compute_ms": sometimes(0.3, 1, 10),
        "changes": sometimes(0.1, [change], usual=[]),
    }


def _with_turnover(scenario: Scenario, rng: np.random.Generator, folder: Path) -> Scenario:
    """The same walks as a trace, in which a third of the users come late and a third leave."""
    layout, duration_s = build_world(scenario).layout, scenario.time.duration_s
    if scenario.users.file or layout.projection or layout.users.count < 3:
        return scenario
    role, at_s = np.arange(layout.users.count) % 3, rng.uniform(0, duration_s, layout.users.count)
    rows = []
    for t_s in np.arange(0, duration_s + 2 * _KNOT_S, _KNOT_S):
        users = layout.users.at(min(t_s, duration_s))
        there = users.present & ((role == 0) | ((role == 1) == (t_s >= at_s)))
        ids = np.flatnonzero(there)
        rows.append(np.column_stack([np.full(len(ids), t_s), ids, users.xy_m[ids].round(1)]))
    table = pd.DataFrame(np.vstack(rows), columns=["t_s", "id", "x_m", "y_m"]).astype({"id": int})
    table.to_csv(file := folder / "users.csv", index=False)
    low_m, high_m = layout.airspace.low_m[:2], layout.airspace.high_m[:2]
    area = {"area.corner_m": low_m, "area.size_m": high_m - low_m}
    return load_scenario(scenario, area | {"users.file": str(file), "users.count": None})

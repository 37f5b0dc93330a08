"""GAP-knap against the exact hosts, on the same instances of the paper's Figure 5.

The paper quotes the ratio of the objectives. A sum of logarithms can be near zero or negative,
so beside that ratio stands the one of fair worths, the power means of the links' worths. It
ranks assignments as the objective does, is free of units, and equals it at α = 0 and ∞.
"""

from dataclasses import replace

import numpy as np

from ...engines.setup.world import build_world
from ...radio.allocation.fairness import fair_rate, utility
from ...radio.association.hosts import link_worths
from ...radio.evaluator import Evaluator
from ...radio.propagation.decibels import efficiency
from ...radio.system import Batch
from ...results.run import Run

INSTANCES = 100
_ROUNDING = 1e-9


def compare_hosts(run: Run) -> dict[str, float | None]:
    """Over fleets such as PADD probes: the run's last, with one drone moved within its radius."""
    world, scenario = build_world(run.scenario), run.scenario
    if world.drone_count == 0:
        return {}
    drones = run.stations[run.stations["kind"] == "drone"]
    last_m = np.array(drones[["x_m", "y_m", "altitude_m"]], float)
    evaluator = Evaluator(world.signals(scenario.time.duration_s, world.participants()))
    airspace, rng = world.layout.airspace, np.random.default_rng(scenario.seed)
    ratios = []
    for instance in range(INSTANCES):
        fleet_m, mover = last_m.copy(), instance % len(last_m)
        fleet_m[mover] = rng.uniform(
            np.maximum(last_m[mover] - scenario.placement.radius_m, airspace.low_m),
            np.minimum(last_m[mover] + scenario.placement.radius_m, airspace.high_m),
        )
        ratios.append(approximation_ratios(*worths(evaluator, fleet_m), scenario.alpha))
    of_worth, of_utility = np.array(ratios).T
    figures = {
        "hosts_ratio": of_worth.mean(),
        "hosts_worst_ratio": of_worth.max(),
        "hosts_utility_ratio": of_utility.mean(),
        "hosts_worst_utility_ratio": of_utility.max(),
        "hosts_optimal": (of_worth < 1 + _ROUNDING).mean(),
    }
    return {name: float(value) if np.isfinite(value) else None for name, value in figures.items()}


def worths(evaluator: Evaluator, fleet_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each drone's link to its host: under exact hosts, and under GAP-knap's."""
    system, participants = evaluator.signals.system, evaluator.signals.participants
    station, _ = evaluator.associate(fleet_m)
    load = np.bincount(station[station >= 0], minlength=evaluator.signals.stations)
    link_efficiency = efficiency(system.backhaul.rating(participants.drones, fleet_m[None])[0])
    worth = np.empty_like(link_efficiency)
    link_worths(link_efficiency, load, worth)

    def chosen(exact: bool) -> np.ndarray:
        host = replace(system, exact_hosts=exact).hosts(
            participants, Batch.of_one(fleet_m), load[None]
        )
        return worth[np.arange(len(worth)), host[0]]

    return chosen(True), chosen(False)


def approximation_ratios(
    exact: np.ndarray, heuristic: np.ndarray, alpha: float
) -> tuple[float, float]:
    """Of fair worths and of objectives, both from 1 up. The latter is NaN if their signs differ."""
    best, found = fair_rate(exact, alpha), fair_rate(heuristic, alpha)
    most, reached = utility(best, len(exact), alpha), utility(found, len(exact), alpha)
    of_utility = np.nan
    if reached > 0:
        of_utility = most / reached
    elif most < 0:
        of_utility = reached / most
    return best / found if found else np.nan, of_utility

"""The processor time of a probe with hosts, over that of the same probe without."""

from time import process_time

import numpy as np

from padd.coordinator.strategies import Probe, Problem, Steps
from padd.engines import simulate
from padd.scenarios import load_scenario

_TURNS, _TRIALS = 100, 8


def by_turns(problem: Problem) -> Steps:
    """A strategy that asks for each batch both ways, in changing order, and prints the ratio."""
    spent_s = {True: 0.0, False: 0.0}
    for turn in range(_TURNS):
        drone = turn % len(problem.start_m)
        points_m = problem.start_m[drone] + problem.rng.normal(0, 100, (_TRIALS, 3))
        fleets_m = problem.with_drone_at(problem.start_m, drone, problem.confine(points_m, drone))
        hosts = np.tile(problem.start.hosts, (_TRIALS, 1))
        for with_hosts in (turn % 2 == 0, turn % 2 == 1):
            start_s = process_time()
            yield Probe(fleets_m, hosts=hosts if with_hosts else None)
            spent_s[with_hosts] += process_time() - start_s if turn > 1 else 0.0
    print(f"{spent_s[True] / spent_s[False]:.2f}")


if __name__ == "__main__":
    for name in ("ppp", "stadium"):
        for engine in ("direct", "simulated"):
            print(f"{name}, {engine}: ", end="")
            simulate(load_scenario(name, {"placement.strategy": f"{__file__}:by_turns"}), engine)

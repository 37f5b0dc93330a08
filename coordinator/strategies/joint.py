"""`padd-joint`: the search of `padd-plus`, over positions and hosts together.

A step keeps its hosts, so it meets no cliff. Hosts change with a jump, or in a turn of their own.
"""

import numpy as np

from ..seam.requests import Problem, Steps
from .extremal import Candidate, ExtremalSearch, Seeking, Temper, Tuning, best_of, with_neighbours
from .host_proposals import HostProposals

_TUNING = Tuning(
    probes_per_racing_drone=100,
    step_trials=4,
    shake_chance=0.02,
    in_heats=Temper(jump_chance=0.3, step_sizes=(0.1, 0.8), bearable_loss=0.6),
)
_REHOST_CHANCE = 0.1
_REHOST_TRIALS = 4
_REHOSTED_DRONES = 4


def padd_joint(problem: Problem) -> Steps:
    yield from _JointSearch(problem).run()


class _JointSearch(ExtremalSearch):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, _TUNING)
        self._hosts = HostProposals(problem)
        self._start = self._start._replace(hosts=problem.start.hosts)

    def _hosts_for(self, fleets_m: np.ndarray, before: Candidate, jumped: list[int]) -> np.ndarray:
        assert before.hosts is not None
        return self._hosts.after_jumps(fleets_m, before.hosts, jumped)

    def _move(self, present: Candidate, drone: int, temper: Temper) -> Seeking:
        assert present.hosts is not None
        if self._rng.random() < _REHOST_CHANCE:
            drones = with_neighbours(present.fleet_m, drone, _REHOSTED_DRONES)
            hosts = self._hosts.in_place(present.fleet_m, present.hosts, drones)[:_REHOST_TRIALS]
            if len(hosts):
                fleets_m = present.fleet_m[None].repeat(len(hosts), axis=0)
                rates_mbps = yield from self._best.probe(fleets_m, present.fleet_m, hosts)
                return best_of(fleets_m, rates_mbps, hosts)
        return (yield from super()._move(present, drone, temper))

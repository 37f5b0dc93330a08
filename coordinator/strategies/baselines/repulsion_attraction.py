"""`repulsion-attraction`: badly served users attract a drone, and other stations repel it.

The paper compares with this scheme but gives no formulas, so these are our reading of its idea.
"""

import numpy as np

from ....radio.user_map import UserMap
from ...seam.requests import Problem, Steps, Survey
from ..best import Best
from ..sampling import need, random_fleets

# Chosen by benchmarks/placement_tuning.py.
NEED_POWER = 0.5
DRONE_REPULSION = 1.0
SITE_REPULSION = 0.3
FALL_OFF = 2
"""Forces fall with this power of the distance."""
CLIMB = 0.5
"""Spread of a change of altitude, as a share of its range."""
PATIENCE = 6
"""Steps without a gain before a restart."""
_TRIALS = 16
# As shares of the area's side.
_SOFTENING = 0.05
_STRIDES = (0.003, 0.2)


def repulsion_attraction(problem: Problem) -> Steps:
    """Follow the forces, probing for the stride and the altitudes; restart when that stalls."""
    best = Best(problem)
    fleet_m, record_mbps, stalls = problem.start_m, 0.0, 0
    while problem.probes_left:
        if stalls < PATIENCE:
            findings = yield Survey(fleet_m, demand=True)
            fleets_m = _trials_m(problem, fleet_m, forces(problem, fleet_m, findings.demand))
        else:
            fleets_m, record_mbps = random_fleets(problem, _TRIALS), 0.0
        rates_mbps = yield from best.probe(fleets_m)
        fleet_m = fleets_m[rates_mbps.argmax()]
        stalls = 0 if rates_mbps.max() > record_mbps else stalls + 1
        record_mbps = max(record_mbps, rates_mbps.max())


def forces(problem: Problem, fleet_m: np.ndarray, demand: UserMap) -> np.ndarray:
    """[drone, (x, y)]. The users' charges sum to 1, and so do the drones' and the sites'."""
    softening_m = _SOFTENING * (problem.high_m - problem.low_m)[:2].max()

    def pull(sources_m: np.ndarray, charges: np.ndarray | float) -> np.ndarray:
        toward_m = sources_m[None, :, :2] - fleet_m[:, None, :2]
        distance_m = np.sqrt((toward_m**2).sum(axis=2) + softening_m**2)
        strength = charges / distance_m ** (FALL_OFF + 1)
        return (toward_m * strength[..., None]).sum(axis=1)

    return (
        pull(demand.xy_m, need(demand, NEED_POWER))
        - pull(fleet_m, DRONE_REPULSION / len(fleet_m))
        - pull(problem.site_xyz_m, SITE_REPULSION / len(problem.site_xyz_m))
    )


def _trials_m(problem: Problem, fleet_m: np.ndarray, force: np.ndarray) -> np.ndarray:
    """The forces are level, so half of the trials also climb or sink at random."""
    span_m = problem.high_m - problem.low_m
    strides = np.repeat(np.geomspace(*_STRIDES, _TRIALS // 2), 2)
    heading = force / (np.linalg.norm(force, axis=1).max() or 1.0)
    fleets_m = np.repeat(fleet_m[None], _TRIALS, axis=0)
    fleets_m[..., :2] += strides[:, None, None] * span_m[:2].max() * heading
    fleets_m[::2, :, 2] += problem.rng.normal(0, CLIMB * span_m[2], fleets_m[::2, :, 2].shape)
    return problem.confine(fleets_m)

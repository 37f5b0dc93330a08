"""`monte-carlo`: the best of many random fleets, the paper's stand-in for the optimum (§6)."""

from ...seam.requests import Problem, Steps
from ..best import Best
from ..sampling import random_fleets

_FLEETS_AT_ONCE = 32


def monte_carlo(problem: Problem) -> Steps:
    best = Best(problem)
    while problem.probes_left:
        yield from best.probe(random_fleets(problem, _FLEETS_AT_ONCE))

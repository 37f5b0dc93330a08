"""`padd-plus`: extremal optimisation that goes on where PADD stops. The rule gives the hosts."""

from ..seam.requests import Problem, Steps
from .extremal import ExtremalSearch, Temper, Tuning

_TUNING = Tuning(
    probes_per_racing_drone=80,
    step_trials=8,
    shake_chance=0.08,
    in_heats=Temper(jump_chance=0.3, step_sizes=(0.05, 0.8), bearable_loss=0.35),
)


def padd_plus(problem: Problem) -> Steps:
    yield from ExtremalSearch(problem, _TUNING).run()

"""`fixed` leaves the drones where the scenario puts them. `ground` is the same with none."""

from ..seam.requests import Problem, Steps


def stay(problem: Problem) -> Steps:
    yield from ()

"""`padd-plus`: extremal optimisation that goes on where PADD stops.

As in PADD, the indicators say which drone moves. But any drone may be drawn, the less fit the
likelier, so one that is stuck stops nothing. And since a change of hosts makes cliffs that no
single move crosses, several fleets race: after each heat the worse half drops out.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from .best import Best
from .proposals import Proposals
from .seam import Move, Probe, Problem, Steps, Survey

_RANK_EXPONENT = 0.7
_TURNS_PER_SURVEY = 8
_TRIALS = 8
_JUMP_TRIALS = 12
_NEAR_MISS = 0.93
_PROBES_PER_RACING_DRONE = 80
_MOST_FLEETS = 64
_RACE_SHARE = 0.55
_POLISH_SHARE = 0.08


class Temper(NamedTuple):
    """How boldly a fleet is searched."""

    jump_chance: float
    step_sizes: tuple[float, float]
    """In cell radii."""
    bearable_loss: float
    """Mean share of the fair rate that a move may lose at first; it falls to none."""


_BOLD = Temper(jump_chance=0.3, step_sizes=(0.05, 0.8), bearable_loss=0.01)
_FINE = Temper(jump_chance=0.0, step_sizes=(0.01, 0.2), bearable_loss=0.0)


class Fleet(NamedTuple):
    xyz_m: np.ndarray
    fair_rate_mbps: float


Finding = Generator[Probe | Survey | Move, Any, Fleet]


def padd_plus(problem: Problem) -> Steps:
    search, budget = ExtremalSearch(problem), problem.probes_left
    entrants = int(
        np.clip(budget / (_PROBES_PER_RACING_DRONE * len(problem.start_m)), 1, _MOST_FLEETS)
    )
    fleets = [Fleet(problem.start_m, problem.start.fair_rate_mbps)]
    while len(fleets) < entrants:
        fleets.append((yield from search.new_fleet()))

    heats = (entrants - 1).bit_length()
    for _ in range(heats):
        probes = _RACE_SHARE * budget / heats / len(fleets)
        for lane, fleet in enumerate(fleets):
            fleets[lane] = yield from search.improve(fleet, _BOLD, probes)
        fleets.sort(key=lambda fleet: -fleet.fair_rate_mbps)
        del fleets[(len(fleets) + 1) // 2 :]

    probes = problem.probes_left - _POLISH_SHARE * budget
    winner = yield from search.improve(fleets[0], _BOLD, probes)
    yield from search.improve(winner, _FINE, problem.probes_left)


class ExtremalSearch:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng
        self._best, self._proposals = Best(problem), Proposals(problem)

    def new_fleet(self) -> Finding:
        return (yield from self._best_of(self._proposals.fleets_m(_TRIALS)))

    def improve(self, fleet: Fleet, temper: Temper, probes: float) -> Finding:
        """Move one unfit drone after another, for about so many probes. Gives the best met."""
        problem, record, turns = self._problem, fleet, []
        end = max(problem.probes_left - probes, 0)
        while problem.probes_left > end:
            if not turns:
                turns = self._unfit_drones((yield Survey(fleet.xyz_m)).indicators)
            mean_loss = temper.bearable_loss * (problem.probes_left - end) / probes
            if self._rng.random() < temper.jump_chance:
                moved = yield from self._jump(fleet, turns.pop(), temper)
            else:
                moved = yield from self._step(fleet, turns.pop(), temper)
            if moved.fair_rate_mbps >= fleet.fair_rate_mbps * (
                1 - self._rng.exponential(mean_loss)
            ):
                fleet = moved
            if fleet.fair_rate_mbps > record.fair_rate_mbps:
                record = fleet
        return record

    def _unfit_drones(self, indicators: np.ndarray) -> list[int]:
        """Drawn by rank with a power law, as in τ-EO (Boettcher and Percus)."""
        least_fit_first = np.argsort(-indicators.max(axis=1), kind="stable")
        odds = np.arange(1.0, len(indicators) + 1) ** -_RANK_EXPONENT
        return self._rng.choice(least_fit_first, _TURNS_PER_SURVEY, p=odds / odds.sum()).tolist()

    def _step(self, fleet: Fleet, drone: int, temper: Temper) -> Finding:
        points_m = self._proposals.steps_m(drone, fleet.xyz_m[drone], temper.step_sizes, _TRIALS)
        return (yield from self._try(fleet, drone, points_m))

    def _jump(self, fleet: Fleet, drone: int, temper: Temper) -> Finding:
        """A rough landing rarely beats a place that has been refined, so a near miss gets a step."""
        landed = yield from self._try(fleet, drone, self._proposals.jumps_m(drone, _JUMP_TRIALS))
        if landed.fair_rate_mbps < _NEAR_MISS * fleet.fair_rate_mbps:
            return landed
        stepped = yield from self._step(landed, drone, temper)
        return max(landed, stepped, key=lambda fleet: fleet.fair_rate_mbps)

    def _try(self, fleet: Fleet, drone: int, points_m: np.ndarray) -> Finding:
        fleets_m = self._problem.with_drone_at(fleet.xyz_m, drone, points_m)
        return (yield from self._best_of(fleets_m, fleet.xyz_m))

    def _best_of(self, fleets_m: np.ndarray, base_m: np.ndarray | None = None) -> Finding:
        rates_mbps = yield from self._best.probe(fleets_m, base_m)
        return Fleet(fleets_m[rates_mbps.argmax()], rates_mbps.max())

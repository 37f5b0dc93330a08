"""`padd-plus`: extremal optimisation that goes on where PADD stops.

As in PADD, the indicators say which drone moves. But any drone may be drawn, the less fit the
likelier, so one that is stuck stops nothing. And since each change of hosts is a cliff in the fair
rate, one search often ends in the wrong basin; so several fleets race, and after each heat the
worse half drops out.
"""

from collections import deque
from collections.abc import Generator
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from .best import Best
from .proposals import Proposals
from .seam import Move, Probe, Problem, Steps, Survey

# The budget: one entrant for so many probes a drone, and the shares of the first and last stage.
_PROBES_PER_RACING_DRONE = 80
_MOST_ENTRANTS = 64
_RACE_SHARE = 0.65
_POLISH_SHARE = 0.06
# One fleet gains little from more probes than this, so the race gets the rest of a long budget.
_MOST_PROBES_PER_WINNING_DRONE = 3000

_RANK_EXPONENT = 0.7
_TURNS_PER_SURVEY = 8
_STEP_TRIALS = 8
_JUMP_TRIALS = 12
_NEAR_MISS = 0.95
# Where drones share users, and under max-min, a gain often needs several to move together.
_PAIR_CHANCE = 0.3
_SHAKE_CHANCE = 0.08
_STEPS_REMEMBERED = 30


class Temper(NamedTuple):
    """How boldly a fleet is searched."""

    jump_chance: float
    step_sizes: tuple[float, float]
    """In cell radii."""
    bearable_loss: float
    """The mean that a move may lose at first, in typical steps' effects; it falls to none."""


_BOLD = Temper(jump_chance=0.3, step_sizes=(0.05, 0.8), bearable_loss=0.35)
_STEADY = Temper(jump_chance=0.06, step_sizes=(0.02, 0.5), bearable_loss=0.2)
_FINE = Temper(jump_chance=0.0, step_sizes=(0.01, 0.15), bearable_loss=0.0)


class Candidate(NamedTuple):
    fleet_m: np.ndarray
    fair_rate_mbps: float


Seeking = Generator[Probe | Survey | Move, Any, Candidate]


def padd_plus(problem: Problem) -> Steps:
    search, budget = ExtremalSearch(problem), problem.probes_left
    drones = len(problem.start_m)
    entrants = min(budget // (_PROBES_PER_RACING_DRONE * drones), _MOST_ENTRANTS)
    race_probes = max(_RACE_SHARE * budget, budget - _MOST_PROBES_PER_WINNING_DRONE * drones)
    field = [Candidate(problem.start_m, problem.start.fair_rate_mbps)]
    while len(field) < entrants:
        field.append((yield from search.new_candidate()))

    heats = (len(field) - 1).bit_length()
    for _ in range(heats):
        probes = race_probes / heats / len(field)
        for lane, candidate in enumerate(field):
            field[lane] = yield from search.improve(candidate, _BOLD, probes)
        field.sort(key=_fair_rate_mbps, reverse=True)
        del field[(len(field) + 1) // 2 :]

    polish_probes = min(_POLISH_SHARE * budget, _MOST_PROBES_PER_WINNING_DRONE * drones / 2)
    probes = problem.probes_left - polish_probes
    winner = yield from search.improve(field[0], _STEADY, probes)
    yield from search.improve(winner, _FINE, problem.probes_left)


class ExtremalSearch:
    """Drones are sent only to the best fleet of all, never along the detours of one candidate."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rng = problem, problem.rng
        self._best, self._proposals = Best(problem), Proposals(problem)
        # What a step changes differs by orders of magnitude with α and the size of the network.
        self._effects_mbps = deque[float](maxlen=_STEPS_REMEMBERED)

    def new_candidate(self) -> Seeking:
        fleets_m = self._proposals.new_fleets_m(_STEP_TRIALS)
        return _best_of(fleets_m, (yield from self._best.probe(fleets_m)))

    def improve(self, present: Candidate, temper: Temper, probes: float) -> Seeking:
        """Move one unfit drone after another for about so many probes. Gives the best fleet met."""
        problem, record, turns = self._problem, present, []
        end = max(problem.probes_left - probes, 0)
        while problem.probes_left > end:
            if not turns:
                findings = yield Survey(present.fleet_m)
                turns = unfit_drones(findings.indicators, _TURNS_PER_SURVEY, self._rng)
            boldness = temper.bearable_loss * (problem.probes_left - end) / probes
            loss_mbps = self._rng.exponential(boldness * fmean(self._effects_mbps or [0.0]))
            moved = yield from self._move(present, turns.pop(), temper)
            if moved.fair_rate_mbps >= present.fair_rate_mbps - loss_mbps:
                present = moved
                record = max(record, present, key=_fair_rate_mbps)
        return record

    def _move(self, present: Candidate, drone: int, temper: Temper) -> Seeking:
        if self._rng.random() < temper.jump_chance:
            return self._jump(present, drone, temper)
        luck = self._rng.random()
        if luck < _SHAKE_CHANCE:
            movers = len(present.fleet_m)
        elif luck > 1 - _PAIR_CHANCE:
            movers = 2
        else:
            movers = 1
        return self._step(present, with_neighbours(present.fleet_m, drone, movers), temper)

    def _step(self, present: Candidate, drones: list[int], temper: Temper) -> Seeking:
        fleets_m = self._proposals.steps_m(present.fleet_m, drones, temper.step_sizes, _STEP_TRIALS)
        rates_mbps = yield from self._best.probe(fleets_m, present.fleet_m)
        self._effects_mbps.append(median(np.abs(rates_mbps - present.fair_rate_mbps).tolist()))
        return _best_of(fleets_m, rates_mbps)

    def _jump(self, present: Candidate, drone: int, temper: Temper) -> Seeking:
        """A rough landing rarely beats a refined place, so a near miss gets a step as well."""
        fleets_m = self._proposals.jumps_m(present.fleet_m, drone, _JUMP_TRIALS)
        landed = _best_of(fleets_m, (yield from self._best.probe(fleets_m, present.fleet_m)))
        if landed.fair_rate_mbps < _NEAR_MISS * present.fair_rate_mbps:
            return landed
        stepped = yield from self._step(landed, [drone], temper)
        return max(landed, stepped, key=_fair_rate_mbps)


def unfit_drones(indicators: np.ndarray, count: int, rng: np.random.Generator) -> list[int]:
    """Drones drawn by their rank in Equation 1, with odds that fall as a power of the rank."""
    least_fit_first = np.argsort(-indicators.max(axis=1), kind="stable")
    odds = np.arange(1.0, len(indicators) + 1) ** -_RANK_EXPONENT
    return rng.choice(least_fit_first, count, p=odds / odds.sum()).tolist()


def with_neighbours(fleet_m: np.ndarray, drone: int, count: int) -> list[int]:
    """`drone` and the others nearest to it: `count` in all, if there are so many."""
    distances_m = np.linalg.norm(fleet_m[:, :2] - fleet_m[drone, :2], axis=1)
    distances_m[drone] = -1  # first even where drones share a spot
    return np.argsort(distances_m, kind="stable")[:count].tolist()


def _best_of(fleets_m: np.ndarray, rates_mbps: np.ndarray) -> Candidate:
    return Candidate(fleets_m[rates_mbps.argmax()], rates_mbps.max())


def _fair_rate_mbps(candidate: Candidate) -> float:
    return candidate.fair_rate_mbps

"""The extremal search that `padd-plus` and `padd-joint` share.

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

from ..seam.requests import Move, Probe, Problem, Steps, Survey
from .best import Best
from .proposals import Proposals

_MOST_ENTRANTS = 64
# The shares of the budget for the first and the last stage.
_RACE_SHARE = 0.65
_POLISH_SHARE = 0.06
# One fleet gains little from more probes than this, so the race gets the rest of a long budget.
_MOST_PROBES_PER_WINNING_DRONE = 3000

_RANK_EXPONENT = 0.7
_TURNS_PER_SURVEY = 8
_ENTRY_TRIALS = 8
_JUMP_TRIALS = 12
_NEAR_MISS = 0.95
# Where drones share users, and under max-min, a gain often needs several to move together.
_PAIR_CHANCE = 0.3
_STEPS_REMEMBERED = 30


class Temper(NamedTuple):
    """How boldly a fleet is searched."""

    jump_chance: float
    step_sizes: tuple[float, float]
    """In cell radii."""
    bearable_loss: float
    """The mean that a move may lose at first, in typical steps' effects; it falls to none."""


_STEADY = Temper(jump_chance=0.06, step_sizes=(0.02, 0.5), bearable_loss=0.2)
_FINE = Temper(jump_chance=0.0, step_sizes=(0.01, 0.15), bearable_loss=0.0)


class Tuning(NamedTuple):
    probes_per_racing_drone: int
    """There is one entrant for so many probes a drone."""
    step_trials: int
    shake_chance: float
    """That all drones step at once."""
    in_heats: Temper


class Candidate(NamedTuple):
    fleet_m: np.ndarray
    fair_rate_mbps: float
    hosts: np.ndarray | None = None


Seeking = Generator[Probe | Survey | Move, Any, Candidate]


class ExtremalSearch:
    """Drones are sent only to the best fleet of all, never along the detours of one candidate."""

    def __init__(self, problem: Problem, tuning: Tuning) -> None:
        self._problem, self._rng, self._tuning = problem, problem.rng, tuning
        self._best, self._proposals = Best(problem), Proposals(problem)
        self._start = Candidate(problem.start_m, problem.start.fair_rate_mbps)
        # What a step changes differs by orders of magnitude with α and the size of the network.
        self._effects_mbps = deque[float](maxlen=_STEPS_REMEMBERED)

    def run(self) -> Steps:
        problem, tuning = self._problem, self._tuning
        budget, drones = problem.probes_left, len(problem.start_m)
        entrants = min(budget // (tuning.probes_per_racing_drone * drones), _MOST_ENTRANTS)
        race_probes = max(_RACE_SHARE * budget, budget - _MOST_PROBES_PER_WINNING_DRONE * drones)
        field = [self._start]
        while len(field) < entrants:
            field.append((yield from self._new_candidate()))

        heats = (len(field) - 1).bit_length()
        for _ in range(heats):
            probes = race_probes / heats / len(field)
            for lane, candidate in enumerate(field):
                field[lane] = yield from self._improve(candidate, tuning.in_heats, probes)
            field.sort(key=_fair_rate_mbps, reverse=True)
            del field[(len(field) + 1) // 2 :]

        polish_probes = min(_POLISH_SHARE * budget, _MOST_PROBES_PER_WINNING_DRONE * drones / 2)
        winner = yield from self._improve(field[0], _STEADY, problem.probes_left - polish_probes)
        yield from self._improve(winner, _FINE, problem.probes_left)

    def _hosts_for(
        self, fleets_m: np.ndarray, before: Candidate, jumped: list[int]
    ) -> np.ndarray | None:
        """[fleet, drone], for fleets that came from `before`. None leaves them to the rule."""
        return None

    def _new_candidate(self) -> Seeking:
        fleets_m = self._proposals.new_fleets_m(_ENTRY_TRIALS)
        # Each drone chooses twice, since at first the others still have their old hosts.
        hosts = self._hosts_for(fleets_m, self._start, 2 * [*range(fleets_m.shape[1])])
        return best_of(fleets_m, (yield from self._best.probe(fleets_m, hosts=hosts)), hosts)

    def _improve(self, present: Candidate, temper: Temper, probes: float) -> Seeking:
        """Move one unfit drone after another for about so many probes. Gives the best fleet met."""
        problem, record, turns = self._problem, present, []
        end = max(problem.probes_left - probes, 0)
        while problem.probes_left > end:
            if not turns:
                findings = yield Survey(present.fleet_m, hosts=present.hosts)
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
        if luck < self._tuning.shake_chance:
            movers = len(present.fleet_m)
        elif luck > 1 - _PAIR_CHANCE:
            movers = 2
        else:
            movers = 1
        return self._step(present, with_neighbours(present.fleet_m, drone, movers), temper)

    def _step(self, present: Candidate, drones: list[int], temper: Temper) -> Seeking:
        trials = self._tuning.step_trials
        fleets_m = self._proposals.steps_m(present.fleet_m, drones, temper.step_sizes, trials)
        hosts = self._hosts_for(fleets_m, present, jumped=[])
        rates_mbps = yield from self._best.probe(fleets_m, present.fleet_m, hosts)
        self._effects_mbps.append(median(np.abs(rates_mbps - present.fair_rate_mbps).tolist()))
        return best_of(fleets_m, rates_mbps, hosts)

    def _jump(self, present: Candidate, drone: int, temper: Temper) -> Seeking:
        """A rough landing rarely beats a refined place, so a near miss gets a step as well."""
        fleets_m = self._proposals.jumps_m(present.fleet_m, drone, _JUMP_TRIALS)
        hosts = self._hosts_for(fleets_m, present, jumped=[drone])
        rates_mbps = yield from self._best.probe(fleets_m, present.fleet_m, hosts)
        landed = best_of(fleets_m, rates_mbps, hosts)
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


def best_of(
    fleets_m: np.ndarray, rates_mbps: np.ndarray, hosts: np.ndarray | None = None
) -> Candidate:
    best = rates_mbps.argmax()
    return Candidate(fleets_m[best], rates_mbps[best], None if hosts is None else hosts[best])


def _fair_rate_mbps(candidate: Candidate) -> float:
    return candidate.fair_rate_mbps

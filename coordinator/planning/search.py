"""One plan: run a strategy, and turn what it asks into batches for an engine.

Batching, the budget, the air space and the journal are handled here, once, so that no strategy
depends on the batch size and no engine on the strategy.
"""

from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...agents.behaviour.public import PublicFacts
from ...agents.journal import Iteration, JournalWriter
from ...radio.allocation.objective import gains
from ...radio.association.hosts import standing_hosts
from ...radio.evaluator import Evaluator, Findings
from ...radio.jit import working_s
from ...radio.system import Batch, Participants
from ...scenarios.errors import InputError
from ...scenarios.settings.scenario import OF_THE_MAP, OF_THE_RULE, OF_THE_SCORE
from ...scenarios.streams import stream
from ..seam.host_requests import HostRequests
from ..seam.public_backhaul import PublicBackhaul
from ..seam.reach import Reach
from ..seam.requests import Move, Probe, Problem, Survey
from ..strategies.registry import budget, find_strategy
from .start import starting_fleet

Requests = Generator[Batch | Survey | Move, Any, None]
"""A `Batch` is answered with its scores, a `Survey` with `Findings`, a `Move` with None.

Their hosts are the numbers of sites.
"""


class _Scored(NamedTuple):
    """Arrays by fleet. The hosts are as they were asked for."""

    fleets_m: np.ndarray
    hosts: np.ndarray
    scores: np.ndarray


@dataclass(frozen=True, eq=False)
class PlanStart:
    """Where a plan starts from."""

    started_s: float
    """When the gathering of reports began."""
    participants: Participants
    position_m: np.ndarray
    target_m: np.ndarray
    chosen_hosts: np.ndarray
    """By the last plan or the drones file. Some may be lost."""
    placed: bool
    """False while the drones wait at their launch points for a first plan."""
    measured_s: float
    """Mean time of the users' reports."""
    users: int


class Search:
    """Its attributes show the search as it stands, for the page and for traces."""

    def __init__(
        self,
        public: PublicFacts,
        record: JournalWriter,
        plan_start: PlanStart,
        batch_size: int,
        largest_batch: int = 0,
    ) -> None:
        """While no probe is taken, each batch is twice the one before, up to `largest_batch`."""
        self._largest_batch = max(batch_size, largest_batch)
        self._public, self._record, self._batch_size = public, record, batch_size
        self.plan_start, self._plan = plan_start, record.begin_plan(self)
        radius_m = public.speed_mps * public.time.replan_s if public.time.duration_s else np.inf
        airspace = public.airspace
        self._reach = Reach(airspace, airspace.confine(plan_start.position_m), radius_m)
        self.running = True
        self.fleet_m, self.chosen_hosts = plan_start.target_m, plan_start.chosen_hosts
        self._hosts = HostRequests(plan_start.participants.sites, public.max_drones, self._misuse)
        self.fair_rate_mbps = np.nan
        self.indicators = np.full((len(self.fleet_m), 2), np.nan)
        self.surveyed_s = np.nan
        self.batch: Batch | None = None
        """The one that is out now."""
        self.answered: tuple[Batch, np.ndarray, bool] | None = None
        """The last batch, its scores up to the probe that was taken, and whether one was."""
        self._iteration = self._probes = self._speculative = 0
        self._probed_drones: set[int] = set()
        self._of_last_move: tuple[Survey, Findings] | None = None
        self._latest = self._best = _Scored(
            self.fleet_m[None], self.chosen_hosts[None], np.full(1, -np.inf)
        )

    def run(self) -> Requests:
        """Closing the generator early keeps the record of what was done."""
        wall_start_s, finished = working_s(), False
        try:
            problem = yield from self._begin()
            if len(self.fleet_m):
                yield from self._follow(problem)
            finished = True
        finally:
            if self._probes:
                self._write_row(self.fleet_m, self.chosen_hosts, moved=False)
            self.running = False
            self._record.end_plan(self.plan_start.started_s, working_s() - wall_start_s, finished)

    def run_alone(
        self, evaluator: Evaluator, on_request: Callable[[Batch | Survey | Move], None]
    ) -> None:
        """To its end, with every answer from one evaluator. `on_request` must make the moves."""
        requests, answer = self.run(), None
        with closing(requests), suppress(StopIteration):
            while True:
                on_request(request := requests.send(answer))
                if isinstance(request, Batch):
                    answer = evaluator.scores(request)
                elif isinstance(request, Survey):
                    answer = evaluator.survey(request.fleet_m, request.demand, request.hosts)
                else:
                    answer = None

    def _begin(self) -> Generator[Batch | Survey | Move, Any, Problem]:
        public, system, plan_start = self._public, self._public.system, self.plan_start
        # It reads these by way of the system.
        public._read.update((*OF_THE_RULE, OF_THE_MAP, OF_THE_SCORE, "placement.demand_square_m"))
        rng = stream(public.seed, "search", self._plan)
        sites = plan_start.participants.sites
        site_xyz_m = system.site_xyz_m[sites]
        ground = start = yield Survey(self.fleet_m[:0], demand=True)
        start_m = self._reach.confine(plan_start.target_m)
        if len(start_m):
            if not plan_start.placed:
                start_m = starting_fleet(ground.demand, site_xyz_m, self._reach, rng)
            hosts = standing_hosts(self.chosen_hosts, sites, system.max_drones)
            start = yield from self._survey(start_m, hosts, demand=True)
        self.fair_rate_mbps = _rate_mbps(start)
        self._write_row(start_m, self.chosen_hosts, moved=False)
        yield Move(start_m, self.chosen_hosts)
        return Problem(
            start_m.copy(),
            start,
            ground,
            site_xyz_m,
            system.alpha,
            system.max_users,
            system.max_drones,
            public.placement,
            rng,
            budget(public.placement),
            self._reach,
            PublicBackhaul(system, plan_start.participants, self._hosts),
            self._gain,
        )

    def _gain(self, old_score: float, scores: np.ndarray) -> np.ndarray:
        system, of_utility = self._public.system, self._public.placement.relative_to == "utility"
        return gains(system, np.asarray(scores), old_score, of_utility)

    def _follow(self, problem: Problem) -> Requests:
        steps, answer = find_strategy(problem.settings.strategy, self._public._code)(problem), None
        # Surveys and moves are not probes, but a strategy must not go on with them for ever.
        others_left = 4 * problem.probes_left + 100
        while others_left > 0:
            try:
                request = steps.send(answer)
            except StopIteration:
                return
            if isinstance(request, Probe):
                if problem.probes_left == 0:
                    return
                answer = yield from self._probe(request, problem)
                others_left -= len(answer) == 0
                continue
            others_left -= 1
            if not isinstance(request, Survey | Move):
                raise self._misuse(f"yielded {request!r}, which is no Probe, Survey or Move")
            fleet_m = self._checked(request.fleet_m)
            hosts = self._hosts.as_sites(request.hosts, fleet_m.shape[:1])
            if isinstance(request, Survey):
                answer = yield from self._survey(fleet_m, hosts, request.demand)
            else:
                answer = yield from self._move(fleet_m, hosts)

    def _survey(
        self, fleet_m: np.ndarray, hosts: np.ndarray, demand: bool = False
    ) -> Generator[Survey, Any, Findings]:
        survey, known = Survey(fleet_m, demand, hosts), self._of_last_move
        findings = known[1] if known and _ask_alike(known[0], survey) else (yield survey)
        self.indicators, self.surveyed_s = findings.indicators, self._record.clock_s()
        self._remember(_Scored(fleet_m[None], hosts[None], np.array([findings.fair_rate_mbps])))
        return replace(findings, hosts=self._hosts.as_rows(findings.hosts))

    def _probe(self, probe: Probe, problem: Problem) -> Generator[Batch, Any, np.ndarray]:
        fleets_m = self._copied(probe.fleets_m, dimensions=3)
        base_m = self.fleet_m if probe.base_m is None else self._checked(probe.base_m)
        hosts = self._hosts.as_sites(probe.hosts, fleets_m.shape[:2])
        whole = Batch.of_many(fleets_m, base_m, probe.until, None if probe.hosts is None else hosts)
        if len(whole.movers) == 1:  # the others are where the base has them
            self._require_allowed(whole.moved_m[:, 0], int(whole.movers[0]))
        else:
            self._require_allowed(fleets_m, None)
        self._of_last_move = None
        self._probed_drones.update(whole.movers.tolist())
        size, answers = self._batch_size, [np.empty(0)]
        allowed = int(min(len(whole), problem.probes_left))
        first = 0
        while first < allowed:
            batch = whole.part(first, min(first + size, allowed))
            first, size = first + size, min(2 * size, self._largest_batch)
            self.batch = batch
            scores = yield batch
            hits = np.flatnonzero(probe.until(scores)) if probe.until else []
            counted = scores[: hits[0] + 1] if len(hits) else scores
            self.batch, self.answered = None, (batch, counted, len(hits) > 0)
            answers.append(counted)
            self._probes += len(counted)
            self._speculative += len(batch) - len(counted)
            self._record.probes(len(counted), len(batch) - len(counted))
            problem.probes_left -= len(counted)
            if len(hits):
                break
        scores = np.concatenate(answers)
        self._remember(_Scored(fleets_m[: len(scores)], hosts[: len(scores)], scores.copy()))
        return scores

    def _move(self, fleet_m: np.ndarray, hosts: np.ndarray) -> Requests:
        """The journal's fair rate is always one that the engine gave, never the strategy's word."""
        if self._public.system.scores_demand:  # no rate can be read from such a score
            findings = yield (survey := Survey(fleet_m, False, hosts))
            self._of_last_move = (survey, findings)  # PADD asks for the same survey next
            self.fair_rate_mbps = _rate_mbps(findings)
        else:
            self.fair_rate_mbps = yield from self._score_of(fleet_m, hosts)
        self._write_row(fleet_m, hosts, moved=True)
        yield Move(fleet_m, hosts)

    def _score_of(self, fleet_m: np.ndarray, hosts: np.ndarray) -> Generator[Survey, Any, float]:
        for known in (self._latest, self._best):
            same = (known.fleets_m == fleet_m).all(axis=(1, 2)) & (known.hosts == hosts).all(axis=1)
            if same.any():
                return float(known.scores[same.argmax()])
        return (yield from self._survey(fleet_m, hosts)).fair_rate_mbps

    def _remember(self, scored: _Scored) -> None:
        self._latest = scored
        if len(scored.scores) and scored.scores.max() > self._best.scores[0]:
            self._best = _Scored(*(column[[scored.scores.argmax()]] for column in scored))

    def _write_row(self, fleet_m: np.ndarray, hosts: np.ndarray, moved: bool) -> None:
        changed = (fleet_m != self.fleet_m).any(axis=1)
        if not changed.any():
            changed = hosts != self.chosen_hosts
        drones = np.flatnonzero(changed).tolist() if moved else list(self._probed_drones)
        drone, indicators, to_m = -1, [np.nan] * 2, [np.nan] * 3
        if len(drones) == 1:
            drone = int(self.plan_start.participants.drones[drones[0]])
            indicators = self.indicators[drones[0]].tolist()
            to_m = fleet_m[drones[0]].tolist() if moved else to_m
        now_s = self._record.clock_s()
        row = (now_s, self._plan, self._iteration, drone, *indicators)
        effort = (self._probes, self._speculative, moved)
        rate_mbps = self._public.system.as_rate_mbps(self.fair_rate_mbps)
        outcome = (*to_m, rate_mbps, now_s - self.plan_start.measured_s)
        scope = (self.plan_start.users, self._record.name)
        self._record.iteration(Iteration._make(row + effort + outcome + scope))
        self.fleet_m, self.chosen_hosts = fleet_m, hosts
        self._iteration += 1
        self._probes = self._speculative = 0
        self._probed_drones.clear()

    def _checked(self, fleet_m: np.ndarray) -> np.ndarray:
        fleet_m = self._copied(fleet_m, dimensions=2)
        self._require_allowed(fleet_m, None)
        return fleet_m

    def _require_allowed(self, xyz_m: np.ndarray, drone: int | None) -> None:
        if not self._reach.allows(xyz_m, drone).all():
            raise self._misuse("went outside the allowed air space; use problem.confine")

    def _copied(self, fleets_m: np.ndarray, dimensions: int) -> np.ndarray:
        """A private copy, since a strategy may reuse its arrays."""
        fleets_m = np.array(fleets_m, float, order="C")
        if fleets_m.ndim != dimensions or fleets_m.shape[-2:] != self.fleet_m.shape:
            wanted = ("probes", *self.fleet_m.shape)[-dimensions:]
            raise self._misuse(f"gave an array of shape {fleets_m.shape}, not {wanted}")
        return fleets_m

    def _misuse(self, what: str) -> InputError:
        return InputError(f"The strategy {self._public.placement.strategy} {what}.")


def _rate_mbps(findings: Findings) -> float:
    return findings.fair_rate_mbps if findings.rate_mbps is None else findings.rate_mbps


def _ask_alike(one: Survey, other: Survey) -> bool:
    same_hosts = np.array_equal(np.asarray(one.hosts), np.asarray(other.hosts))
    return one.demand == other.demand and same_hosts and np.array_equal(one.fleet_m, other.fleet_m)

"""Evaluate a whole network in one place, as `direct` and the `central` protocol do."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .allocation.objective import Cells, fair_scores, network_scores
from .allocation.programs import Programs
from .association.attachment import join, wishes
from .association.grouping import group, group_by_cell
from .system import Batch, RadioSystem
from .user_map import UserMap, tally
from .user_signals import Choices, ProbeSignals, UserSignals

_LINKS_AT_ONCE = 40_000


@dataclass(frozen=True, eq=False)
class Findings:
    """What a survey tells of one fleet."""

    fair_rate_mbps: float
    """The fleet's score, as a probe would give it."""
    indicators: np.ndarray
    """[drone, 2]: the share that its users lose to its backhaul, and to interference."""
    demand: UserMap | None
    """The map of where users are, which knows nothing of the rates that they want."""
    hosts: np.ndarray
    """Of each drone, whether they were chosen or the rule gave them."""
    rate_mbps: float | None = None
    """The fair rate itself, in a run whose scores take account of users' demands."""


def score_and_rate(
    system: RadioSystem, cells: Cells, load: np.ndarray, users: int
) -> tuple[float, float | None]:
    """For the `Findings` of a batch of one."""
    score = float(network_scores(system, cells, load, users)[0])
    if not system.scores_demand:
        return score, None
    return score, system.as_rate_mbps(float(fair_scores(system, cells, load, users)[0]))


class Evaluator:
    """Scores fleets for one set of users.

    It keeps the matching of the drones that stand still, so a probe pays only for its movers.
    """

    def __init__(self, signals: UserSignals) -> None:
        self.signals = signals
        self._system, self._participants = signals.system, signals.participants
        self._base_serial = -1
        self._base: tuple[np.ndarray, ...] = ()

    def scores(self, batch: Batch) -> np.ndarray:
        """They may end early, once `batch.until` is true of one."""
        parts = []
        for programs in self._in_parts(batch):
            parts.append(self._scores(programs))
            if batch.until and sum(map(len, parts)) < len(batch) and batch.until(parts[-1]).any():
                break
        return np.concatenate(parts)

    def scores_by_station(self, batch: Batch) -> tuple[np.ndarray, ...]:
        """The scores, and each cell's fair rate [probe, station]."""
        parts = [(self._scores(each), each.fair_mbps()) for each in self._in_parts(batch)]
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    def _in_parts(self, batch: Batch) -> Iterator[Programs]:
        """A large network goes a few probes at a time, so that its arrays stay in the cache."""
        step = max(_LINKS_AT_ONCE // max(len(self.signals.xy_m), 1), 1)
        for first in range(0, len(batch), step):
            yield self._programs(batch.part(first, first + step))[0]

    def survey(
        self, fleet_m: np.ndarray, with_demand: bool, hosts: np.ndarray | None = None
    ) -> Findings:
        """An empty fleet surveys the ground network alone."""
        if len(fleet_m) < len(self._participants.drones):
            return Evaluator(self.signals.grounded).survey(fleet_m, with_demand)
        programs, links, snr = self._programs(Batch.of_one(fleet_m, hosts))
        demand = None
        if with_demand:
            squares = self.signals.squares
            rows = tally(squares, squares[links], programs.rates_mbps)
            demand = self._system.grid.demand([rows])
        indicators = programs.indicators(self._system.efficiency(snr))
        load, users = _load(programs.cell_start, 1), len(self.signals.user_ids)
        score, rate_mbps = score_and_rate(self._system, programs.cells(), load, users)
        return Findings(score, indicators, demand, programs.host[0], rate_mbps)

    def associate(
        self, fleet_m: np.ndarray, hosts: np.ndarray | None = None, rule: RadioSystem | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each user's station and each drone's host. The `rule` may believe in another radio."""
        batch = Batch.of_one(fleet_m, hosts)
        station = self._attach(self.signals.in_probes(batch))
        load = np.bincount(station[station >= 0], minlength=self.signals.stations)
        return station[0], (rule or self._system).hosts(self._participants, batch, load[None])[0]

    def _programs(self, batch: Batch) -> tuple[Programs, np.ndarray, np.ndarray]:
        system, participants = self._system, self._participants
        probe_signals = self.signals.in_probes(batch)
        station = self._attach(probe_signals)
        links, start = group_by_cell(station, self.signals.stations)
        snr, sinr = probe_signals.link_signals(links, station)
        host = system.hosts(participants, batch, _load(start, len(batch)))
        backhaul = system.backhaul_efficiency(participants, batch, host)
        cells = (system.efficiency(sinr), start, host, backhaul, self.signals.link_values(links))
        return Programs(system, participants.sites, *cells), links, snr

    def _scores(self, programs: Programs) -> np.ndarray:
        load = _load(programs.cell_start, len(programs.host))
        return network_scores(self._system, programs.cells(), load, len(self.signals.user_ids))

    def _attach(self, probe_signals: ProbeSignals) -> np.ndarray:
        if len(probe_signals.movers) == 0:  # the probes differ in their hosts at most
            station = Choices(probe_signals.without_movers()).station
            return station.repeat(len(probe_signals.moved_rank), axis=0)
        if self._base_serial != self.signals.layout_serial:
            self._base_serial = self.signals.layout_serial
            self._base = self._matching_with_waiting_lists(probe_signals.without_movers())
        return join(
            *self._base, probe_signals.movers, probe_signals.moved_rank, self._system.max_users
        )  # pyright: ignore[reportCallIssue]

    def _matching_with_waiting_lists(self, probe_signals: ProbeSignals) -> tuple[np.ndarray, ...]:
        choices, rank = Choices(probe_signals), self.signals.rank
        station, strength = choices.station[0], choices.strength[0]
        links = np.flatnonzero(wishes(rank, station, strength))
        links = links[np.argsort(-rank.reshape(-1)[links], kind="stable")]
        user, wished = np.divmod(links, self.signals.stations)
        order, start = group(wished.astype(np.int32), self.signals.stations)
        return station, strength, start, user[order], rank.reshape(-1)[links[order]]


def _load(cell_start: np.ndarray, probes: int) -> np.ndarray:
    return (cell_start[1:] - cell_start[:-1]).reshape(probes, -1)

"""A site's own program, for the users that it would serve in each probe."""

from dataclasses import replace

import numpy as np

from ...radio.system import Batch, Participants
from ...radio.user_map import tally
from ...radio.user_signals import UserSignals
from .. import Malformed, Reports, SiteBehaviour, number
from ..coordinated import signals_of
from .links import by_cell, toggle
from .messages import DEMAND, INDICATORS, Hosts, Members, Part, Review

_NO_KEYS = np.empty(0, np.int32)
_NO_INDICATORS, _NO_DEMAND = np.empty((0, 2)), np.empty((0, 4), np.int64)


class Solving:
    """It lasts for a census, and keeps every report that it is sent."""

    def __init__(self, agent: SiteBehaviour, sites: np.ndarray) -> None:
        self._agent, self._site, self._sites = agent, number(agent.name), sites
        self._reports = agent.public.no_reports()
        self._signals: UserSignals | None = None
        self._steady: dict[int, np.ndarray] = {}
        """By head: the links that were in every probe of its last message."""
        self._question: Hosts | None = None
        self._members: dict[int, Members] = {}
        self._solved: tuple[Hosts, np.ndarray, np.ndarray, np.ndarray] | None = None
        self._untouched: tuple[tuple, Part] | None = None

    def receive(self, sender: int, message: Hosts | Members) -> Part | None:
        """None until every link is here: no part is ever worked out from some of them."""
        if isinstance(message, Hosts):
            self._question = message
        else:
            self._members[sender] = message
            self._steady[sender] = toggle(self._steady.get(sender, _NO_KEYS), message.toggled)
        question, members = self._question, self._members
        if question is None or sum(each.links for each in members.values()) < question.links:
            return None
        self._question, self._members = None, {}
        if newcomers := [reports for each in members.values() for reports in each.reports]:
            self._reports, self._signals = Reports.join([self._reports, *newcomers]), None
        no_masks = np.empty((0, (len(question.hosts) + 7) // 8), np.uint8)
        if any(
            each.masks.shape != (len(each.keys), no_masks.shape[1]) for each in members.values()
        ):
            raise Malformed("masks do not fit the batch")
        self._solved = (
            question,
            np.concatenate([_NO_KEYS, *(self._steady[head] for head in members)]),
            np.concatenate([_NO_KEYS, *(each.keys for each in members.values())]),
            np.concatenate([no_masks, *(each.masks for each in members.values())]),
        )
        return self._solve_unless_known(*self._solved)

    def review(self, review: Review) -> Part:
        """A survey of one probe of the last batch, whose matching is known."""
        if self._solved is None or review.probe >= len(self._solved[0].hosts):
            raise Malformed("there is no such probe")
        (question, steady, keys, masks), probe = self._solved, review.probe
        one = question._replace(
            round_id=review.round_id,
            wanted=INDICATORS,
            base_m=_batch(question).part(probe, probe + 1).fleets_m()[0],
            movers=_NO_KEYS,
            moved_m=np.empty((1, 0, 3)),
            hosts=question.hosts[probe : probe + 1],
            backhaul_efficiency=review.backhaul_efficiency,
        )
        there = (masks[:, probe >> 3] >> (probe & 7) & 1).astype(bool)
        return self._solve(one, np.concatenate([steady, keys[there]]), _NO_KEYS, masks[:0])

    def _solve_unless_known(
        self, question: Hosts, steady: np.ndarray, keys: np.ndarray, masks: np.ndarray
    ) -> Part:
        """In a large network, most sites host no drone, and no probe changes their users."""
        signals = self._signals_for(question)
        is_touched = len(keys) or self._site in question.hosts or signals.system.bands_overlap
        if is_touched or question.wanted >= DEMAND or len(question.backhaul_efficiency):
            return self._solve(question, steady, keys, masks)
        program = (signals, len(question.hosts), steady.tobytes())
        if self._untouched is None or self._untouched[0] != program:
            self._untouched = (program, self._solve(question, steady, keys, masks))
        return self._untouched[1]._replace(round_id=question.round_id)

    def _solve(
        self, question: Hosts, steady: np.ndarray, keys: np.ndarray, masks: np.ndarray
    ) -> Part:
        signals, sizes, mine = (
            self._signals_for(question),
            self._agent.public.sizes,
            question.hosts == self._site,
        )
        if mine.sum() != len(question.backhaul_efficiency):
            raise Malformed("backhaul links do not fit the hosts")
        if not signals.system.truncation and (question.backhaul_efficiency < 1e-300).any():
            raise Malformed("without a least SINR, every backhaul link carries something")
        shape = (len(question.hosts), signals.stations, sizes.users, sizes.sites)
        station, links, start, of_drones = by_cell(steady, keys, masks, signals.user_ids, *shape)
        snr, sinr = self._link_signals(signals, question, links, station, of_drones)
        backhaul = np.ones(mine.shape)
        backhaul[mine] = question.backhaul_efficiency
        efficiency = signals.system.efficiency
        values = signals.link_values(links)
        programs = self._agent.solve(efficiency(sinr), start, question.hosts, backhaul, values)
        fair_mbps, at_floor, demand_sums = programs.cells()
        indicators, demand = _NO_INDICATORS, _NO_DEMAND
        if question.wanted >= INDICATORS and len(question.backhaul_efficiency):
            indicators = programs.indicators(efficiency(snr))[mine[0]]
        if question.wanted >= DEMAND:
            demand = tally(signals.squares[:0], signals.squares[links], programs.rates_mbps)
        hosted_mbps = fair_mbps[:, sizes.sites :][mine]
        part = Part(question.round_id, fair_mbps[:, self._site], hosted_mbps, indicators, demand)
        rows = [*(() if at_floor is None else [at_floor])]
        rows += () if demand_sums is None else [*demand_sums]
        sums = [each for row in rows for each in (row[:, self._site], row[:, sizes.sites :][mine])]
        return part._replace(sums=np.concatenate(sums, dtype=float)) if sums else part

    def _signals_for(self, question: Hosts) -> UserSignals:
        signals = self._signals
        if signals is None or signals.participants.drones.tolist() != question.drones.tolist():
            participants = Participants(self._sites, question.drones.astype(np.int64))
            signals = signals_of(self._agent.public.system, self._reports, participants)
        self._signals = signals
        return signals

    def _link_signals(
        self,
        signals: UserSignals,
        question: Hosts,
        links: np.ndarray,
        station: np.ndarray,
        of_drones: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Only drones' users hear the drones, unless the bands overlap."""
        batch = _batch(question)
        hearers = np.arange(len(signals.user_ids)) if signals.system.bands_overlap else of_drones
        if len(hearers) == 0:
            return signals.link_signals(links, station, batch.movers[:0], np.empty((1, 0, 0)))
        moved_snr = np.empty((len(batch), len(batch.movers), len(signals.user_ids)))
        heard = signals.system.drone_snr(batch.moved_m.reshape(-1, 3), signals.spots[hearers])
        moved_snr[:, :, hearers] = heard.reshape(*moved_snr.shape[:2], len(hearers))
        probe_signals = replace(signals.in_probes(batch.part(0, 0)), moved_snr=moved_snr)
        return probe_signals.link_signals(links, station)


def _batch(question: Hosts) -> Batch:
    return Batch(question.base_m, question.movers.astype(np.int64), question.moved_m.astype(float))

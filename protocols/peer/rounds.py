"""The coordinator's side of a census and of a batch, under `peer`."""

from typing import Any, NamedTuple

import numpy as np

from ...radio.allocation.objective import Cells, network_scores
from ...radio.allocation.satisfaction import SUMS
from ...radio.evaluator import Findings, score_and_rate
from ...radio.system import Batch, Participants, RadioSystem
from ..coordinated import Census, Round, Rounds
from . import messages as m
from .districts import heads_of, nearest
from .matching import kept_stations
from .termination import TerminationDetector


class _Evaluated(NamedTuple):
    """Arrays by probe."""

    batch: Batch
    load: np.ndarray
    host: np.ndarray
    fair_mbps: np.ndarray
    sums: np.ndarray
    """[probe, station, row of `Part.sums`]."""

    def cells(self, system: RadioSystem) -> Cells:
        at_floor = self.sums[..., 0].astype(np.int64) if system.truncation else None
        if not system.scores_demand:
            return Cells(self.fair_mbps, at_floor)
        # In the evaluator's order in memory, so that NumPy adds them up to the same bits.
        return Cells(self.fair_mbps, at_floor, np.moveaxis(self.sums[..., -SUMS:], 2, 0).copy())


class PeerRounds(Rounds):
    replies = frozenset({m.Tally, m.Loads, m.Part, m.Committed})
    role = "It sees sums and indicators, and no user's name or position."

    def largest_batch(self) -> int:
        params, size = self.agent.params, self.batch_size()
        growth = params.whole("batch_growth", m.BATCH_GROWTH, least=1)
        return max(size, min(size * growth, m.LARGEST_GROWN_BATCH))

    def census(self, sites: list[int]) -> Round[Census]:
        self.conversation.open_census(sites)
        self._head_of = heads_of(self.agent, sites)
        self._heads: list[int] = np.unique(self._head_of).tolist()
        self._last: _Evaluated | None = None
        tallies = dict(sorted((yield from self._until_quiet(m.Tally, sites)).items()))
        counts = [tally.at_home for tally in tallies.values()]
        census = Census.of(counts, {site: tally.beacons for site, tally in tallies.items()})
        self._users = census.users
        return census

    def scores(self, participants: Participants, batch: Batch) -> Round[np.ndarray]:
        evaluated, _ = yield from self._evaluate(participants, batch, m.SCORES)
        system = self.agent.public.system
        return network_scores(system, evaluated.cells(system), evaluated.load, self._users)

    def survey(
        self,
        participants: Participants,
        fleet_m: np.ndarray,
        with_demand: bool,
        hosts: np.ndarray | None,
    ) -> Round[Findings]:
        participants = Participants(participants.sites, participants.drones[: len(fleet_m)])
        batch, wanted = Batch.of_one(fleet_m, hosts), m.DEMAND if with_demand else m.INDICATORS
        known = None if with_demand else self._last_probe_like(participants, batch)
        if known is None:
            evaluated, parts = yield from self._evaluate(participants, batch, wanted)
        else:
            evaluated, parts = yield from self._review(participants, *known)
        indicators = np.zeros((len(fleet_m), 2))
        for site, part in parts.items():
            indicators[evaluated.host[0] == site] = part.indicators
        tallies = [part.demand for part in parts.values()]
        system = self.agent.public.system
        demand = system.grid.demand(tallies) if with_demand else None
        cells = evaluated.cells(system)
        score, rate_mbps = score_and_rate(system, cells, evaluated.load, self._users)
        return Findings(score, indicators, demand, evaluated.host[0], rate_mbps)

    def match(
        self, participants: Participants, fleet_m: np.ndarray, hosts: np.ndarray
    ) -> Round[np.ndarray]:
        _, host = yield from self._attach(participants, Batch.of_one(fleet_m, hosts))
        return host[0]

    def commit(self, settled_s: float) -> Round[int]:
        self.conversation.broadcast(m.Commit(self.conversation.round_id, settled_s), self._heads)
        replies = yield from self.conversation.from_every_site(m.Committed, self._heads)
        return sum(reply.moved_users for reply in replies.values())

    def _attach(
        self, participants: Participants, batch: Batch
    ) -> Round[tuple[np.ndarray, np.ndarray]]:
        """The heads attach their users. Returns load[probe, station] and host[probe, drone]."""
        system, head_of = self.agent.public.system, self._head_of
        # The nearest site's head is home to most of a drone's users, whose offers need no message.
        keepers = head_of[nearest(system.site_xyz_m, participants.sites, batch.base_m)]
        fleets = (batch.base_m, batch.movers, m.narrow(batch.moved_m))
        probes = m.Probes(self.conversation.next_batch(), participants.drones, keepers, *fleets)
        self.conversation.broadcast(probes, self._heads)
        keeper = np.concatenate([head_of, keepers])
        load = np.zeros((len(batch), len(keeper)), np.int64)
        for head, loads in (yield from self._until_quiet(m.Loads, self._heads)).items():
            load[:, kept_stations(head, keeper)] = loads.load
        return load, system.hosts(participants, batch, load)

    def _evaluate(
        self, participants: Participants, batch: Batch, wanted: int
    ) -> Round[tuple[_Evaluated, dict[int, m.Part]]]:
        system, conversation = self.agent.public.system, self.conversation
        load, host = yield from self._attach(participants, batch)
        backhaul, sites = system.backhaul_efficiency(participants, batch, host), system.site_count
        guests = np.bincount(host.ravel(), minlength=sites).tolist()
        links = load[:, :sites].sum(axis=0) + np.bincount(
            host.ravel(), load[:, sites:].ravel(), sites
        )
        question = (conversation.round_id, wanted, participants.drones, batch.base_m)
        moved_m, hosts = m.narrow(batch.moved_m), m.narrow(host)
        nothing_moves = (batch.movers[:0], moved_m[:, :0], hosts, backhaul[:0, :0].ravel())
        for site in conversation.sites:
            drones = nothing_moves
            if guests[site] or system.bands_overlap:
                drones = (batch.movers, moved_m, hosts, backhaul[host == site])
            conversation.send(site, m.Hosts(*question, *drones, int(links[site])))
        parts = yield from conversation.from_every_site(m.Part, conversation.sites)
        rows = bool(system.truncation) + SUMS * system.scores_demand
        empty = _Evaluated(batch, load, host, np.zeros(load.shape), np.zeros((*load.shape, rows)))
        self._last = _with_parts(empty, parts)
        return self._last, parts

    def _last_probe_like(
        self, participants: Participants, batch: Batch
    ) -> tuple[int, _Evaluated] | None:
        """A survey mostly follows a probe just accepted, whose matching the sites still have."""
        last = self._last
        if last is None or last.batch.base_m.shape != batch.base_m.shape:
            return None
        for probe in (last.batch.fleets_m() == batch.base_m).all(axis=(1, 2)).nonzero()[0].tolist():
            load, host, *cells = (column[[probe]] for column in last[1:])
            if (self.agent.public.system.hosts(participants, batch, load) == host).all():
                return probe, _Evaluated(batch, load, host, *cells)
        return None

    def _review(
        self, participants: Participants, probe: int, known: _Evaluated
    ) -> Round[tuple[_Evaluated, dict[int, m.Part]]]:
        """Only hosts have indicators to add.

        Where the bands overlap, the others' rates can differ from the probe's in their last bits.
        """
        conversation, host = self.conversation, known.host
        backhaul = self.agent.public.system.backhaul_efficiency(participants, known.batch, host)
        round_id, sites = conversation.next_batch(), sorted(set(host[0].tolist()))
        if self.agent.public.system.bands_overlap:
            sites = conversation.sites
        for site in sites:
            conversation.send(site, m.Review(round_id, probe, backhaul[host == site]))
        parts = yield from conversation.from_every_site(m.Part, sites)
        return _with_parts(known, parts), parts

    def _until_quiet(self, kind: type, sites: list[int]) -> Round[dict[int, Any]]:
        """Each site's last word, once no message between sites is left unanswered."""
        detector, latest = TerminationDetector(sites), {}
        while detector.open:
            site, reply = yield
            if type(reply) is kind:
                detector.note(reply.tokens)
                if site not in latest or latest[site].serial < reply.serial:
                    latest[site] = reply
        return latest


def _with_parts(evaluated: _Evaluated, parts: dict[int, m.Part]) -> _Evaluated:
    host, probes = evaluated.host, len(evaluated.host)

    def fill(cells: np.ndarray, site: int, own: np.ndarray, hosted: np.ndarray) -> None:
        cells[:, site] = own
        if len(hosted):
            cells[:, -host.shape[1] :][host == site] = hosted

    for site, part in parts.items():
        fill(evaluated.fair_mbps, site, part.own_mbps, part.hosted_mbps)
        if len(part.sums):
            sums = part.sums.reshape(evaluated.sums.shape[2], -1).T
            fill(evaluated.sums, site, sums[:probes], sums[probes:])
    return evaluated

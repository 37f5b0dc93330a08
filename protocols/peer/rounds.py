"""The coordinator's side of a census and of a batch, under `peer`."""

from typing import Any

import numpy as np

from ...radio.evaluator import Findings
from ...radio.fairness import network_fair_rates
from ...radio.system import Batch, Participants
from ..coordinated import Census, Round, Rounds
from . import messages as m
from .seats import kept_stations
from .termination import TerminationDetector


class PeerRounds(Rounds):
    replies = frozenset({m.Tally, m.Loads, m.Part, m.Committed})
    role = "It sees sums and indicators, and no user's name or position."

    def census(self, sites: list[int]) -> Round[Census]:
        self.conversation.open_census(sites)
        tallies = dict(sorted((yield from self._until_quiet(m.Tally)).items()))
        counts = [tally.at_home for tally in tallies.values()]
        return Census.of(counts, {site: tally.beacons for site, tally in tallies.items()})

    def scores(self, participants: Participants, batch: Batch) -> Round[np.ndarray]:
        scores, _, _ = yield from self._evaluate(participants, batch, m.SCORES)
        return scores

    def survey(
        self, participants: Participants, fleet_m: np.ndarray, with_demand: bool
    ) -> Round[Findings]:
        participants = Participants(participants.sites, participants.drones[: len(fleet_m)])
        wanted = m.DEMAND if with_demand else m.INDICATORS
        scores, host, parts = yield from self._evaluate(participants, Batch.of_one(fleet_m), wanted)
        indicators = np.zeros((len(fleet_m), 2))
        for site, part in parts.items():
            indicators[host[0] == site] = part.indicators
        tallies = [part.demand for part in parts.values()]
        demand = self.agent.public.system.grid.demand(tallies) if with_demand else None
        return Findings(float(scores[0]), indicators, demand)

    def match(self, participants: Participants, fleet_m: np.ndarray) -> Round[np.ndarray]:
        _, host = yield from self._attach(participants, Batch.of_one(fleet_m), m.SCORES)
        return host[0]

    def commit(self, settled_s: float) -> Round[int]:
        self.conversation.broadcast(m.Commit(self.conversation.round_id, settled_s))
        replies = yield from self.conversation.from_every_site(m.Committed)
        return sum(reply.moved_users for reply in replies.values())

    def _evaluate(
        self, participants: Participants, batch: Batch, wanted: int
    ) -> Round[tuple[np.ndarray, np.ndarray, dict[int, m.Part]]]:
        system = self.agent.public.system
        load, host = yield from self._attach(participants, batch, wanted)
        backhaul = system.backhaul_efficiency(participants, batch, host)
        self.conversation.broadcast(m.Hosts(self.conversation.round_id, host, backhaul))
        parts = yield from self.conversation.from_every_site(m.Part)
        fair_mbps = np.zeros(load.shape)
        for site, part in parts.items():
            fair_mbps[:, site] = part.own_mbps
            if len(part.hosted_mbps):
                fair_mbps[:, system.site_count :][host == site] = part.hosted_mbps
        return network_fair_rates(fair_mbps, load, system.alpha), host, parts

    def _attach(
        self, participants: Participants, batch: Batch, wanted: int
    ) -> Round[tuple[np.ndarray, np.ndarray]]:
        system, sites = self.agent.public.system, self.agent.public.system.site_count
        # The nearest site is home to most of a drone's users, so their offers need no message.
        offsets_m = batch.base_m[:, None] - system.site_xyz_m[participants.sites]
        keepers = participants.sites[np.square(offsets_m).sum(axis=2).argmin(axis=1)]
        fleets = (batch.base_m, batch.movers, batch.moved_m)
        self.conversation.broadcast(
            m.Probes(self.conversation.next_batch(), wanted, participants.drones, keepers, *fleets)
        )
        load = np.zeros((len(batch), sites + len(participants.drones)), np.int64)
        for site, loads in (yield from self._until_quiet(m.Loads)).items():
            load[:, kept_stations(site, keepers.tolist(), sites)] = loads.load
        return load, system.hosts(participants, batch, load)

    def _until_quiet(self, kind: type) -> Round[dict[int, Any]]:
        """Each site's last word, once no message between sites is left unanswered."""
        detector, latest = TerminationDetector(self.conversation.sites), {}
        while detector.open:
            site, reply = yield
            if type(reply) is kind:
                detector.note(reply.tokens)
                if site not in latest or latest[site].serial < reply.serial:
                    latest[site] = reply
        return latest

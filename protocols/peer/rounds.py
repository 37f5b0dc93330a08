"""The coordinator's side of a census and of a batch, under the `peer` protocol.

A round is a generator: it sends through its `Conversation`, and each `yield` waits for the next
reply that carries its ticket.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ...coordinator.conversation import Conversation
from ...messaging import messages as m
from ...radio.evaluator import Findings
from ...radio.fairness import network_fair_rates
from ...radio.system import Batch, Participants, RadioSystem
from .seats import kept_stations
from .termination import TerminationDetector

Result = TypeVar("Result")
Round = Generator[None, tuple[int, Any], Result]


@dataclass(frozen=True, eq=False)
class Census:
    users: int
    measured_s: float
    """The mean time of the reports."""
    oldest_s: float
    beacons: dict[int, np.ndarray]
    """By the site that heard them."""
    opened_s: float = 0.0

    @classmethod
    def of(cls, sums: list[tuple[int, float, float]], beacons: dict[int, np.ndarray]) -> "Census":
        users = sum(count for count, _, _ in sums)
        measured_s = sum(total_s for _, total_s, _ in sums) / max(users, 1)
        return cls(users, measured_s, min((at_s for *_, at_s in sums), default=np.inf), beacons)


class PeerRounds:
    def __init__(self, conversation: Conversation, system: RadioSystem) -> None:
        self.conversation, self._system = conversation, system

    def census(self, sites: list[int]) -> Round[Census]:
        self.conversation.open(sites)
        tallies = dict(sorted((yield from self._until_quiet(m.Tally)).items()))
        sums = [(t.users, t.measured_sum_s, t.oldest_s) for t in tallies.values()]
        return Census.of(sums, {site: tally.beacons for site, tally in tallies.items()})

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
        demand = self._system.grid.demand(tallies) if with_demand else None
        return Findings(float(scores[0]), indicators, demand)

    def match(self, participants: Participants, fleet_m: np.ndarray) -> Round[np.ndarray]:
        """Attach users by what they measured; returns the drones' hosts."""
        _, host = yield from self._attach(participants, Batch.of_one(fleet_m), m.SCORES)
        return host[0]

    def commit(self) -> Round[int]:
        """Tell the users the outcome of `match`; returns how many must move."""
        self.conversation.broadcast(m.Commit(self.conversation.ticket))
        replies = yield from self.conversation.from_every_site(m.Committed)
        return sum(reply.moved_users for reply in replies.values())

    def _evaluate(
        self, participants: Participants, batch: Batch, wanted: int
    ) -> Round[tuple[np.ndarray, np.ndarray, dict[int, m.Part]]]:
        system = self._system
        load, host = yield from self._attach(participants, batch, wanted)
        backhaul = system.backhaul_efficiency(participants, batch, host)
        self.conversation.broadcast(m.Hosts(self.conversation.ticket, host, backhaul))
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
        system, sites = self._system, self._system.site_count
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

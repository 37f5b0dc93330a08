"""The `central` baseline: sites forward every report, and the coordinator solves alone."""

import numpy as np

from ...coordinator.conversation import Conversation
from ...coordinator.followers.register import handovers, latest_reports, signals_of
from ...messaging import messages as m
from ...radio.evaluator import Evaluator, Findings
from ...radio.system import Batch, Participants, RadioSystem
from ..peer.rounds import Census, Round
from ..peer.session import census_sums


class CentralRounds:
    """The methods of `PeerRounds`."""

    def __init__(self, conversation: Conversation, system: RadioSystem, compute_s: float) -> None:
        self.conversation, self._system, self._compute_s = conversation, system, compute_s
        self._evaluator: Evaluator | None = None

    def census(self, sites: list[int]) -> Round[Census]:
        self.conversation.open(sites)
        forwards = dict(sorted((yield from self.conversation.from_every_site(m.Forward)).items()))
        self._held = {site: forward.rows[:, m.USER] for site, forward in forwards.items()}
        self._rows = latest_reports((forward.rows for forward in forwards.values()), [])
        self._evaluator = None
        beacons = {site: forward.beacons for site, forward in forwards.items()}
        return Census.of([census_sums(self._rows)], beacons)

    def scores(self, participants: Participants, batch: Batch) -> Round[np.ndarray]:
        yield from self._compute(len(batch))
        return self._evaluator_of(participants).scores(batch)

    def survey(
        self, participants: Participants, fleet_m: np.ndarray, with_demand: bool
    ) -> Round[Findings]:
        yield from self._compute(1)
        return self._evaluator_of(participants).survey(fleet_m, with_demand)

    def match(self, participants: Participants, fleet_m: np.ndarray) -> Round[np.ndarray]:
        yield from ()
        signals = signals_of(self._rows, self._system, participants, measured=True)
        station, host = Evaluator(signals).associate(fleet_m)
        self._moves = handovers(self._rows, station, self._system.site_count, participants.drones)
        return host

    def commit(self) -> Round[int]:
        yield from ()
        moves = self._moves
        for site, users in self._held.items():
            reached = np.isin(moves[:, 0], users)
            if reached.any():
                self.conversation.send(site, m.Assign(self.conversation.ticket, moves[reached]))
            moves = moves[~reached]
        return len(self._moves)

    def _compute(self, probes: int) -> Round[None]:
        """One after another, the programs that sites would solve side by side."""
        yield from self.conversation.sleep(self._compute_s * probes * len(self.conversation.sites))

    def _evaluator_of(self, participants: Participants) -> Evaluator:
        if self._evaluator is None:
            self._evaluator = Evaluator(signals_of(self._rows, self._system, participants, False))
        return self._evaluator

"""The `central` baseline: sites forward every report, and the coordinator solves alone."""

from typing import Any, NamedTuple

import numpy as np

from padd.protocols import IntTable, Reports, Rules
from padd.protocols.coordinated import (
    FROM_LEADER,
    TO_LEADER,
    Beacon,
    Census,
    Count,
    FollowingSite,
    Open,
    Refresh,
    Round,
    RoundId,
    Rounds,
    Sizes,
    coordinated,
    handovers,
    present_users,
    signals_of,
    solitary_batch_size,
    within,
)
from padd.radio.evaluator import Evaluator, Findings
from padd.radio.system import Batch, Participants


class Forward(NamedTuple):
    """Site to coordinator: every report that it holds."""

    round_id: RoundId
    reports: Reports
    beacons: tuple[Beacon, ...]


class Assign(NamedTuple):
    """Coordinator to site: rows of (user, serial, station) to pass on."""

    round_id: RoundId
    moves: IntTable


class CentralRounds(Rounds):
    replies = frozenset({Forward})
    role = "It is sent every report, and computes alone."

    def batch_size(self) -> int:
        return solitary_batch_size(self.agent)

    def census(self, sites: list[int]) -> Round[Census]:
        self.conversation.open_census(sites)
        forwards = dict(
            sorted((yield from self.conversation.from_every_site(Forward, sites)).items())
        )
        self._held = {site: forward.reports.ids for site, forward in forwards.items()}
        self._reports = present_users(forward.reports for forward in forwards.values())
        self._evaluator: Evaluator | None = None
        beacons = {site: forward.beacons for site, forward in forwards.items()}
        return Census.of([Count.of(self._reports)], beacons)

    def scores(self, participants: Participants, batch: Batch) -> Round[np.ndarray]:
        yield from self._compute(len(batch))
        return self._evaluator_of(participants).scores(batch)

    def survey(
        self,
        participants: Participants,
        fleet_m: np.ndarray,
        with_demand: bool,
        hosts: np.ndarray | None,
    ) -> Round[Findings]:
        yield from self._compute(1)
        return self._evaluator_of(participants).survey(fleet_m, with_demand, hosts)

    def match(
        self, participants: Participants, fleet_m: np.ndarray, hosts: np.ndarray
    ) -> Round[np.ndarray]:
        yield from ()
        signals = signals_of(self.agent.public.system, self._reports, participants, measured=True)
        station, host = Evaluator(signals).associate(fleet_m, hosts)
        self._matching = (station, participants.drones)
        return host

    def commit(self, settled_s: float) -> Round[int]:
        yield from ()
        moves = handovers(self._reports, *self._matching, settled_s)
        count = len(moves)
        for site, users in self._held.items():
            reached = np.isin(moves[:, 0], users)
            if reached.any():
                self.conversation.send(site, Assign(self.conversation.round_id, moves[reached]))
            moves = moves[~reached]
        return count

    def _compute(self, probes: int) -> Round[None]:
        """One after another, the programs that sites would solve side by side."""
        programs = probes * len(self.conversation.sites)
        yield from self.conversation.sleep(self.agent.public.compute_s * programs)

    def _evaluator_of(self, participants: Participants) -> Evaluator:
        if self._evaluator is None:
            system = self.agent.public.system
            self._evaluator = Evaluator(signals_of(system, self._reports, participants))
        return self._evaluator


class CentralSite(FollowingSite):
    """It only passes things on."""

    rounds = CentralRounds
    round_messages = frozenset({Open, Refresh, Assign})

    def on_round_message(self, sender: str, message: Any) -> None:
        if not self.follows(sender, message.round_id):
            return
        match message:
            case Open(round_id):
                self.forget_old_reports()
                self.send(sender, Forward(round_id, self.register.table(), self.beacons()))
            case Refresh(_, since_s):
                self.page(self.register.table(), since_s)
            case Assign(_, moves):
                self.hand_over(moves)


def _are_moves(moves: np.ndarray, sizes: Sizes) -> bool:
    return (
        moves.shape[1] == 3
        and within(moves[:, 0], 0, sizes.users)
        and within(moves[:, 2], -1, sizes.stations)
    )


protocol = coordinated(
    CentralSite,
    Rules(routes={Forward: TO_LEADER, Assign: FROM_LEADER}, fields={"moves": _are_moves}),
    about="Sites forward every report to the coordinator, which scores all placements alone.",
)

"""What a coordinated protocol must supply: how a leader has the network counted and evaluated."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ...agents.behaviour.base import Behaviour
from ...agents.reports import Reports
from ...radio.evaluator import Findings
from ...radio.system import Batch, Participants
from ..messages import Beacon
from .conversation import Conversation, Round


class Count(NamedTuple):
    """All that a leader must know of some users' reports."""

    users: int
    """How many reports there are."""
    measured_sum_s: float
    """The sum of the times at which they were measured."""
    oldest_s: float
    """The earliest of those times."""

    @classmethod
    def of(cls, reports: Reports) -> "Count":
        """Count these reports."""
        measured_s = reports.measured_s
        return cls(len(reports), float(measured_s.sum()), float(measured_s.min(initial=np.inf)))


@dataclass(frozen=True, eq=False)
class Census:
    """What a leader knows once the sites have frozen and counted their reports."""

    users: int
    """How many users have a report."""
    measured_s: float
    """The mean time of the reports."""
    oldest_s: float
    """The time of the oldest report."""
    beacons: dict[int, tuple[Beacon, ...]]
    """By the site that heard them."""
    opened_s: float = 0.0
    """When the census began."""

    @classmethod
    def of(cls, counts: list[Count], beacons: dict[int, tuple[Beacon, ...]]) -> "Census":
        """Add up the sites' counts."""
        users = sum(count.users for count in counts)
        measured_s = sum(count.measured_sum_s for count in counts) / max(users, 1)
        oldest_s = min((count.oldest_s for count in counts), default=np.inf)
        return cls(users, measured_s, oldest_s, beacons)


class Rounds(ABC):
    """A leader has one for plans and one for handovers. All but `census` use the last census.

    Hosts come as in a `Batch`: the rule chooses where they are left out, or -1.
    """

    replies: ClassVar[frozenset[type]]
    """What sites answer with. Each has a `round_id`."""
    role: ClassVar[str]
    """A sentence for the inspector, on what the leader sees."""

    def __init__(self, agent: Behaviour, conversation: Conversation) -> None:
        self.agent, self.conversation = agent, conversation

    def batch_size(self) -> int:
        """How many probes travel together at first."""
        return self.agent.public.placement.batch

    def largest_batch(self) -> int:
        """While no probe is taken, each batch is twice the one before, up to this."""
        return self.batch_size()

    @abstractmethod
    def census(self, sites: list[int]) -> Round[Census]:
        """Freeze the reports that these sites hold, and count them."""

    @abstractmethod
    def scores(self, participants: Participants, batch: Batch) -> Round[np.ndarray]:
        """The fair rate of each probe."""

    @abstractmethod
    def survey(
        self,
        participants: Participants,
        fleet_m: np.ndarray,
        with_demand: bool,
        hosts: np.ndarray | None,
    ) -> Round[Findings]:
        """One fleet's fair rate, indicators and hosts. An empty fleet is the ground network."""

    @abstractmethod
    def match(
        self, participants: Participants, fleet_m: np.ndarray, hosts: np.ndarray
    ) -> Round[np.ndarray]:
        """Attach users by what they measured; returns the drones' hosts."""

    @abstractmethod
    def commit(self, settled_s: float) -> Round[int]:
        """Tell users the outcome of `match`, as `handovers` picks them; returns how many."""

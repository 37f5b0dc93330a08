"""Terms say who leads, and round ids what a message belongs to."""

from typing import NamedTuple

from ..messaging.names import COORDINATOR, number, site_name

_COORDINATOR_SENIORITY = 1
PLAN, HANDOVER = 0, 1
"""What a round is for. One of each can be under way together."""


class Term(NamedTuple):
    """The greater is the newer. Each names its leader, so no two leaders ever share one."""

    epoch: int
    seniority: int
    """Of two sites that take over at once, the lower number wins."""
    restarts: int

    @property
    def leader(self) -> str:
        is_first = self.seniority == _COORDINATOR_SENIORITY
        return COORDINATOR if is_first else site_name(-self.seniority)

    def succeeded_by(self, leader: str, restarts: int) -> "Term":
        seniority = _COORDINATOR_SENIORITY if leader == COORDINATOR else -number(leader)
        return Term(self.epoch + 1, seniority, restarts)

    def resumed(self, restarts: int) -> "Term":
        """For a leader back from a crash: newer than its old term, older than any successor's."""
        return self._replace(restarts=restarts)


FIRST_TERM = Term(0, _COORDINATOR_SENIORITY, 0)


class RoundId(NamedTuple):
    """Of two with one purpose, the greater is the newer. The term is spelt out, for speed."""

    epoch: int
    """The first part of the leader's term. It rises when an agent takes the lead."""
    seniority: int
    """The second part of the term, which decides between leaders of one epoch."""
    restarts: int
    """The third part of the term: how often the leader has crashed."""
    purpose: int
    """`PLAN` or `HANDOVER`."""
    census: int
    """The number of the census that the round rests on."""
    batch: int
    """The number of the round since that census."""

    @property
    def term(self) -> Term:
        return Term(self.epoch, self.seniority, self.restarts)

    def has_census_of(self, other: "RoundId") -> bool:
        return self._replace(batch=other.batch) == other

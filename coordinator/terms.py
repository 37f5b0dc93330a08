"""Terms say who leads. Each names its leader, so no two leaders ever share one."""

from ..messaging.messages import Term
from ..messaging.names import COORDINATOR, number, site_name

_COORDINATOR_SENIORITY = 1
FIRST_TERM: Term = (0, _COORDINATOR_SENIORITY, 0)


def leader_of(term: Term) -> str:
    return COORDINATOR if term[1] == _COORDINATOR_SENIORITY else site_name(-term[1])


def term_after(term: Term, leader: str, restarts: int) -> Term:
    """Of two sites that take over at once, the lower number wins."""
    return (
        term[0] + 1,
        _COORDINATOR_SENIORITY if leader == COORDINATOR else -number(leader),
        restarts,
    )


def resumed(term: Term, restarts: int) -> Term:
    """For a leader back from a crash: newer than its old term, older than any successor's."""
    return (term[0], term[1], restarts)

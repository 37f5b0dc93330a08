"""The parts from which a protocol with a coordinator is built. See docs/protocol-reference.md.

They bring leader election, the search and the handovers. A protocol adds its `Rounds`, and its
sites' side of them.
"""

from ..agents.behaviour.what_if import signals_of
from ..agents.reports import are_user_values
from ..coordinator.followers.drone import FollowingDrone
from ..coordinator.followers.register import handovers, present_users
from ..coordinator.followers.site import FollowingSite
from ..coordinator.followers.user import FollowingUser
from ..coordinator.leadership.behaviour import LeadingCoordinator
from ..coordinator.leadership.conversation import Round
from ..coordinator.leadership.rounds import Census, Count, Rounds
from ..coordinator.messages import COORDINATION_RULES, FROM_LEADER, TO_LEADER, Beacon, Open, Refresh
from ..coordinator.planning.solitary import solitary_batch_size
from ..coordinator.terms import HANDOVER, PLAN, RoundId
from ..messaging.fields import OMITTED
from ..messaging.vetting import Rules, Sizes, finite, not_negative, within
from .protocol import Protocol

__all__ = [
    "FROM_LEADER",
    "HANDOVER",
    "OMITTED",
    "PLAN",
    "TO_LEADER",
    "Beacon",
    "Census",
    "Count",
    "FollowingSite",
    "Open",
    "Refresh",
    "Round",
    "RoundId",
    "Rounds",
    "Sizes",
    "are_user_values",
    "coordinated",
    "finite",
    "handovers",
    "not_negative",
    "present_users",
    "signals_of",
    "solitary_batch_size",
    "within",
]


def coordinated(site: type[FollowingSite], rules: Rules, about: str = "") -> Protocol:
    """The protocol of such sites, with the further messages that have a route in `rules`."""

    class Coordinator(LeadingCoordinator):
        rounds = site.rounds

    rules = COORDINATION_RULES | rules
    return Protocol(
        drone=FollowingDrone,
        site=site,
        user=FollowingUser,
        coordinator=Coordinator,
        messages=list(rules.routes),
        local_handovers=False,
        runs_strategy=True,
        says_done=True,
        rules=rules,
        about=about,
    )

"""The behaviour of an agent that can lead: the coordinator, and every site."""

from typing import Any, ClassVar

from ...agents.behaviour.base import Behaviour
from ...agents.behaviour.by_agent import CoordinatorBehaviour
from .election import Election
from .rounds import Rounds


class Electable(Behaviour):
    rounds: ClassVar[type[Rounds]]
    """How it leads. A protocol's subclass sets this."""

    def on_start(self) -> None:
        self.election = Election(self, self.rounds)

    def on_message(self, sender: str, message: Any) -> None:
        self.election.on_message(sender, message)

    def on_silence(self, peer: str) -> None:
        if self.election.leader:
            self.election.leader.on_silence(peer)

    def on_restart(self, peer: str) -> None:
        if self.election.leader:
            self.election.leader.on_restart(peer)

    def on_stop(self) -> None:
        self.election.stand_down()

    def known_facts(self) -> dict[str, Any]:
        return self.election.leader.known_facts() if self.election.leader else {}


class LeadingCoordinator(Electable, CoordinatorBehaviour):
    """Leads from the start, until it fails and a site takes over."""

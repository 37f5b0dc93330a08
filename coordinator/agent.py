"""The coordinator: leads from the start, until it fails and a site takes over."""

from collections.abc import Callable
from typing import Any

import mesa

from ..agents.timeouts import Timeouts
from ..messaging.effects import Boot, Effects
from ..messaging.messages import Term
from ..messaging.names import COORDINATOR
from .election import Election, Leadership


class CoordinatorAgent(mesa.Agent):
    def __init__(
        self, model: mesa.Model, timeouts: Timeouts, lead: Callable[[Term], Leadership]
    ) -> None:
        super().__init__(model)
        self.name = COORDINATOR
        self.election = Election(self.name, timeouts, lead)

    def crash(self, now_s: float) -> None:
        self.election.stand_down(now_s)

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        if type(message) is Boot:
            return self.election.boot(now_s, message.restarts)
        return self.election.handle(now_s, sender, message)

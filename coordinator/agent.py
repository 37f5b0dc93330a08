"""The coordinator: leads from the start, until it fails and a site takes over."""

from collections.abc import Callable
from typing import Any

import mesa

from ..agents.succession import Leadership, Succession
from ..agents.timeouts import Timeouts
from ..messaging.effects import Boot, Effects
from ..messaging.messages import Term
from ..messaging.names import COORDINATOR


class CoordinatorAgent(mesa.Agent):
    def __init__(
        self, model: mesa.Model, timeouts: Timeouts, lead: Callable[[Term], Leadership]
    ) -> None:
        super().__init__(model)
        self.name = COORDINATOR
        self.succession = Succession(self.name, timeouts, lead)

    def crash(self, now_s: float) -> None:
        self.succession.stand_down(now_s)

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        if type(message) is Boot:
            return self.succession.boot(now_s, message.restarts)
        return self.succession.handle(now_s, sender, message)

"""One conversation between the coordinator and the sites: a plan's, or a handover's.

A round is a generator: it sends through its conversation, and each `yield` waits for the next reply
that carries the conversation's round id.
"""

from collections.abc import Generator
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...agents.behaviour.base import Behaviour
from ...messaging.names import site_name
from ..messages import Open
from ..terms import RoundId, Term

Result = TypeVar("Result")
Round = Generator[None, tuple[int, Any], Result]
"""The type of a leader's generator, which is sent the sites' replies and returns a result."""


class Conversation:
    task: Round[None]
    """What waits for its replies."""

    def __init__(self, agent: Behaviour, term: Term, purpose: int) -> None:
        self._agent = agent
        self.round_id = RoundId(*term, purpose, census=0, batch=0)
        self.sites: list[int] = []

    def end_census(self) -> None:
        """Whatever is still on its way no longer fits the round id."""
        self.round_id = self.round_id._replace(census=self.round_id.census + 1, batch=0)
        self.sites = []

    def open_census(self, sites: list[int]) -> None:
        self.end_census()
        self.sites = sites
        self.broadcast(Open(self.round_id, np.array(sites, np.int32)), sites)

    def next_batch(self) -> RoundId:
        self.round_id = self.round_id._replace(batch=self.round_id.batch + 1)
        return self.round_id

    def send(self, site: int, message: Any) -> None:
        self._agent.send(site_name(site), message)

    def broadcast(self, message: Any, sites: list[int]) -> None:
        self._agent.send([*map(site_name, sites)], message)

    def deliver(self, site: int, reply: Any) -> None:
        self.task.send((site, reply))

    def from_every_site(self, kind: type, sites: list[int]) -> Round[dict[int, Any]]:
        replies = {}
        while len(replies) < len(sites):
            site, reply = yield
            if type(reply) is kind and site in sites:
                replies[site] = reply
        return replies

    def sleep(self, duration_s: float) -> Round[None]:
        alarm = object()
        timer = self._agent.call_after(max(duration_s, 0.0), partial(self.deliver, -1, alarm))
        try:
            while (yield)[1] is not alarm:
                pass
        finally:
            timer.cancel()

"""One conversation between the coordinator and the sites: a plan's, or a handover's."""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ..messaging.effects import Effects, Send, Timer
from ..messaging.messages import BATCH, CENSUS, Open, Term, Ticket
from ..messaging.names import site_name


class Resume(NamedTuple):
    ticket: Ticket


class Conversation:
    def __init__(self, term: Term, purpose: int, outbox: Effects) -> None:
        self.ticket: Ticket = (*term, purpose, 0, 0)
        self.sites: list[int] = []
        self._outbox = outbox

    def hang_up(self) -> None:
        """Whatever is still on its way no longer fits the ticket."""
        self.ticket = (*self.ticket[:CENSUS], self.ticket[CENSUS] + 1, 0)
        self.sites = []

    def open(self, sites: list[int]) -> None:
        self.hang_up()
        self.sites = sites
        self.broadcast(Open(self.ticket, np.array(sites, np.int32)))

    def next_batch(self) -> Ticket:
        self.ticket = (*self.ticket[:BATCH], self.ticket[BATCH] + 1)
        return self.ticket

    def send(self, site: int, message: Any) -> None:
        self._outbox.append(Send(site_name(site), message))

    def broadcast(self, message: Any) -> None:
        for site in self.sites:
            self.send(site, message)

    def from_every_site(self, kind: type) -> Generator[None, tuple[int, Any], dict[int, Any]]:
        replies = {}
        while len(replies) < len(self.sites):
            site, reply = yield
            if type(reply) is kind and site in self.sites:
                replies[site] = reply
        return replies

    def sleep(self, duration_s: float) -> Generator[None, tuple[int, Any], None]:
        alarm = Resume(self.ticket)
        self._outbox.append(Timer(max(duration_s, 0.0), alarm))
        while (yield)[1] is not alarm:
            pass

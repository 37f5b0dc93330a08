"""In place of local handovers: a station has the reports, and a drone the hosts, of the test."""

from collections.abc import Callable

from ..agents.behaviour.base import Behaviour
from ..agents.reports import Reports
from ..messaging.names import DRONE, kind_of


class Given:
    def __init__(self, no_reports: Reports) -> None:
        self.served = self.unserved = no_reports
        self.asks: list[tuple[str, Callable[[str, bool], None]]] = []


class GivenHandovers(Behaviour):
    given: Given

    @classmethod
    def of(cls, given: Given) -> type[Behaviour]:
        return type(cls.__name__, (cls,), {"given": given})

    def on_start(self) -> None:
        """A drone without a host has the nearest site at once."""
        agent = self._padd_agent
        if kind_of(self.name) == DRONE and agent.host < 0:
            agent.use_host(agent.environment.audible_sites(agent.flight.position_m(self.now_s))[0])

    def table(self, served: bool) -> Reports:
        return (self.given.served if served else self.given.unserved)[:]

    def ask(self, site: str, answer: Callable[[str, bool], None]) -> None:
        self.given.asks.append((site, answer))

    def leave(self) -> None:
        self._padd_agent.use_host(-1)

"""Which sites a coordinator counts as alive."""

from collections import Counter

from ...agents.behaviour.base import Behaviour
from ..messages import Heartbeat
from ..terms import Term


class Membership:
    def __init__(self, agent: Behaviour, term: Term) -> None:
        self._agent, self._term, self._names = agent, term, agent.public.sites
        self._missed_until_s: dict[int, float] = {}
        self._accusations = Counter[int]()
        self._heard: set[int] = set()

    def alive(self) -> list[int]:
        return [site for site in range(len(self._names)) if site not in self._missed_until_s]

    def hear(self, site: int) -> None:
        self._heard.add(site)

    def rejoin(self, site: int) -> None:
        if self._missed_until_s.get(site, 0.0) <= self._agent.now_s:
            self._missed_until_s.pop(site, None)

    def miss(self, site: int) -> None:
        self._missed_until_s.setdefault(site, self._agent.now_s)

    def exclude(self, site: int) -> None:
        """For a site that others cannot reach: twice as long each time, so that a plan can end."""
        for_s = self._agent.timeouts.report_s * 2 ** self._accusations[site]
        self._missed_until_s[site] = self._agent.now_s + for_s
        self._accusations[site] += 1

    def send_heartbeats(self) -> None:
        """To each site not heard from since the last call. No use resending to the missed ones."""
        for site, name in enumerate(self._names):
            if site not in self._heard:
                missed = site in self._missed_until_s
                self._agent.send(name, Heartbeat(self._term, missed), reliable=not missed)
        self._heard = set()

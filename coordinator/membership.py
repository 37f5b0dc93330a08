"""Which sites a coordinator counts as alive."""

from collections import Counter

from ..messaging.effects import Effects, Send
from ..messaging.messages import Heartbeat, Term
from ..messaging.names import site_name


class Membership:
    def __init__(self, term: Term, sites: int, report_s: float) -> None:
        self._term, self._sites, self._report_s = term, sites, report_s
        self._missed_until_s: dict[int, float] = {}
        self._accusations = Counter[int]()
        self._heard: set[int] = set()

    def alive(self) -> list[int]:
        return [site for site in range(self._sites) if site not in self._missed_until_s]

    def hear(self, site: int) -> None:
        self._heard.add(site)

    def rejoin(self, now_s: float, site: int) -> None:
        if self._missed_until_s.get(site, now_s) <= now_s:
            self._missed_until_s.pop(site, None)

    def miss(self, now_s: float, site: int) -> None:
        self._missed_until_s.setdefault(site, now_s)

    def exclude(self, now_s: float, site: int) -> None:
        """For a site that others cannot reach: twice as long each time, so that a plan can end."""
        self._missed_until_s[site] = now_s + self._report_s * 2 ** self._accusations[site]
        self._accusations[site] += 1

    def heartbeats(self) -> Effects:
        """To each site not heard from since the last call. No use resending to the missed ones."""
        quiet = [site for site in range(self._sites) if site not in self._heard]
        self._heard = set()
        missed = self._missed_until_s
        return [
            Send(site_name(site), Heartbeat(self._term, site in missed), site not in missed)
            for site in quiet
        ]

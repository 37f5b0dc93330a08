"""What an engine gives to all the agents of one process. No behaviour is given this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...messaging.codec import Codec
from ...messaging.links import LinkPlan
from ..errors import Misuse
from ..fresh_reports import FreshReports
from ..journal import Journal
from .public import PublicFacts
from .timeouts import Timeouts
from .what_if import WhatIf


class FloodGuard:
    """Counts callbacks and messages in each second of the clock.

    A search on links without latency takes no time at all, so an answered round starts a new count.
    """

    def __init__(self, limit: int, journal: Journal) -> None:
        self.limit, self._journal = limit, journal
        self.left = limit
        self.until_s = 1.0
        self._rounds = 0

    def renew(self, now_s: float) -> None:
        """Raises if nothing is `left` of a second that is not over."""
        if now_s < self.until_s and self._journal.rounds == self._rounds:
            raise Misuse(
                f"it floods or loops, with more than {self.limit:,} callbacks and messages in one "
                "second of the clock; network.max_events_per_s sets that limit"
            )
        self.left, self.until_s, self._rounds = self.limit, now_s + 1, self._journal.rounds


@dataclass(eq=False)
class Context:
    public: PublicFacts
    names: frozenset[str]
    messages: frozenset[type]
    """The protocol's own."""
    local_handovers: bool
    fresh_reports: FreshReports | None
    """None unless handovers are instant. The engine keeps them up to date."""
    params: Mapping[str, Any]
    codec: Codec
    journal: Journal
    flood_guard: FloodGuard
    links: LinkPlan
    timeouts: Timeouts
    real_trip_s: float
    """What real links and processes add to a round trip."""
    what_if: WhatIf = field(default_factory=WhatIf)

"""How the coordinator learns that sites have stopped talking to each other.

Every site-to-site message of a round carries a new token, and every site starts with one from the
coordinator. A token is reported twice, when it is made and when it is used up. The round is over
when none has been reported just once, in whatever order the reports come.
"""

from collections.abc import Iterable


class SiteTokens:
    """A site's tokens that are still to be reported."""

    def __init__(self, site: int, sites: int) -> None:
        self._last, self._stride = site, sites
        self._unreported = [site]

    def use_up(self, tokens: Iterable[int]) -> None:
        self._unreported += tokens

    def make(self) -> tuple[int, ...]:
        self._last += self._stride
        self._unreported.append(self._last)
        return (self._last,)

    def empty(self) -> tuple[int, ...]:
        """For the coordinator, or for another site to report with its own."""
        tokens, self._unreported = tuple(self._unreported), []
        return tokens


class TerminationDetector:
    def __init__(self, sites: Iterable[int]) -> None:
        self.open = set(sites)

    def note(self, tokens: Iterable[int]) -> None:
        for token in tokens:
            self.open.remove(token) if token in self.open else self.open.add(token)

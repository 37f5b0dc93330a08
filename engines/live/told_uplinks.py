"""What a node knows of the radio. It runs no drone, so it never needs a leg between two."""

from dataclasses import dataclass, field

from ...messaging.on_radio.paths import Uplink
from .control import NewUplinks


@dataclass
class ToldUplinks:
    by_agent: dict[str, Uplink] = field(default_factory=dict)
    down: list[str] = field(default_factory=list)

    def uplink(self, name: str, t_s: float) -> Uplink | None:
        return self.by_agent.get(name)

    def direct_snr_db(self, drone: str, other: str, t_s: float) -> None:
        return None

    def take(self, news: NewUplinks) -> None:
        self.by_agent |= news.changed
        self.down = news.down

"""How long agents wait for things. All of it follows from the links' expected round trips."""

from dataclasses import dataclass

from ..messaging.effects import Tick, Timer
from ..messaging.port import give_up_s


@dataclass(frozen=True)
class Timeouts:
    timed: bool
    report_s: float
    compute_s: float
    backbone_trip_s: float
    """The slowest round trip among sites and the coordinator."""
    access_trip_s: float
    """The slowest from a user, through a drone, to a site and back."""

    @property
    def heartbeat_s(self) -> float:
        return max(1.0, 4 * self.backbone_trip_s)

    @property
    def takeover_step_s(self) -> float:
        """Each site gives the one before it this long to take over."""
        return 0.05 + 3 * self.backbone_trip_s

    @property
    def patience_s(self) -> float:
        """Long enough for a user to notice a failure and be heard elsewhere."""
        return 2 * self.report_s + 2 * give_up_s(max(self.access_trip_s, self.backbone_trip_s))

    @property
    def forget_s(self) -> float:
        """The age at which a report is dropped."""
        return 4 * self.report_s + self.patience_s if self.timed else float("inf")

    def next_tick(self, now_s: float) -> Timer:
        number = int(now_s / self.report_s + 1e-9) + 1
        return Timer(self.tick_s(number) - now_s, Tick(number))

    def tick_s(self, number: int) -> float:
        return round(number * self.report_s, 9)

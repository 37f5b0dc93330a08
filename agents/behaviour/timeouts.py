"""How long agents wait for things. All of it follows from the links' expected round trips."""

from dataclasses import dataclass

from ...messaging.port import give_up_s


@dataclass(frozen=True)
class Timeouts:
    """How long to wait for things, worked out from the settings of the links."""

    timed: bool
    report_s: float
    backbone_trip_s: float
    """The slowest round trip among sites and the coordinator."""
    access_trip_s: float
    """The slowest from a user, through a drone, to a site and back."""
    report_delay_s: float
    """By so long after a report time, sites have their users' new reports."""
    over_radio: bool = False
    """If so, a user can fall silent at any time, with no way to say so."""

    @property
    def reports_recur(self) -> bool:
        """Whether users report at every report time, and not only after a change."""
        return self.timed or self.over_radio

    @property
    def slowest_trip_s(self) -> float:
        return max(self.access_trip_s, self.backbone_trip_s)

    @property
    def give_up_s(self) -> float:
        """The longest that a reliable message is resent to a silent peer."""
        return give_up_s(self.slowest_trip_s)

    @property
    def patience_s(self) -> float:
        """Long enough for a user to notice a failure and be heard elsewhere."""
        return 2 * self.report_s + 2 * self.give_up_s

    @property
    def missing_s(self) -> float:
        """How long a plan waits for users who have not reported."""
        return self.report_s + 3 * self.slowest_trip_s if self.over_radio else self.patience_s

    @property
    def forget_s(self) -> float:
        """The age at which a report is dropped."""
        if self.over_radio:
            return 3 * self.report_s + 8 * self.slowest_trip_s
        return 4 * self.report_s + self.patience_s if self.timed else float("inf")

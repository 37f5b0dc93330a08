"""Which fair rate compares a run with its ground network.

The fair rate of the served rises when the worst off are shed. So wherever anyone is unserved, the
fair rate of all users takes its place.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

ALL_USERS = "Fair rate of all"
SERVED_USERS = "Fair rate of the served"

WITH_GROUND = ("fair_rate_mbps", "unserved", "total_mbps", "min_mbps", "jain", "outage")
WITH_GROUND += ("all_fair_rate_mbps", "satisfied")
"""The figures that a run also gives for its ground network, and averages over time."""


class Comparison(NamedTuple):
    """For a run in time, of the means. Rates are 0 if nobody was ever there."""

    of_all: bool
    own_mbps: float
    ground_mbps: float

    @property
    def name(self) -> str:
        return ALL_USERS if self.of_all else "Fair rate"


def compares_all_users(*unserved: float | None) -> bool:
    """Given how many are unserved in each of the things that are compared."""
    return any(count and count > 0 for count in unserved)


def rate_key(of_all: bool) -> str:
    return "all_fair_rate_mbps" if of_all else "fair_rate_mbps"


def leading_prefix(summary: Mapping[str, Any]) -> str:
    """Of the keys to judge a run by. One that was cut short has only the means of its samples."""
    if summary.get("time_average_unserved") is not None:
        return "time_average_"
    return "mean_" if "mean_unserved" in summary else ""


def compare_with_ground(summary: Mapping[str, Any]) -> Comparison:
    mean = leading_prefix(summary)
    of_all = compares_all_users(summary[f"{mean}unserved"], summary[f"{mean}ground_unserved"])
    rate = rate_key(of_all)
    return Comparison(of_all, summary[mean + rate] or 0.0, summary[f"{mean}ground_{rate}"] or 0.0)


def floor_text(floor_mbps: float) -> str:
    return f"counts the unserved at {floor_mbps:g} Mbit/s"

"""What a run with batteries tells of its airframes."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from ..scenarios.errors import counted

State = Literal["ready", "outbound", "serving", "held", "returning", "charging", "lost"]
IN_THE_AIR = ("outbound", "serving", "held", "returning")
IN_PLACE = ("serving", "held")


class AirframeRow(NamedTuple):
    """One airframe at one moment."""

    airframe: str
    drone: str | None
    """The place that it flies to, fills or has left."""
    state: State
    x_m: float
    y_m: float
    altitude_m: float
    battery_wh: float


def energy_in_words(summary: Mapping[str, Any]) -> str:
    """Empty for a run without batteries."""
    if "energy_wh" not in summary:
        return ""
    return (
        f"{summary['energy_wh']:,.1f} Wh spent, {counted(summary['reliefs'], 'relief')}, "
        f"{summary['short_of_drones_s']:,.0f} s short of drones"
    )

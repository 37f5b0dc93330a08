"""When the next spare sets out, and for which slot."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

# A target can move away while a spare is on its way, so it sets out earlier if it can afford to.
_MOST_LEAD_S, _MOST_LEAD_SHARE = 120.0, 0.1
_ROUNDING_S = 1e-6


class Need(NamedTuple):
    """A slot's need of a spare."""

    latest_s: float
    """A spare that sets out later finds the slot empty."""
    slot: int
    service_s: float
    """How long a spare could stay there."""
    away_s: float
    """The way out, the way back and the time on the ground."""


def next_launch(needs: Sequence[Need], slots: int, spares: int) -> tuple[float, int]:
    """The time and the slot. It is as late as leaves a spare in time for each later need.

    A relief keeps one spare busy for `away_s`, so launches must lie `away_s / spares` apart.
    Working back from the last need by that spacing is what staggers drones that started together.
    With too few spares, the spacing is that at which every slot has a turn in one flight.
    """
    needs = sorted(needs)
    service_s = fmean(need.service_s for need in needs)
    spacing_s = max(need.away_s for need in needs) / spares if spares > 0 else 0.0
    spacing_s = min(spacing_s, service_s / slots)
    lead_s = min(_MOST_LEAD_S, _MOST_LEAD_SHARE * service_s, service_s - slots * spacing_s)
    launch_s = min(need.latest_s - turn * spacing_s for turn, need in enumerate(needs))
    return launch_s - max(lead_s, _ROUNDING_S), needs[0].slot

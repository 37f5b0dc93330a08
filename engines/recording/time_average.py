"""The fair rate averaged over time, whatever `time.sample_s` is.

Handovers follow reports, so rates fall and recover in each report interval. Samples on a grid of
their own meet the same few phases of it, and the stalest among them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...radio.service import Figures
from ...results.comparison import compare_with_ground
from ...scenarios.settings.scenario import Scenario

_RATES = ("fair_rate_mbps", "all_fair_rate_mbps")
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_FEWEST, _MOST, _PER_INTERVAL = 34, 233, 5
_NOTABLE_BIAS = 0.01


class TimeAverage:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._rates_mbps: list[list[float]] = []
        self.times_s = _times_s(scenario.time.duration_s, scenario.users.report_s)
        self._left = len(self.times_s)

    def add(self, figures: Figures) -> None:
        self._left -= 1
        if figures.users:
            self._rates_mbps.append([getattr(figures, rate) for rate in _RATES])

    def summary(self) -> dict[str, float | None]:
        """None until the run is over."""
        is_whole = self._rates_mbps and not self._left
        means = np.mean(self._rates_mbps, axis=0).tolist() if is_whole else [None] * len(_RATES)
        return {f"time_average_{rate}": mean for rate, mean in zip(_RATES, means, strict=True)}

    def notes(self, summary: dict[str, Any]) -> Iterator[str]:
        for rate in _RATES[:: -1 if compare_with_ground(summary).of_all else 1]:
            sampled, true = summary[f"mean_{rate}"], summary[f"time_average_{rate}"]
            if sampled and true and abs(sampled / true - 1) > _NOTABLE_BIAS:
                yield (
                    f"mean_{rate} is {sampled:.4g} over the samples, and {true:.4g} over all time "
                    f"(time_average_{rate}). Samples every {self._scenario.time.sample_s:g} s meet "
                    "the same few moments between handovers; lower time.sample_s to close the gap."
                )
                return


def _times_s(duration_s: float, report_s: float) -> list[float]:
    """Spread evenly over the run, and over the phases of a report interval."""
    intervals = duration_s / report_s
    count = int(np.clip(_PER_INTERVAL * intervals, _FEWEST, _MOST)) if duration_s else 0
    even = (np.arange(count) + 0.5) * intervals / max(count, 1)
    spread = np.floor(even) + (np.arange(count) + 0.5) * _GOLDEN_RATIO % 1
    in_whole_interval = np.floor(even) + 1 <= intervals
    return sorted((np.where(in_whole_interval, spread, even) * report_s).tolist())

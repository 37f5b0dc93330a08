"""A run's figures averaged over all of its time, whatever `time.sample_s` is.

Handovers follow reports, so rates fall and recover in each report interval, and samples meet the
same few phases of it.
"""

from collections.abc import Callable, Iterator
from typing import Any

from ...radio.service import Service
from ...results.comparison import WITH_GROUND, compare_with_ground, rate_key
from ...scenarios.settings.positions import Users
from ...scenarios.settings.scenario import Time
from ..world.world import World
from .integral import Integral

_NOTABLE_BIAS = 0.01
_KEYS = [*WITH_GROUND, *(f"ground_{name}" for name in WITH_GROUND), "error"]


class TimeAverage:
    def __init__(self, world: World, service_at: Callable[[float], Service]) -> None:
        self._world = world
        self._own, self._ground = Integral(world, service_at), Integral(world, world.ground)
        self.before_change = self._own.before_change

    def skip(self) -> None:
        """For a run whose averages nobody reads. They are then None."""
        self._own.skip()
        self._ground.skip()

    def before_outage(self, t_s: float) -> None:
        """Nothing else changes the ground network, so its average is alike under all protocols."""
        self._own.before_change(t_s)
        self._ground.before_change(t_s)

    def summary(self, t_s: float) -> dict[str, float | None]:
        """None until the run is over."""
        values: list[Any] = [None] * len(_KEYS)
        if t_s >= self._world.scenario.time.duration_s:
            own, ground = self._own.at_the_end(), self._ground.at_the_end()
            values = [*own[0], *ground[0], max(own[1], ground[1])] if own and ground else values
        return {f"time_average_{key}": value for key, value in zip(_KEYS, values, strict=True)}

    def notes(self, summary: dict[str, Any]) -> Iterator[str]:
        """For a user who has chosen the samples, and so may well go by their means."""
        scenario, rate = self._world.scenario, rate_key(compare_with_ground(summary).of_all)
        usual = (Time().sample_s, Users().report_s)
        sampled, true = summary[f"mean_{rate}"], summary[f"time_average_{rate}"]
        if not (sampled and true) or (scenario.time.sample_s, scenario.users.report_s) == usual:
            return
        if abs(sampled / true - 1) > _NOTABLE_BIAS + summary["time_average_error"]:
            yield (
                f"mean_{rate} is {sampled:.4g} over the samples, and {true:.4g} over all time "
                f"(time_average_{rate}). Go by the second, or lower time.sample_s from "
                f"{scenario.time.sample_s:g} s to close the gap."
            )

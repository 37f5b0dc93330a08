"""The order in which a user wants the stations: by rank, with hysteresis and a time to trigger."""

from collections import deque

import numpy as np

from ..behaviour.public import PublicFacts
from ..environment import Measurement

_ROUNDING_S = 1e-6


class Preference:
    def __init__(self, public: PublicFacts) -> None:
        self._public, self._stations = public, np.arange(public.sizes.stations)
        timed, radio = public.time.duration_s > 0, public.radio
        self._trigger_s = radio.time_to_trigger_s if timed else 0.0
        self.depends_on_seat = timed and bool(radio.hysteresis_db or self._trigger_s)
        self._recent: deque[Measurement] = deque()
        """Enough measurements to span the time to trigger, the latest last."""

    def note(self, heard: Measurement) -> None:
        recent, oldest_s = self._recent, heard.t_s - self._trigger_s + _ROUNDING_S
        if recent and recent[-1].t_s >= heard.t_s:
            recent.pop()
        recent.append(heard)
        while len(recent) > 1 and recent[1].t_s <= oldest_s:
            recent.popleft()

    def forget(self) -> None:
        self._recent.clear()

    def of(self, seat: int) -> tuple[np.ndarray, list[int]]:
        """Each station's rank, and those that can be heard, the most wanted first.

        A station that leads the `seat`, but has not in every recent measurement, comes behind it.
        """
        rank = self._public.rank(self._recent[-1].snr, self._stations, seat)
        order = (-rank).argsort(kind="stable")[: np.count_nonzero(rank)].tolist()
        if len(self._recent) > 1 and seat in order[1:]:
            snr = np.array([heard.snr for heard in self._recent])
            earlier = self._public.rank(snr[:-1], self._stations, seat)
            has_led, at = (earlier - earlier[:, [seat]]).min(axis=0) > 0, order.index(seat)
            triggered = [station for station in order[:at] if has_led[station]]
            waiting = [station for station in order[:at] if not has_led[station]]
            order[: at + 1] = [*triggered, seat, *waiting]
        return rank, order

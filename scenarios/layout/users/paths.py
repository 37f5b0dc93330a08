"""Everyone's movement, as straight lines between knots."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np


class Whereabouts(NamedTuple):
    xy_m: np.ndarray
    """[count, 2]. An absent user is where they will first be, were last, or in between."""
    present: np.ndarray
    walked_m: np.ndarray


class Paths:
    """Users are numbered from 0, and each has at least one knot, in order of time.

    A user is present at the instant of each knot, and from there to the next one if the knot
    `stays`. A last knot that stays lasts for good. Two knots at one instant are a jump.
    """

    def __init__(
        self, user: np.ndarray, t_s: np.ndarray, xy_m: np.ndarray, stays: np.ndarray | None = None
    ) -> None:
        order = np.lexsort((t_s, user))
        # Complex numbers sort by the real part, then the imaginary: one exact search serves all.
        self._keys = user[order] + 1j * t_s[order]
        self._stays = np.ones(len(order), bool) if stays is None else stays[order]
        self.count = int(user.max()) + 1
        self._users = np.arange(self.count)
        bounds = np.searchsorted(self._keys.real, np.arange(self.count + 1))
        self._first, self._last = bounds[:-1], bounds[1:] - 1

        self._xy_m = np.asarray(xy_m, float)[order]
        steps_m = np.r_[0.0, np.hypot(*np.diff(self._xy_m, axis=0).T)]
        steps_m[self._first] = 0
        # Whole micrometres add up exactly, so no user's sum depends on the users before them.
        total_um = np.cumsum(np.rint(steps_m * 1e6).astype(np.int64))
        self._walked_m = (total_um - np.repeat(total_um[self._first], np.diff(bounds))) / 1e6

    @classmethod
    def standing(cls, xy_m: np.ndarray) -> Self:
        return cls(np.arange(len(xy_m)), np.zeros(len(xy_m)), xy_m)

    def at(self, t_s: float) -> Whereabouts:
        times_s = self._keys.imag
        latest = np.searchsorted(self._keys, self._users + 1j * t_s, side="right") - 1
        knot = np.maximum(latest, self._first)
        ahead = np.minimum(latest + 1, self._last)
        since_s = t_s - times_s[knot]
        span_s = times_s[ahead] - times_s[knot]
        part = np.divide(since_s, span_s, out=np.zeros(self.count), where=span_s > 0)
        xy_m, walked_m = self._xy_m.take(knot, axis=0), self._walked_m[knot]
        return Whereabouts(
            xy_m + part[:, None] * (self._xy_m.take(ahead, axis=0) - xy_m),
            (since_s == 0) | ((since_s > 0) & self._stays[knot]),
            walked_m + part * (self._walked_m[ahead] - walked_m),
        )

    def arrival_s(self, user: int, after_s: float) -> float:
        """When the user next appears, for the first time or after an absence; inf if never."""
        index = np.searchsorted(self._arrivals, user + 1j * after_s, side="right")
        found = index < len(self._arrivals) and self._arrivals[index].real == user
        return float(self._arrivals[index].imag) if found else np.inf

    def newcomers(self) -> dict[float, list[int]]:
        """Who appears at each moment after the start, in order of time."""
        newcomers: dict[float, list[int]] = {}
        for t_s, user in sorted((key.imag, int(key.real)) for key in self._arrivals.tolist()):
            if t_s > 0:
                newcomers.setdefault(t_s, []).append(user)
        return newcomers

    @cached_property
    def _arrivals(self) -> np.ndarray:
        arrives = np.r_[True, ~self._stays[:-1]]
        arrives[self._first] = True
        return self._keys[arrives]

    def ways_m(self, every: int) -> np.ndarray:
        """The knots [n, 2] of every nth user who moves, with NaN where the line breaks off."""
        user = self._keys.real.astype(int)
        is_drawn = (user % every == 0) & (self._walked_m[self._last][user] > 0)
        breaks = ~self._stays
        breaks[self._last] = True
        return np.insert(self._xy_m[is_drawn], np.flatnonzero(breaks[is_drawn]) + 1, np.nan, axis=0)

    def present_by(self, end_s: float) -> np.ndarray:
        """Who is present at some time from 0 to `end_s`."""
        seen, t_s = self.at(0.0).present, self._keys.imag
        seen[self._keys.real[(t_s >= 0) & (t_s <= end_s)].astype(int)] = True
        return seen

    def during(self, duration_s: float) -> tuple[np.ndarray, "Paths | None"]:
        """The numbers of those present at some time from 0 to `duration_s`, and their paths."""
        start, seen = self.at(0.0), self.present_by(duration_s)
        user, t_s = self._keys.real.astype(int), self._keys.imag
        if not seen.any():
            return np.flatnonzero(seen), None
        if duration_s == 0:
            return np.flatnonzero(seen), Paths.standing(start.xy_m[seen])
        # Those under way get a knot at 0, so that the distance walked counts from there.
        under_way = np.flatnonzero(start.present)
        latest = np.searchsorted(self._keys, under_way + 0j, side="right") - 1
        later = seen[user] & (t_s > 0) & (np.r_[0.0, t_s[:-1]] <= duration_s)
        later[self._first] = seen & (t_s[self._first] > 0)
        number = np.cumsum(seen) - 1
        return np.flatnonzero(seen), Paths(
            number[np.r_[under_way, user[later]]],
            np.r_[np.zeros(len(under_way)), t_s[later]],
            np.vstack([start.xy_m[under_way], self._xy_m[later]]),
            np.r_[self._stays[latest], self._stays[later]],
        )

"""What the page remembers of earlier snapshots: figures, rates, trails and answered probes.

It only grows, so a replay reads its first `moments` and a frame needs no lock. A frame takes a
bounded part of it, however long the run.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...results.snapshot import Snapshot

Curve = dict[str, list[float]]

COURSE_COLUMNS = ("t_s", "fair_mbps", "ground_mbps", "unserved", "ground_unserved")
SAME_TIME_S = 1e-6
_COURSE_BUCKETS = 80
_DISTRIBUTION_POINTS = 250
_TRAIL_POINTS = 100
_MOST_REFUSED = 1500


class _Answer(NamedTuple):
    moment: int
    points_m: np.ndarray
    """[probe, probed drone, 3]; empty once the search is over."""
    taken: bool


class History:
    def __init__(self) -> None:
        self.moments = 0
        self.rate_scale_mbps = (0.1, 10.0)
        """Two decades around the first median rate. It stays, so colours keep their meaning."""
        self._course = np.empty((256, 2, len(COURSE_COLUMNS)))
        """[moment, of the served or of all, column]."""
        self._first_unserved = np.inf
        self._moved_at: list[int] = []
        self._fleets_m: list[np.ndarray] = []
        self._answers: list[_Answer] = []
        self._ranked: list[tuple[int, np.ndarray]] = []
        """By moment: how many users there were, and a sample of their rates in order."""
        self._scaled = False

    def add(self, snapshot: Snapshot) -> None:
        if self.moments == len(self._course):
            self._course = np.concatenate([self._course, self._course])
        own, ground = snapshot.figures, snapshot.ground_figures
        # A network that is only starting up has left nobody out yet.
        starting = not self._scaled and own.unserved == own.users > ground.unserved
        unserved = ground.unserved if starting else own.unserved
        self._course[self.moments] = [
            (snapshot.t_s, *rates_mbps, unserved, ground.unserved)
            for rates_mbps in (
                (own.fair_rate_mbps, ground.fair_rate_mbps),
                (own.all_fair_rate_mbps, ground.all_fair_rate_mbps),
            )
        ]
        if unserved or ground.unserved:
            self._first_unserved = min(self._first_unserved, self.moments)
        if not self._fleets_m or not np.array_equal(self._fleets_m[-1], snapshot.drone_xyz_m):
            self._fleets_m.append(snapshot.drone_xyz_m)
            self._moved_at.append(self.moments)
        if not self._answers or not np.array_equal(self._answers[-1].points_m, snapshot.answered_m):
            self._answers.append(_Answer(self.moments, snapshot.answered_m.copy(), snapshot.taken))
        if not self._scaled and snapshot.user_rate_mbps.any():
            self._scaled, self.rate_scale_mbps = True, _two_decades(snapshot.user_rate_mbps)
        rates_mbps = snapshot.user_rate_mbps
        self._ranked.append((len(rates_mbps), _ranked_mbps(rates_mbps).astype(np.float32)))
        self.moments += 1

    def had_unserved(self, moments: int) -> bool:
        """From then on the page compares by the fair rate of all users."""
        return self._first_unserved < moments

    def course(self, moments: int, of_all: bool = False) -> np.ndarray:
        """Rows of `COURSE_COLUMNS`. A long one keeps each stretch's extremes, so no dip hides."""
        rows = self._course[:moments, int(of_all)]
        size = moments // _COURSE_BUCKETS + 1
        if size <= 2:
            return rows
        whole = moments // size * size
        buckets = rows[:whole, 1:].reshape(-1, size, len(COURSE_COLUMNS) - 1)
        starts = np.arange(0, whole, size)[:, None]
        extremes = np.hstack([buckets.argmin(axis=1), buckets.argmax(axis=1)]) + starts
        return rows[np.unique(np.r_[0, extremes.ravel(), whole - 1 : moments])]

    def rates_until(self, t_s: float, moments: int, of_all: bool) -> np.ndarray:
        """Rows of time and fair rate, one for every moment up to `t_s`."""
        rows = self._course[:moments, int(of_all), :2]
        return rows[: max(int(np.searchsorted(rows[:, 0], t_s + SAME_TIME_S)), 1)]

    def distribution(self, moments: int) -> Curve:
        users, sample_mbps = self._ranked[moments - 1]
        return distribution(sample_mbps, users)

    def has_moved(self, moments: int) -> bool:
        return len(self._moved_at) > 1 and self._moved_at[1] < moments

    def first_move(self, moments: int, of_all: bool) -> np.ndarray | None:
        """The rows of the course just before the drones first moved, and just after."""
        if not self.has_moved(moments):
            return None
        moved = self._moved_at[1]
        return self._course[moved - 1 : moved + 1, int(of_all)]

    def trails_m(self, moments: int) -> np.ndarray:
        """[drone, point, 2], oldest first."""
        last = bisect_left(self._moved_at, moments)
        return np.stack(self._fleets_m[max(last - _TRAIL_POINTS, 0) : last], axis=1)[..., :2]

    def refused_m(self, moments: int) -> np.ndarray:
        """[point, 2]: the probes of the latest iteration that were seen to be turned down."""
        last = bisect_left(self._answers, moments, key=lambda answer: answer.moment) - 1
        found, count = [np.empty((0, 2))], 0
        for place in range(last, -1, -1):
            _, points_m, taken = self._answers[place]
            if count >= _MOST_REFUSED or not points_m.size or (taken and place < last):
                break
            found.append((points_m[:-1] if taken else points_m).reshape(-1, 3)[:, :2])
            count += len(found[-1])
        return np.concatenate(found)[:_MOST_REFUSED]


def _two_decades(rates_mbps: np.ndarray) -> tuple[float, float]:
    decade, half = divmod(round(2 * np.log10(np.median(rates_mbps[rates_mbps > 0]))), 2)
    middle_mbps = (3 if half else 1) * 10.0**decade
    return middle_mbps / 10, middle_mbps * 10


def _ranked_mbps(rates_mbps: np.ndarray) -> np.ndarray:
    """The rates at evenly spread ranks, from the lowest to the highest."""
    return np.sort(rates_mbps)[_ranks(len(rates_mbps))]


def distribution(rates_mbps: np.ndarray, users: int | None = None) -> Curve:
    """Points that lie on the distribution of everybody's rates, the unserved at 0.

    With `users`, the rates are the `_ranked_mbps` of so many.
    """
    users = len(rates_mbps) if users is None else users
    return {
        "mbps": significant(_ranked_mbps(rates_mbps)),
        "share": ((_ranks(users) + 1) / max(users, 1)).round(4).tolist(),
    }


def significant(rates_mbps: np.ndarray) -> list[float]:
    """Five digits or more, which is plenty to draw and much shorter to send."""
    decades = np.floor(np.log10(np.maximum(rates_mbps, 1e-17, dtype=float)))
    scale = 10.0 ** np.maximum(4 - decades, 0)
    return (np.rint(rates_mbps * scale) / scale).tolist()


def _ranks(users: int) -> np.ndarray:
    return np.linspace(0, users - 1, min(users, _DISTRIBUTION_POINTS)).round().astype(int)

"""The integral of a network's figures over time.

Between two changes of attachments, hosts or targets the rates are smooth. So each such stretch is
integrated by itself, just before the change that ends it.
"""

from collections import deque
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...radio.service import Service
from ...results.comparison import WITH_GROUND
from ..world.world import World

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_PIECE_S, _MOST_PIECES = 10.0, 400
"""A stretch is cut into pieces of about this length, or longer ones in a long run."""
_SHORTEST_SHARE = 1 / 40
"""Of a piece. Changes that are closer count as one, or a burst of handovers would cost too much."""
_TOLERANCE = 0.005
_RATE = 1 + WITH_GROUND.index("all_fair_rate_mbps")


class Integral:
    def __init__(self, world: World, service_at: Callable[[float], Service]) -> None:
        """`service_at` is asked about past moments, with attachments and routes as they are now."""
        self._world, self._service_at = world, service_at
        self._end_s = world.scenario.time.duration_s
        self._piece_s = max(_PIECE_S, self._end_s / _MOST_PIECES)
        scale_s = max(min(_PIECE_S, 5 * world.scenario.users.report_s), self._end_s / _MOST_PIECES)
        self._shortest_s = min(scale_s, self._end_s / 10) * _SHORTEST_SHARE
        self._arrivals_s = deque(world.layout.users.newcomers() if world.timed else ())
        self._done_s = self._changed_s = self._error = self._last_mbps = 0.0
        self._sums = np.zeros(1 + len(WITH_GROUND))
        """Over the time with anybody there. The first is that time itself."""

    def skip(self) -> None:
        self._done_s = np.inf

    def before_change(self, t_s: float) -> None:
        t_s = min(t_s, self._end_s)
        while self._arrivals_s and self._arrivals_s[0] < t_s:
            self._integrate_to(self._arrivals_s.popleft())
        self._integrate_to(t_s)

    def at_the_end(self) -> tuple[list[float], float] | None:
        """The means, and the error as a share of the fair rate of all. None if nobody came."""
        self.before_change(self._end_s)
        if not self._sums[0]:
            return None
        return (self._sums[1:] / self._sums[0]).tolist(), float(self._error / self._sums[_RATE])

    def _integrate_to(self, t_s: float) -> None:
        length_s = t_s - self._done_s
        if length_s >= self._shortest_s > 0 or (length_s > 0 and t_s == self._end_s):
            merged_s, before_mbps = self._changed_s - self._done_s, self._last_mbps
            pieces = int(np.ceil(length_s / self._piece_s - 0.1)) or 1
            for number, ends_s in enumerate(pairwise(np.linspace(self._done_s, t_s, pieces + 1))):
                first_mbps = self._add(*ends_s)
                if number == 0:  # what lay between merged changes was counted at this rate
                    self._error += merged_s * abs(first_mbps - before_mbps)
            self._done_s = t_s
        self._changed_s = max(self._changed_s, t_s)

    def _add(self, from_s: float, to_s: float) -> float:
        """By Gauss's rule of three points, in halves while the middle alone gives another sum.

        Returns the first rate that it met.
        """
        middle_s, half_s = (from_s + to_s) / 2, (to_s - from_s) / 2
        times_s = np.maximum(middle_s + half_s * _NODES, self._changed_s).tolist()
        rows = np.array([self._row(self._service_at(t_s)) for t_s in times_s])
        means = _WEIGHTS @ rows / 2
        gap_mbps = abs(means[_RATE] - rows[1, _RATE])
        is_rough = gap_mbps > _TOLERANCE * means[_RATE] or np.ptp(rows[:, 0]) > 0
        if is_rough and half_s > self._shortest_s:
            first_mbps = self._add(from_s, middle_s)
            self._add(middle_s, to_s)
            return first_mbps
        self._sums += 2 * half_s * means
        self._error += 2 * half_s * float(gap_mbps)
        self._last_mbps = float(rows[-1, _RATE])
        return float(rows[0, _RATE])

    def _row(self, service: Service) -> np.ndarray:
        """1 and its figures, or zeros if nobody is there."""
        figures = self._world.figures(service)
        return np.array([1.0, *(getattr(figures, name) for name in WITH_GROUND)]) * bool(
            figures.users
        )

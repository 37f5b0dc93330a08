"""The best fleet so far, kept accepted so that a plan can end at any moment."""

from collections.abc import Generator
from typing import Any

import numpy as np

from ..seam.requests import Move, Probe, Problem


class Best:
    def __init__(self, problem: Problem) -> None:
        self.fleet_m = problem.start_m
        self.fair_rate_mbps = problem.start.fair_rate_mbps

    def probe(
        self,
        fleets_m: np.ndarray,
        base_m: np.ndarray | None = None,
        hosts: np.ndarray | None = None,
    ) -> Generator[Probe | Move, Any, np.ndarray]:
        """Use with `yield from`. Gives the fair rates, and accepts a fleet that sets a record.

        `hosts` is [probe, drone].
        """
        rates_mbps = yield Probe(fleets_m, base_m, hosts=hosts)
        if rates_mbps.max() > self.fair_rate_mbps:
            self.fleet_m = fleets_m[rates_mbps.argmax()].copy()
            self.fair_rate_mbps = float(rates_mbps.max())
            yield Move(self.fleet_m, None if hosts is None else hosts[rates_mbps.argmax()])
        return rates_mbps

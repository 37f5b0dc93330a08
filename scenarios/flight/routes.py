"""Shortest ways within a polygon. They turn only at corners that jut into it, and graze them."""

import heapq
import math
from typing import Any

import numpy as np
import shapely

_SLACK_M = 1e-6


class VisibilityGraph:
    """Edges are found as a search comes to need them, and kept."""

    def __init__(self, region: Any, wide_m: float) -> None:
        """`region` lies to the left of its rings. Ways turn `wide_m` from its corners."""
        # With slack, legs along an edge pass `contains_properly`, far faster than `covers`.
        self._region = region.buffer(_SLACK_M, join_style="mitre")
        shapely.prepare(self._region)
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(region)]
        at_m = np.vstack(rings)
        back = _unit(np.vstack([np.roll(ring, 1, axis=0) for ring in rings]) - at_m)
        on = _unit(np.vstack([np.roll(ring, -1, axis=0) for ring in rings]) - at_m)
        juts = _cross(back, on) > 0
        self._at_m, self._back, self._on = at_m[juts], back[juts], on[juts]
        outward = _unit(self._on - self._back)[:, ::-1] * (-1, 1)
        self._turns_m = self._at_m + wide_m * outward
        self._neighbours: dict[int, np.ndarray] = {}

    def shortest_way(self, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray | None:
        """Points [n, 2], ends included, by A*."""
        if (from_m == to_m).all() or self._sees(from_m, to_m[None])[0]:
            return np.array([from_m, to_m])
        turns_m = self._turns_m
        left_m = np.hypot(*(turns_m - to_m).T)
        gone_m = np.full(len(turns_m), math.inf)
        came_from = np.full(len(turns_m), -1)
        queue: list[tuple[float, int]] = []

        def reach(turns: np.ndarray, origin_m: np.ndarray, before_m: float, origin: int) -> None:
            way_m = before_m + np.hypot(*(turns_m[turns] - origin_m).T)
            shorter = way_m < gone_m[turns]
            turns = turns[shorter]
            gone_m[turns], came_from[turns] = way_m[shorter], origin
            for turn in turns.tolist():
                heapq.heappush(queue, (gone_m[turn] + left_m[turn], turn))

        reach(np.flatnonzero(self._sees(from_m, turns_m)), from_m, 0.0, -1)
        while queue:
            estimate_m, turn = heapq.heappop(queue)
            if estimate_m > gone_m[turn] + left_m[turn]:
                continue
            if self._sees(to_m, turns_m[[turn]])[0]:
                way = [turn]
                while came_from[way[-1]] >= 0:
                    way.append(int(came_from[way[-1]]))
                return np.vstack([from_m, turns_m[way[::-1]], to_m])
            reach(self._neighbours_of(turn), turns_m[turn], gone_m[turn], turn)
        return None

    def _neighbours_of(self, turn: int) -> np.ndarray:
        if turn not in self._neighbours:
            way = _unit(self._at_m - self._at_m[turn])
            here = _cross(way, self._back[turn]) * _cross(way, self._on[turn])
            there = _cross(way, self._back) * _cross(way, self._on)
            grazed = np.flatnonzero((np.minimum(here, there) > -1e-9) & way.any(axis=1))
            self._neighbours[turn] = grazed[self._sees(self._turns_m[turn], self._turns_m[grazed])]
        return self._neighbours[turn]

    def _sees(self, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
        legs = shapely.linestrings(np.stack(np.broadcast_arrays(from_m, to_m), axis=1))
        return np.asarray(shapely.contains_properly(self._region, legs), bool)


def _cross(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-300)[:, None]

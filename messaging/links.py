"""The link model: when, and whether, a packet arrives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from math import log, sqrt
from random import Random

from .names import COORDINATOR, DRONE, USER, kind_of


@dataclass(frozen=True)
class LinkSettings:
    latency_s: float = 0.0
    distribution: str = "constant"
    spread_s: float = 0.0
    measured_s: tuple[float, ...] = ()
    jitter_s: float = 0.0
    loss: float = 0.0
    loss_burst: float = 1.0
    duplication: float = 0.0
    reordering: float = 0.0
    bit_rate_bps: float = float("inf")
    other_legs_s: float = field(default=0.0, compare=False)
    """What the radio, and the relays on the way, are expected to add to a round trip."""

    @cached_property
    def steady(self) -> bool:
        """Nothing about it is left to chance, and nothing queues."""
        return self == LinkSettings(self.latency_s)

    @cached_property
    def round_trip_s(self) -> float:
        """What an operator would expect at worst: the first guess of every timeout."""
        usual_s = self.latency_s + 2 * self.spread_s
        if self.measured_s:
            usual_s = sorted(self.measured_s)[int(0.95 * len(self.measured_s))]
        return 2 * (usual_s + self.jitter_s + 8 * 200 / self.bit_rate_bps) + self.other_legs_s

    def draw_latency_s(self, chance: Random) -> float:
        if self.measured_s:
            return chance.choice(self.measured_s)
        mean_s, spread_s = self.latency_s, self.spread_s
        if self.distribution == "uniform":
            return chance.uniform(mean_s - spread_s, mean_s + spread_s)
        if self.distribution == "normal":
            return chance.normalvariate(mean_s, spread_s)
        if self.distribution == "log-normal" and mean_s > 0:
            variance = log(1 + (spread_s / mean_s) ** 2)
            return chance.lognormvariate(log(mean_s) - variance / 2, sqrt(variance))
        return mean_s


@dataclass(frozen=True)
class LinkPlan:
    by_class: Mapping[str, LinkSettings]
    by_pair: Mapping[frozenset[str], LinkSettings]
    by_relayed_pair: Mapping[frozenset[str], LinkSettings] = field(default_factory=dict)
    """On the radio: a pair's own settings, without those of its class, which its legs have."""

    def between(self, one: str, other: str, relayed: str = "") -> LinkSettings:
        if relayed:
            return self.by_relayed_pair[frozenset((one, other))]
        special = self.by_pair.get(frozenset((one, other))) if self.by_pair else None
        return special or self.by_class[link_class(one, other)]

    def slowest_round_trip_s(self, *classes: str) -> float:
        pairs = [link for ends, link in self.by_pair.items() if link_class(*ends) in classes]
        return max(link.round_trip_s for link in [*pairs, *map(self.by_class.__getitem__, classes)])


def link_class(one: str, other: str) -> str:
    return _class_between(kind_of(one), kind_of(other))


@cache
def _class_between(*ends: str) -> str:
    kinds = set(ends)
    if USER in kinds:
        return "user_station"
    if DRONE in kinds:
        return "drone_drone" if len(kinds) == 1 else "site_drone"
    return "site_coordinator" if COORDINATOR in kinds else "site_site"


class Link:
    """One direction between two agents."""

    __slots__ = ("_chance", "_in_burst", "_last_arrival_s", "busy_until_s", "settings")

    def __init__(self, settings: LinkSettings, chance: Random) -> None:
        self.settings, self._chance = settings, chance
        self.busy_until_s = self._last_arrival_s = 0.0
        self._in_burst: bool | None = None

    def carry(self, now_s: float, size_bytes: int, queues: bool) -> tuple[float, tuple[float, ...]]:
        """When the packet has left, and when each copy of it arrives: none if it is lost."""
        settings = self.settings
        if settings.steady:
            arrival_s = now_s + settings.latency_s
            if arrival_s > self._last_arrival_s:
                self._last_arrival_s = arrival_s
            return now_s, (self._last_arrival_s,)
        left_s = now_s + 8 * size_bytes / settings.bit_rate_bps
        if queues:
            left_s = self.busy_until_s = left_s + max(self.busy_until_s - now_s, 0)
        if settings.loss and self._loses():
            return left_s, ()
        copies = 2 if settings.duplication and self._chance.random() < settings.duplication else 1
        overtakes = not queues and self.busy_until_s > now_s
        return left_s, tuple(self._arrival_s(left_s, overtakes) for _ in range(copies))

    def _loses(self) -> bool:
        """Bursts follow Gilbert's two-state chain, which keeps the mean loss."""
        loss, burst = self.settings.loss, self.settings.loss_burst
        if burst == 1 or loss == 1 or self._in_burst is None:
            chance = loss
        else:
            chance = 1 - 1 / burst if self._in_burst else loss / (burst * (1 - loss))
        self._in_burst = self._chance.random() < chance
        return self._in_burst

    def _arrival_s(self, left_s: float, overtakes: bool) -> float:
        settings, chance = self.settings, self._chance
        latency_s = max(settings.draw_latency_s(chance), 0.0)
        if settings.reordering and chance.random() < settings.reordering:
            return left_s + latency_s + max(latency_s, 1e-3) * chance.uniform(1, 2)
        if settings.jitter_s:
            return left_s + max(latency_s + chance.uniform(-1, 1) * settings.jitter_s, 0.0)
        if overtakes:
            return left_s + latency_s
        self._last_arrival_s = max(self._last_arrival_s, left_s + latency_s)
        return self._last_arrival_s

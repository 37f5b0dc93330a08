"""The radio system: all that is fixed for a run and known to every agent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from . import BY_RULE
from .association.hosts import choose_hosts
from .propagation.backhaul import Backhaul
from .propagation.channels import Channel
from .propagation.decibels import decibels, efficiency, linear
from .propagation.models import Propagation
from .rates import TruncatedShannon
from .user_map import Grid
from .user_values import DEMAND

AttachmentRule = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""(snr_db, is_drone), link by link, to a score in dB. Higher is preferred."""


class Bands(NamedTuple):
    ground_mhz: float
    drone_mhz: float
    backhaul_mhz: float
    min_user_mhz: float
    min_backhaul_mhz: float


@dataclass(frozen=True, eq=False)
class Batch:
    """Fleets to evaluate: `base_m` with the drones in `movers` put at moved_m[probe, mover]."""

    base_m: np.ndarray
    """[drone, 3]: the fleet from which all probes start."""
    movers: np.ndarray
    """The rows of `base_m` that the probes change."""
    moved_m: np.ndarray
    """[probe, mover, 3]: where each probe puts those drones."""
    until: Callable[[np.ndarray], np.ndarray] | None = None
    """Which scores would make the probes behind them needless."""
    host: np.ndarray | None = None
    """[probe, drone]. Where it is left out, or `BY_RULE`, the rule chooses."""

    @classmethod
    def of_one(cls, fleet_m: np.ndarray, host: np.ndarray | None = None) -> "Batch":
        host = None if host is None else host[None]
        return cls(fleet_m, np.empty(0, np.int64), np.empty((1, 0, 3)), host=host)

    @classmethod
    def of_many(
        cls,
        fleets_m: np.ndarray,
        base_m: np.ndarray,
        until: Callable[[np.ndarray], np.ndarray] | None = None,
        host: np.ndarray | None = None,
    ) -> "Batch":
        movers = np.flatnonzero((fleets_m != base_m).any(axis=0).any(axis=1))
        return cls(base_m, movers, np.ascontiguousarray(fleets_m[:, movers]), until, host)

    def __len__(self) -> int:
        return len(self.moved_m)

    def part(self, first: int, last: int) -> "Batch":
        host = None if self.host is None else self.host[first:last]
        return Batch(self.base_m, self.movers, self.moved_m[first:last], self.until, host)

    def fleets_m(self) -> np.ndarray:
        """[probe, drone, 3]: the whole fleet of each probe."""
        fleets_m = np.repeat(self.base_m[None], len(self), axis=0)
        fleets_m[:, self.movers] = self.moved_m
        return fleets_m


@dataclass(frozen=True, eq=False)
class Participants:
    """Who takes part. A fleet has a row for each of `drones`, and only for them."""

    sites: np.ndarray
    """The numbers of the sites."""
    drones: np.ndarray
    """The numbers of the drones."""


@dataclass(frozen=True, eq=False)
class RadioSystem:
    alpha: float
    site_xyz_m: np.ndarray
    site_power_over_noise: np.ndarray
    drone_power_over_noise: float
    backbone_mbps: np.ndarray
    ground: Channel
    air: Channel
    backhaul: Backhaul
    between_drones: Propagation
    bands: Bands
    max_users: int
    max_drones: int
    exact_hosts: bool
    ratios_of_utility: bool
    rule: AttachmentRule | None
    grid: Grid
    truncation: TruncatedShannon | None
    """Without it, rates are Shannon's, and whoever has a seat is served."""
    floor_mbps: float
    drone_bias: float
    hysteresis: float
    """Both are factors on a link's rank."""
    band_overlap: tuple[float, float]
    """The shares of a site's band and of a drone's that lie in both."""
    user_values: tuple[str, ...]
    """The names of those in force, which are the columns of a spot after x and y."""
    seeks_satisfied: bool = False
    """Whether scores go by the number of satisfied users first."""

    @property
    def scores_demand(self) -> bool:
        """If so, a score is no longer always a fair rate."""
        return self.seeks_satisfied or DEMAND in self.user_values

    @property
    def site_count(self) -> int:
        return len(self.site_xyz_m)

    @property
    def bands_overlap(self) -> bool:
        """If so, sites' users hear the drones, and drones' users the sites."""
        return self.band_overlap[0] > 0

    @cached_property
    def ranks_by_snr(self) -> bool:
        return self.rule is None and self.drone_bias == self.hysteresis == 1

    def participants(
        self, sites: np.ndarray | list[int], drones: np.ndarray | list[int]
    ) -> Participants:
        """Where the sites have too few seats, the drones of the highest numbers stand by."""
        seats = len(sites) * self.max_drones
        return Participants(np.asarray(sites, np.int64), np.asarray(drones, np.int64)[:seats])

    def drone_snr(self, drone_xyz_m: np.ndarray, spots: np.ndarray) -> np.ndarray:
        return self.air.drone_snr(drone_xyz_m, spots, self.drone_power_over_noise)

    def access_sinr(self, site_snr: np.ndarray, drone_snr: np.ndarray) -> np.ndarray:
        """[user, station]: of every link, whether it is in use or not."""
        totals = [snr.sum(axis=1, keepdims=True) for snr in (site_snr, drone_snr)]
        bands = zip((site_snr, drone_snr), totals, totals[::-1], self.band_overlap, strict=True)
        return np.hstack(
            [snr / (1 + (own - snr) + share * foreign) for snr, own, foreign, share in bands]
        )

    def efficiency(self, sinr: np.ndarray) -> np.ndarray:
        """Of access links and of backhaul, in bit/s/Hz. It is 0 only below a least SINR."""
        return self.truncation(sinr) if self.truncation else efficiency(sinr)

    def as_rate_mbps(self, score: float) -> float:
        """The fair rate that a score stands for. Only at α = ∞ can a score lie below the floor."""
        return max(score, self.floor_mbps) if self.truncation else score

    def rank(
        self, snr: np.ndarray, is_drone: np.ndarray | bool, is_serving: np.ndarray | None = None
    ) -> np.ndarray:
        """What attachment orders links by. By default it is `snr` itself, not a copy."""
        rank = self._rank_by_rule(snr, is_drone)
        if self.drone_bias != 1:
            rank = rank * np.where(is_drone, self.drone_bias, 1.0)
        if is_serving is not None and self.hysteresis > 1:
            rank = rank * np.where(is_serving, self.hysteresis, 1.0)
        return rank

    def _rank_by_rule(self, snr: np.ndarray, is_drone: np.ndarray | bool) -> np.ndarray:
        if self.rule is None:
            return snr
        heard = snr > 0
        rank = np.zeros(snr.shape)
        score_db = self.rule(decibels(snr[heard]), np.broadcast_to(is_drone, snr.shape)[heard])
        rank[heard] = linear(np.clip(score_db, -3000, 3000))
        return rank

    def hosts(self, participants: Participants, batch: Batch, load: np.ndarray) -> np.ndarray:
        """host[probe, drone], given load[probe, station]."""
        chosen = batch.host
        if chosen is None:
            chosen = np.full((len(batch), len(batch.base_m)), BY_RULE, np.int32)
        elif BY_RULE not in chosen:
            return chosen
        seats = np.zeros(self.site_count, np.int64)
        seats[participants.sites] = self.max_drones
        return choose_hosts(
            efficiency(self.backhaul.rating(participants.drones, batch.base_m[None])[0]),
            batch.movers,
            efficiency(self.backhaul.rating(participants.drones[batch.movers], batch.moved_m)),
            load,
            seats,
            self.alpha,
            self.exact_hosts,
            chosen,
        )

    def backhaul_efficiency(
        self, participants: Participants, batch: Batch, host: np.ndarray
    ) -> np.ndarray:
        return self.efficiency(self.backhaul.sinr(participants.drones, batch.fleets_m(), host))

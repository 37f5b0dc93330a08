"""The fair rate that reported users would get from given sites, fleets and hosts."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ...messaging.names import in_fixed_order, site_name
from ...radio.evaluator import Evaluator
from ...radio.system import Batch, Participants, RadioSystem
from ...radio.user_signals import UserSignals
from ...scenarios.errors import counted, shown
from ..errors import Misuse
from ..reports import Reports
from .public import PublicFacts


def number_among(names: Sequence[str], agent: Any) -> int:
    """An agent of one kind, given by its name or its number."""
    digits = agent[1:] if isinstance(agent, str) else ""
    if digits.isdecimal() and int(digits) < len(names) and names[int(digits)] == agent:
        return int(digits)
    if isinstance(agent, Integral) and 0 <= int(agent) < len(names):
        return int(agent)
    known = f"{names[0]} to {names[-1]}" if names else "this run's agents"
    raise Misuse(f"one of {known} is needed here, not {shown(agent)}")


def participants_of(
    public: PublicFacts, sites: Sequence[str] | None, drones: Sequence[str] | None, rows: int
) -> Participants:
    """By default all sites, and the first drones for the `rows` of a fleet."""
    sites, drones = ([names] if isinstance(names, str) else names for names in (sites, drones))
    drones = in_fixed_order(drones)
    if rows > len(public.drones):
        raise Misuse(
            f"a fleet has {counted(rows, 'row')}, and there are {len(public.drones)} drones"
        )
    site_numbers = {
        number_among(public.sites, s) for s in (public.sites if sites is None else sites)
    }
    drone_numbers = [
        number_among(public.drones, drone) for drone in (range(rows) if drones is None else drones)
    ]
    if not site_numbers:
        raise Misuse("at least one site must take part")
    if not len(set(drone_numbers)) == len(drone_numbers) == rows:
        raise Misuse(f"a fleet of {counted(rows, 'row')} needs as many different drones")
    if rows > len(site_numbers) * public.max_drones:
        raise Misuse(f"{counted(len(site_numbers), 'site')} cannot host {counted(rows, 'drone')}")
    return Participants(np.array(sorted(site_numbers)), np.array(drone_numbers, np.int64))


def fleets_and_hosts(fleets_m: Any, hosts: Any) -> tuple[np.ndarray, np.ndarray | None, bool]:
    """As [fleet, drone, 3] and [fleet, drone], and whether a single fleet was given."""
    try:
        fleets_m = np.array(fleets_m, float, order="C")
    except (ValueError, TypeError):
        fleets_m = np.full(1, np.nan)
    single = fleets_m.ndim < 3
    if single:
        fleets_m = fleets_m[None] if fleets_m.size else np.empty((1, 0, 3))
    if fleets_m.ndim != 3 or fleets_m.shape[2] != 3 or not np.isfinite(fleets_m).all():
        raise Misuse("fleets must be finite numbers of the shape [fleet, drone, 3] or [drone, 3]")
    if hosts is None:
        return fleets_m, None, single
    try:
        return fleets_m, np.broadcast_to(np.asarray(hosts), fleets_m.shape[:2]), single
    except ValueError:
        raise Misuse(f"hosts of the shape {np.shape(hosts)} do not fit the fleets") from None


class WhatIf:
    """It keeps its last evaluator, since a search asks again and again about the same reports."""

    def __init__(self) -> None:
        self._last: tuple[list[np.ndarray], Evaluator] | None = None

    def fair_rates(
        self,
        system: RadioSystem,
        reports: Reports,
        participants: Participants,
        fleets_m: np.ndarray,
        hosts: np.ndarray | None,
        by_station: bool,
    ) -> tuple[np.ndarray, ...]:
        """By fleet and, if asked, also by fleet and station."""
        host = None if hosts is None else _host_numbers(system, participants, hosts)
        if len(fleets_m) == 0 or len(_checked(reports)) == 0:
            stations = system.site_count + len(participants.drones)
            return (np.zeros(len(fleets_m)), np.zeros((len(fleets_m), stations)))[: 1 + by_station]
        evaluator = self._evaluator(system, reports, participants)
        batch = Batch.of_many(fleets_m, fleets_m[0], host=host)
        return evaluator.scores_by_station(batch) if by_station else (evaluator.scores(batch),)

    def _evaluator(
        self, system: RadioSystem, reports: Reports, participants: Participants
    ) -> Evaluator:
        question = [participants.sites, participants.drones, *reports.columns()]
        if self._last:
            last, evaluator = self._last
            if evaluator.signals.system is system and all(map(np.array_equal, last, question)):
                return evaluator
        reports = reports[:]  # the behaviour may change its own
        evaluator = Evaluator(signals_of(system, reports, participants))
        self._last = ([*question[:2], *reports.columns()], evaluator)
        return evaluator


def _checked(reports: Any) -> Reports:
    if not isinstance(reports, Reports):
        raise Misuse(f"reports must be Reports, not {type(reports).__name__}")
    return reports


def signals_of(
    system: RadioSystem, reports: Reports, participants: Participants, measured: bool = False
) -> UserSignals:
    """A plan predicts the drones' signals from positions; a handover goes by `measured` ones."""
    if (_checked(reports).ids[1:] <= reports.ids[:-1]).any():
        reports = Reports.join([reports])
    drone_snr = reports.drone_snr[:, participants.drones] if measured else None
    users = (reports.ids, reports.spots, _with_unnamed_sites(system, reports))
    serving = reports.station if measured else None
    return UserSignals(system, participants, *users, drone_snr, serving)


def _with_unnamed_sites(system: RadioSystem, reports: Reports) -> np.ndarray:
    """Share the reported rest by path loss, but give no site more than the weakest named one.

    The sum, and with it the SINR at every named site, stays as measured.
    """
    rows = np.flatnonzero((reports.rest_snr[:, 0] > 0) & (reports.site_snr == 0).any(axis=1))
    if len(rows) == 0:
        return reports.site_snr
    named, rest = reports.site_snr[rows], reports.rest_snr[rows, :1]
    unnamed = named == 0
    gain = system.ground.site_gain(system.site_xyz_m, reports.spots[rows])
    expected = gain * system.site_power_over_noise * unnamed
    by_loss = expected * (rest / expected.sum(axis=1, keepdims=True))
    even = rest / unnamed.sum(axis=1, keepdims=True)
    weakest = np.where(unnamed, np.inf, named).min(axis=1, keepdims=True)
    excess = np.maximum(by_loss.max(axis=1, keepdims=True) - even, 1e-300)
    weight = np.clip(np.minimum(weakest - even, excess) / excess, 0, 1)
    snr = reports.site_snr.copy()
    snr[rows] = np.where(unnamed, weight * by_loss + (1 - weight) * even, named)
    return snr


def _host_numbers(system: RadioSystem, participants: Participants, hosts: np.ndarray) -> np.ndarray:
    if hosts.dtype.kind not in "iu":
        names = [site_name(site) for site in range(system.site_count)]
        numbers = [number_among(names, host) for host in hosts.ravel().tolist()]
        hosts = np.array(numbers, int).reshape(hosts.shape)
    if not set(hosts.ravel().tolist()) <= set(participants.sites.tolist()):
        raise Misuse("every host must be among the sites that take part")
    if hosts.size and (hosts[:, :, None] == hosts[:, None]).sum(axis=2).max() > system.max_drones:
        raise Misuse(f"a site can host only {counted(system.max_drones, 'drone')}")
    return np.ascontiguousarray(hosts, np.int32)

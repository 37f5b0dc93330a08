"""Handovers that take no time and no message: the control for a protocol on local handovers."""

from collections import deque
from collections.abc import Callable

import numpy as np

from ...agents.behaviour.context import Context
from ...agents.fresh_reports import FreshReports
from ...agents.reports import Reports
from ...messaging.exchange import Exchange
from ...radio.association.attachment import UNSERVED
from ...radio.system import Participants
from .physical_layer import PhysicalLayer


class InstantHandovers:
    """It attaches the users, and gives the stations the reports that those would have sent."""

    def __init__(self, physical: PhysicalLayer, context: Context, exchange: Exchange) -> None:
        self._physical, self._context, self._exchange = physical, context, exchange
        self._world = world = physical.world
        self._newcomers = deque(world.layout.users.newcomers().items() if world.timed else ())
        self._intervals = self._serial = 0
        self._serving = np.empty(0, int)
        """The drones that had backhaul at the last handover."""
        self._reports = world.public.no_reports()
        self._is_awaited = False
        self.on_reports: Callable[[FreshReports], None] = lambda _: None
        physical.on_change = self._await_instant_end

    @property
    def next_s(self) -> float:
        return min(self._report_time_s(), self._newcomers[0][0] if self._newcomers else np.inf)

    def follow(self, now_s: float) -> None:
        """Do all that is due by now."""
        while (t_s := self.next_s) <= now_s:
            arrives = self._newcomers and self._newcomers[0][0] == t_s
            newcomers = self._newcomers.popleft()[1] if arrives else []
            for user in newcomers:  # a seat from before an absence is gone
                self._attach(user, UNSERVED, t_s)
            if t_s == self._report_time_s():
                self._intervals += 1
                self.hand_over(t_s)
            else:
                self._seat(np.array(newcomers), t_s)

    def hand_over(self, t_s: float) -> None:
        """Attach everyone as an evaluation would, to the stations that really work."""
        world, host, before = self._world, self._physical.hosts(), self._physical.stations()
        self._serving = drones = (host >= 0).nonzero()[0]
        participants, ids = Participants(world.participants().sites, drones), self._present(t_s)
        known = self._known(t_s)
        station = world.by_user(t_s, world.seats(t_s, before, participants, known))
        changed = (station != before).nonzero()[0]
        for user, seat in zip(changed.tolist(), station[changed].tolist(), strict=True):
            self._attach(user, seat, t_s)
        self._publish(self._measure(t_s, known.nonzero()[0], station[ids[known]]))

    def _seat(self, newcomers: np.ndarray, t_s: float) -> None:
        """Between report times nobody else moves, so each takes the best seat that is free."""
        world, ids = self._world, self._present(t_s)
        rows = np.flatnonzero(np.isin(ids, newcomers) & self._known(t_s))
        stations = np.arange(len(world.on_air))
        taken = np.bincount(self._physical.stations()[ids] + 1, minlength=len(stations) + 1)[1:]
        works = np.r_[np.ones(world.site_count, bool), self._physical.hosts() >= 0]
        free = (world.system.max_users - taken) * works
        seats = np.full(len(rows), UNSERVED)
        for at, rank in enumerate(world.public.rank(self._heard(t_s)[rows], stations)):
            if (offered := rank * (free > 0)).any():
                seats[at] = offered.argmax()
                free[seats[at]] -= 1
                self._attach(int(ids[rows[at]]), int(seats[at]), t_s)
        staying = self._reports[np.isin(self._reports.ids, ids)]
        self._publish(staying + self._measure(t_s, rows, seats))

    def _measure(self, t_s: float, rows: np.ndarray, seat: np.ndarray) -> Reports:
        world, sites = self._world, self._world.site_count
        snr, rest_snr = self._named(self._heard(t_s)[rows], seat)
        ids = self._present(t_s)[rows]
        self._serial += 1
        return Reports(
            ids=ids.astype(np.int32),
            serials=np.full(len(rows), self._serial, np.int32),
            measured_s=np.full(len(rows), float(t_s)),
            station=seat.astype(np.int32),
            xy_m=world.reported_xy_m(t_s)[rows],
            site_snr=snr[:, :sites],
            drone_snr=snr[:, sites:],
            rest_snr=rest_snr,
            user_values=world.user_values[ids],
            value_names=world.system.user_values,
        )

    def _named(self, snr: np.ndarray, seat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A report names a few stations and all that its user prefers, and sums up the rest."""
        world, sites = self._world, self._world.site_count
        if world.public.reported_stations >= max(sites, world.drone_count):
            return snr, np.zeros((len(snr), 2))
        stations = np.arange(len(world.on_air))
        rank = world.system.rank(snr, stations >= sites, seat[:, None] == stations)
        named = (rank >= rank[np.arange(len(snr)), seat, None]) | (seat < 0)[:, None]
        for band in (slice(sites), slice(sites, None)):
            order = np.argsort(-rank[:, band], axis=1, kind="stable")
            np.put_along_axis(named[:, band], order[:, : world.public.reported_stations], True, 1)
        rest = snr * ~named
        sums = [rest[:, :sites].sum(axis=1), rest[:, sites:].sum(axis=1)]
        return snr * named, np.column_stack(sums)

    def _publish(self, reports: Reports) -> None:
        self._reports, sites = reports, np.arange(self._world.site_count)
        strongest = self._world.public.rank(reports.site_snr, sites).argmax(axis=1)
        fresh = FreshReports(reports, strongest.astype(np.int32), self._physical.hosts())
        self._context.fresh_reports = fresh
        self.on_reports(fresh)

    def _await_instant_end(self) -> None:
        """All that drones do at one instant leads to one handover."""
        if not self._is_awaited:
            self._is_awaited = True
            self._exchange.schedule(self._exchange.now_s, self._follow_drones)

    def _follow_drones(self, _: None) -> None:
        """When time runs, only a drone that gains or loses its backhaul moves users."""
        self._is_awaited, serving = False, np.flatnonzero(self._physical.hosts() >= 0)
        if self._world.timed and np.array_equal(serving, self._serving):
            self._publish(self._reports)
        else:
            self.hand_over(self._exchange.now_s)

    def _attach(self, user: int, station: int, t_s: float) -> None:
        agent = self._physical.users[user]
        agent.now_s = t_s
        agent.attach(station)

    def _known(self, t_s: float) -> np.ndarray:
        self._physical.forget_sinrs()
        return ~self._world.unheard(t_s)

    def _present(self, t_s: float) -> np.ndarray:
        return self._world.population(t_s).ids

    def _heard(self, t_s: float) -> np.ndarray:
        world = self._world
        return np.concatenate([world.heard_from_sites(t_s), world.heard_from_drones(t_s)], axis=1)

    def _report_time_s(self) -> float:
        return round(self._intervals * self._context.public.report_s, 9)

"""A user's body: it comes and goes, measures its signals, and attaches to a station."""

from functools import partial

import mesa
import numpy as np

from ..messaging.effects import Wait
from ..messaging.names import user_name
from ..radio.association.attachment import UNSERVED
from .agent import Agent
from .behaviour.base import Behaviour
from .behaviour.by_agent import UserBehaviour
from .behaviour.context import Context
from .environment import Environment, Measurement
from .handover_count import HandoverCount
from .local_handovers.user import LocalUser


class UserAgent(Agent):
    """While time runs it measures at each report time, when it arrives, and for local handovers
    every `users.measure_s`. Under instant handovers the engine attaches it."""

    def __init__(
        self,
        model: mesa.Model,
        index: int,
        context: Context,
        kind: type[Behaviour],
        environment: Environment,
        station: int,
        values: np.ndarray,
    ) -> None:
        super().__init__(model, user_name(index), context, kind)
        self._environment, self._instant = environment, context.fresh_reports is not None
        self.local_kind = None if self._instant else LocalUser
        self.values, self.station = values, station
        """Sites first, then drones; -1 for none."""
        self.handover_count = HandoverCount(context.public.radio.ping_pong_s)
        self.changed_s = 0.0
        """When it last changed its station."""
        self._measurement: Measurement | None = None

    @property
    def handovers(self) -> int:
        return self.handover_count.handovers

    @property
    def rate_mbps(self) -> float:
        """0 while it is unserved, and NaN while it is away."""
        return self._observed().rate_mbps[self.index].item()

    @property
    def sinr_db(self) -> float:
        """NaN while it is unserved or away."""
        return self._observed().sinr_db[self.index].item()

    def measure(self) -> Measurement | None:
        if not self.context.timeouts.timed:
            self._measure_at(self.now_s)
        heard = self._measurement
        if heard and self._environment.is_unheard(self.index, self.now_s):
            return heard._replace(snr=np.zeros_like(heard.snr))
        return heard

    def attach(self, station: int) -> None:
        if station != self.station:
            self._environment.before_change(self.now_s)
            self.handover_count.note(self.index, self.station, station, self.now_s)
            self.station, self.changed_s = station, self.now_s

    def _measure_at(self, t_s: float) -> None:
        self._measurement = self._environment.measure(self.index, t_s)
        if self._measurement is None and not self._instant:
            self._leave_station()

    def _leave_station(self) -> None:
        if self.station != UNSERVED:
            self._environment.before_change(self.now_s)
            self.station = UNSERVED

    def _boot(self, restarts: int) -> None:
        if self._is_idle():
            return super()._boot(restarts)
        self._measure_at(0.0)
        super()._boot(restarts)
        self._await_arrival(0.0)
        public = self.context.public
        if self.local and self.context.timeouts.timed and public.measure_s < public.report_s:
            self._await_measurement(0.0)

    def _keeps_report_times(self) -> bool:
        measures = self.context.timeouts.timed and not self._is_idle()
        return measures or super()._keeps_report_times()

    def _is_idle(self) -> bool:
        """If so, nobody would read its measurements, and it needs no timer."""
        return self._instant and self._kind is UserBehaviour

    def _at_report_time(self, t_s: float) -> None:
        if self.context.timeouts.timed:
            self._measure_at(t_s)
        super()._at_report_time(t_s)

    def _await_measurement(self, after_s: float) -> None:
        measure_s = self.context.public.measure_s
        t_s = round((int(after_s / measure_s + 1e-6) + 1) * measure_s, 9)
        self.effects.append(Wait(t_s - after_s, partial(self._measure_between_reports, t_s)))

    def _measure_between_reports(self, t_s: float) -> None:
        report_s = self.context.public.report_s
        if t_s != round(round(t_s / report_s) * report_s, 9):
            self._measure_at(t_s)
            self._running[0][0].call(self.local.on_measurement)
        self._await_measurement(max(self.now_s, t_s))

    def _await_arrival(self, after_s: float) -> None:
        t_s = self._environment.arrival_s(self.index, after_s)
        if t_s < np.inf:
            self.effects.append(Wait(t_s - self.now_s, partial(self._arrive, t_s)))

    def _arrive(self, t_s: float) -> None:
        self._measure_at(t_s)
        if not self._instant:
            self._leave_station()
        for runner, behaviour in self._running:
            runner.call(behaviour.on_arrival)  # pyright: ignore[reportAttributeAccessIssue]
        self._await_arrival(t_s)

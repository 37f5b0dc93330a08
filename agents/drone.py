"""A drone: flies where the newest term says, and passes its users' reports on."""

from typing import Any

import mesa
import numpy as np

from ..coordinator.terms import FIRST_TERM
from ..messaging.effects import Boot, Effects, Send, Silent, Tick
from ..messaging.messages import USER, Beacon, Order, Report
from ..messaging.names import drone_name, number, site_name
from ..scenarios.flight import Flight
from .sensors import Sensors
from .timeouts import Timeouts


class DroneAgent(mesa.Agent):
    """A crash costs it its host and its target, but not the term and order that it last obeyed."""

    def __init__(
        self,
        model: mesa.Model,
        index: int,
        flight: Flight,
        sensors: Sensors,
        timeouts: Timeouts,
        placed: bool,
        host: int,
    ) -> None:
        super().__init__(model)
        self.index, self.name, self.flight = index, drone_name(index), flight
        self.host = host
        """The site that gives it backhaul; -1 for none."""
        self.term, self.order_serial, self.ordered_s = FIRST_TERM, 0, 0.0
        self._sensors, self._timeouts, self._placed = sensors, timeouts, placed
        self._beacons = self._changes = 0
        self._on_air = True
        self._mute: set[int] = set()

    def crash(self, now_s: float) -> None:
        self.flight.stop(now_s)
        self.host, self._on_air, self._mute = -1, True, set()
        self._changes += 1

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        match message:
            case Report():
                return self._pass_on(now_s, [message])
            case Order():
                if (message.term, message.serial) > (self.term, self.order_serial):
                    self._obey(now_s, message)
                self._mute.discard(number(sender))
                return [Send(sender, self._beacon(now_s))]
            case Boot() | Tick():
                return [
                    *self._pass_on(now_s, [self._beacon(now_s)]),
                    self._timeouts.next_tick(now_s),
                ]
            case Silent(undelivered):
                self._mute.add(number(sender))
                if self.host == number(sender):
                    self.host = -1
                latest = {m.row[USER]: m for m in undelivered if isinstance(m, Report)}
                return self._pass_on(now_s, [self._beacon(now_s), *latest.values()])
        return []

    def _obey(self, now_s: float, order: Order) -> None:
        self.term, self.order_serial, self.ordered_s = order.term, order.serial, now_s
        self.host = order.host
        if len(order.target_m):
            self._placed = True
            self._changes += not np.array_equal(order.target_m, self.flight.target_m)
            self.flight.head_for(order.target_m, now_s)
        if order.on_air != self._on_air:
            self._on_air = order.on_air
            self._changes += 1
            self._sensors.switch_radio(self.index, order.on_air)

    def _beacon(self, now_s: float) -> Beacon:
        self._beacons += 1
        state = (self.index, self._beacons, self.host, self._placed, self._changes)
        places_m = (*self.flight.position_m(now_s), *self.flight.target_m)
        return Beacon(np.array([*state, self.order_serial, *self.term, *places_m], float))

    def _pass_on(self, now_s: float, messages: list[Any]) -> Effects:
        """To its host. Control messages need no backhaul, so failing that any site will do."""
        site = self.host
        if site < 0 or not self._sensors.hears_site(site):
            audible = self._sensors.audible_sites(self.flight.position_m(now_s))
            if not audible:
                return []
            if self._mute.issuperset(audible):
                self._mute.clear()
            site = next(site for site in audible if site not in self._mute)
        return [Send(site_name(site), message) for message in messages]

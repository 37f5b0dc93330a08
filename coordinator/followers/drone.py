"""A drone under a coordinator: it flies where the newest term says, and passes reports on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...agents.behaviour.by_agent import DroneBehaviour
from ...messaging.names import number, site_name
from ...radio import BY_RULE
from ..messages import Beacon, Order, Report
from ..terms import FIRST_TERM, Term


@dataclass
class _Stable:
    """What outlives a crash."""

    placed: bool
    chosen_host: int
    term: Term = FIRST_TERM
    order_serial: int = 0
    ordered_s: float | None = None
    beacons: int = 0
    changes: int = 0


class FollowingDrone(DroneBehaviour):
    def on_start(self) -> None:
        first = _Stable(self.public.drones_placed, self.public.named_hosts[number(self.name)])
        self._state: _Stable = self.stable.setdefault("state", first)
        self._state.changes += self.restarts > 0
        self._on_air = True
        self._silent: set[str] = set()
        self.expect_host(self._chosen_host())
        self._pass_on([self._beacon()])

    def on_report_time(self) -> None:
        self._pass_on([self._beacon()])

    def on_message(self, sender: str, message: Any) -> None:
        if type(message) is Report:
            self._pass_on([message])
        elif type(message) is Order:
            if (message.term, message.serial) > (self._state.term, self._state.order_serial):
                self._obey(message)
            self._silent.discard(sender)
            self.send(sender, self._beacon())

    def on_silence(self, peer: str) -> None:
        self._silent.add(peer)
        if self.host == peer:
            self.use_host(None)
        if self.host is None:
            self.call_after(self.timeouts.report_s, self._stand_by_if_cut_off)
        latest = {one.user: one for one in self.undelivered if isinstance(one, Report)}
        self._pass_on([self._beacon(), *latest.values()])

    def known_facts(self) -> dict[str, Any]:
        state = self._state
        facts = {"host": self.host, "epoch": state.term.epoch, "ordered_s": state.ordered_s}
        return facts | ({"chosen_host": chosen} if (chosen := self._chosen_host()) else {})

    def _chosen_host(self) -> str | None:
        return None if self._state.chosen_host == BY_RULE else site_name(self._state.chosen_host)

    def _obey(self, order: Order) -> None:
        state = self._state
        state.term, state.order_serial, state.ordered_s = order.term, order.serial, self.now_s
        self.use_host(site_name(order.host) if order.host >= 0 else None)
        if len(order.target_m):
            state.placed, state.chosen_host = True, order.chosen_host
            state.changes += not np.array_equal(order.target_m, self.target_m)
            self.fly_to(order.target_m)
            self.expect_host(self._chosen_host())
        self._set_on_air(order.on_air)

    def _stand_by_if_cut_off(self) -> None:
        """Users stay with any station that they hear, and their reports would end here."""
        if self.host is None:
            self._set_on_air(False)

    def _set_on_air(self, on: bool) -> None:
        if on != self._on_air:
            self._on_air = on
            self._state.changes += 1
            self.switch_radio(on)

    def _beacon(self) -> Beacon:
        state = self._state
        state.beacons += 1
        return Beacon(
            drone=number(self.name),
            serial=state.beacons,
            host=number(self.host) if self.host else -1,
            placed=state.placed,
            changes=state.changes,
            term=state.term,
            order_serial=state.order_serial,
            position_m=tuple(self.position_m.tolist()),
            target_m=tuple(self.target_m.tolist()),
            chosen_host=state.chosen_host,
        )

    def _pass_on(self, messages: list[Any]) -> None:
        """To its host. Control messages need no backhaul, so failing that any site will do."""
        site = self.host
        if site is None or not self.hears_site(site):
            audible = self.audible_sites()
            if not audible:
                return
            if self._silent.issuperset(audible):
                self._silent.clear()
            site = next(site for site in audible if site not in self._silent)
        # One by one: on a thin link, a bundle would miss the census as a whole.
        for message in messages:
            self.send(site, message)

"""A site under a learnt protocol: once a step it sends its users to the drones that watch it."""

from typing import Any

from ..protocols import SiteBehaviour, number
from .messages import WATCH_STEPS, SiteUsers, Watch, lead_s, next_time_s
from .user_table import users_at


class ReportingSite(SiteBehaviour):
    step_s: float

    def on_start(self) -> None:
        self._watched_until_s: dict[str, float] = {}
        self._station, self._will_send = number(self.name), False
        self._leads_s: dict[str, float] = {}
        self._leads_of: object = None

    def on_message(self, sender: str, message: Watch) -> None:
        self._watched_until_s[sender] = self.now_s + WATCH_STEPS * self.step_s * message.wanted
        if not self._will_send:
            self._await_sending([sender])

    def on_timer(self, event: Any) -> None:
        now_s, self._will_send = self.now_s, False
        watchers = [drone for drone, until_s in self._watched_until_s.items() if until_s > now_s]
        if watchers:
            self.send(watchers, SiteUsers(now_s, users_at(self, self._station)), reliable=False)
            self._await_sending(watchers)

    def _await_sending(self, watchers: list[str]) -> None:
        if self._leads_of is not self.timeouts:  # the links have changed
            self._leads_of, self._leads_s = self.timeouts, {}
        for drone in watchers:
            if drone not in self._leads_s:
                self._leads_s[drone] = lead_s(self.round_trip_s(drone), self.step_s)
        early_s, now_s = max(map(self._leads_s.__getitem__, watchers)), self.now_s
        self.after(next_time_s(now_s, self.step_s, early_s) - now_s)
        self._will_send = True

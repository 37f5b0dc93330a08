"""A drone under a learnt protocol: once a step it gathers what it knows, and flies as told."""

from collections.abc import Callable
from math import dist, inf
from typing import Any

import numpy as np

from ..protocols import DroneBehaviour, number
from .actions import STILL, Velocity
from .knowledge import Knowledge, Neighbour
from .messages import (
    WATCH_STEPS,
    Beacon,
    SiteUsers,
    Watch,
    delay_s,
    lead_s,
    next_time_s,
)
from .user_table import users_at

REACTION_S = 1e-6
"""From an observation to its action. An environment pauses in between, and since a policy's
protocol waits as long, both have the same events in the same order."""
_KEPT_STEPS = 3
_REFUSAL_LASTS_S = 60.0
# A drone on the border between two sites would otherwise change its host at every step.
_NEARER = 0.9


class SteeredDrone(DroneBehaviour):
    """A subclass says where the actions come from."""

    step_s: float

    def take(self, knowledge: Knowledge) -> None:
        """It is time to decide."""
        raise NotImplementedError

    def chosen_velocity(self) -> Velocity:
        """Asked `REACTION_S` later."""
        raise NotImplementedError

    def on_start(self) -> None:
        public = self.public
        self._view_masts = self.params.whole("view_sites", 3, least=1)
        self._square_m = self.params.number("square_m", 250, least=1, most=1e5)
        self._station = public.sizes.sites + number(self.name)
        self._site_m = dict(zip(public.sites, public.site_xyz_m[:, :2].tolist(), strict=True))
        self._mast = dict(zip(public.sites, public.site_masts, strict=True))
        self._velocity_mps, self._users = STILL, 0
        self._beacons: dict[str, tuple[float, Beacon]] = {}
        self._site_users: dict[str, tuple[float, SiteUsers]] = {}
        """Both are by sender, with the time at which each came."""
        self._asked_s: dict[str, float] = {}
        self._watched: list[str] = []
        self._refused_s: dict[str, float] = {}
        self._awaits_host = False
        self._keeps_named_host = public.named_hosts[number(self.name)] >= 0 and not self.restarts
        self._lead_s, self._lead_of = 0.0, None
        # A drone that starts on a multiple of the step decides at once. On `live` all start late.
        last_s = next_time_s(self.now_s - self.step_s, self.step_s)
        is_due = last_s >= self.now_s or not self.restarts
        self._await_decision(self.now_s - self.step_s * is_due)
        if len(public.drones) > 1:
            self._await_beacon()

    def on_timer(self, event: Callable[[], None]) -> None:
        event()

    def on_message(self, sender: str, message: Any) -> None:
        newest: dict[str, Any] = self._beacons if type(message) is Beacon else self._site_users
        if sender not in newest or newest[sender][1].sent_s < message.sent_s:
            newest[sender] = (self.now_s, message)
        if newest is self._site_users and sender not in self._watched:
            self.send(sender, Watch(False), reliable=False)

    def on_host_reply(self, site: str, accepted: bool) -> None:
        self._awaits_host = False
        if not accepted:
            self._refused_s[site] = self.now_s

    def _await_decision(self, after_s: float) -> None:
        self.after(delay_s(self.now_s, next_time_s(after_s, self.step_s)), self._decide)

    def _decide(self) -> None:
        sites = self.audible_sites()
        self._watch(sites)
        self._keep_near_host(sites)
        self.take(self.knowledge())
        self.after(REACTION_S, self._act)
        self._await_decision(self.now_s)

    def _act(self) -> None:
        east, north, up = velocity = self.chosen_velocity()
        speed_mps = self.public.speed_mps
        self._velocity_mps = (east * speed_mps, north * speed_mps, up * speed_mps)
        self._keeps_named_host &= velocity == STILL
        self.fly_to(self.position_m + np.multiply(self._velocity_mps, self.step_s))

    def knowledge(self) -> Knowledge:
        now_s, host, position_m = self.now_s, self.host, self.position_m
        since_s, here_m = now_s - _KEPT_STEPS * self.step_s, position_m.tolist()
        neighbours = [
            Neighbour(name, now_s - beacon.sent_s, beacon[1:4], beacon[4:7], beacon.users)
            for name, (came_s, beacon) in sorted(self._beacons.items())
            if came_s > since_s
        ]
        neighbours.sort(key=lambda neighbour: dist(neighbour.position_m, here_m))
        told = {
            site: message
            for site, (came_s, message) in sorted(self._site_users.items())
            if came_s > since_s
        }
        own = users_at(self, self._station)
        self._users = len(own)
        return Knowledge(
            name=self.name,
            t_s=now_s,
            position_m=position_m,
            velocity_mps=self._velocity_mps,
            battery_wh=self.battery_wh,
            host=host,
            neighbours=neighbours,
            site_ages_s={site: now_s - message.sent_s for site, message in told.items()},
            watched_sites=self._watched[:],
            public=self.public,
            _own=own,
            _told=[message.users for message in told.values()],
            _station=self._station,
            _square_m=self._square_m,
            _host_m=self._site_m[host] if host else None,
        )

    def _watch(self, sites: list[str]) -> None:
        """It asks again when a site is silent, which mends lost requests and sites' crashes."""
        masts, now_s, self._watched = set(), self.now_s, []
        for site in sites:
            masts.add(self._mast[site])
            if len(masts) > self._view_masts:
                break
            self._watched.append(site)
            came_s = self._site_users[site][0] if site in self._site_users else -inf
            asked_s = self._asked_s.get(site, -inf)
            if now_s - came_s > self.step_s or now_s - asked_s > (WATCH_STEPS - 3) * self.step_s:
                self._asked_s[site] = now_s
                self.send(site, Watch(True), reliable=False)
        for site in self._site_users.keys() - self._watched:
            del self._site_users[site]

    def _keep_near_host(self, sites: list[str]) -> None:
        """While it has no host at all, local handovers look for one."""
        host = self.host
        if host is None or self._awaits_host or self._keeps_named_host:
            return
        for site in sites:
            if site == host:
                return
            if self.now_s - self._refused_s.get(site, -inf) < _REFUSAL_LASTS_S:
                continue
            here_m = self.position_m[:2].tolist()
            gap_m, host_gap_m = (dist(self._site_m[each], here_m) for each in (site, host))
            if gap_m < _NEARER * host_gap_m or self._mast[site] == self._mast[host]:
                self._awaits_host = True
                self.ask_host(site)
                return

    def _await_beacon(self) -> None:
        if self._lead_of is not self.timeouts:  # the links have changed
            others = (drone for drone in self.public.drones if drone != self.name)
            self._lead_s = lead_s(max(map(self.round_trip_s, others)), self.step_s)
            self._lead_of = self.timeouts
        now_s = self.now_s
        self.after(next_time_s(now_s, self.step_s, self._lead_s) - now_s, self._send_beacon)

    def _send_beacon(self) -> None:
        x_m, y_m, altitude_m = self.position_m.tolist()
        self.broadcast(Beacon(self.now_s, x_m, y_m, altitude_m, *self._velocity_mps, self._users))
        self._await_beacon()

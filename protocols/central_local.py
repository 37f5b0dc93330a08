"""The `central-local` protocol: a central planner, over local handovers.

The coordinator asks all sites and drones, runs `placement.strategy` on those that answer, and sends
each drone its place and host. It has no part in handovers, so users stay served while it is down.

When time runs, it plans every `time.replan_s`. Otherwise it plans once, then calls the roll at each
report time, and plans again if somebody has gone or come back, or if its plan rested on reports
from before such a change.
"""

from typing import Any, NamedTuple

import numpy as np

from . import (
    CoordinatorBehaviour,
    DroneBehaviour,
    Protocol,
    Reports,
    Rules,
    SiteBehaviour,
    run_strategy,
)

Point = tuple[float, float, float]
# Drones pass their users' reports on to their hosts after 0.1 s.
_PAUSE_S = 0.15


class RollCall(NamedTuple):
    serial: int
    with_reports: bool


class SiteAnswer(NamedTuple):
    serial: int
    reports: Reports


class DroneAnswer(NamedTuple):
    serial: int
    position_m: Point
    host: str
    """Empty if it has none."""


class Placing(NamedTuple):
    serial: int
    target_m: Point
    host: str


class Site(SiteBehaviour):
    def on_message(self, sender: str, message: RollCall) -> None:
        reports = self.reports + self.unserved_reports
        reports.drone_snr[:] = 0  # a plan predicts them, so they need not travel
        self.send(
            sender, SiteAnswer(message.serial, reports[: None if message.with_reports else 0])
        )


class Drone(DroneBehaviour):
    order = Placing(-1, (0, 0, 0), "")

    def on_message(self, sender: str, message: Any) -> None:
        if isinstance(message, RollCall):
            self.send(sender, DroneAnswer(message.serial, tuple(self.position_m), self.host or ""))
        elif message.serial > self.order.serial:
            self.order, self.insists_until_s = message, self.now_s + self.timeouts.give_up_s
            self.fly_to(message.target_m)
            self.on_timer(None)

    def on_timer(self, event: None) -> None:
        if self.host != self.order.host:
            self.ask_host(self.order.host)

    def on_host_reply(self, site: str, accepted: bool) -> None:
        """Two drones that are to swap full hosts would wait for each other, so each lets go."""
        wanted = site == self.order.host and self.hears_site(site)
        if wanted and not accepted and self.now_s < self.insists_until_s:
            self.leave_host()
            self.after(_PAUSE_S)


class Planner(CoordinatorBehaviour):
    def on_start(self) -> None:
        self.timed, self.serial = self.public.time.duration_s > 0, self.restarts << 32
        self.silent: set[str] = set()
        self.awaited: set[str] = set()
        self.orders: dict[str, Placing] = {}
        self.members: tuple[list[str], list[str]] | None = None
        """The sites and the drones that took part at the last call."""
        self.plan_by_s: float | None = self.now_s + self.timeouts.missing_s
        """While a plan is due: how long it may wait for users who are missing."""
        self.saw_fault = self.restarts > 0
        self.planned_on = self.public.no_reports()
        self.call_at(self.now_s)

    def call_at(self, report_time_s: float) -> None:
        """So that the call arrives when the reports of that time have."""
        delay_s = self.timeouts.report_delay_s / 2 + _PAUSE_S
        self.after(report_time_s - self.now_s + delay_s)

    def on_timer(self, event: None) -> None:
        everyone, timeouts = (*self.public.sites, *self.public.drones), self.timeouts
        self.serial += 1
        self.answers: dict[str, Any] = {}
        self.awaited = {*everyone} - self.silent or {*everyone}
        with_reports = self.timed or self.saw_fault or self.plan_by_s is not None
        self.send(everyone, RollCall(self.serial, with_reports))
        wait_s = max(self.public.time.replan_s / 4, 4 * timeouts.slowest_trip_s)
        self.deadline = self.call_after(wait_s if self.timed else timeouts.patience_s, self.decide)

    def on_message(self, sender: str, message: Any) -> None:
        self.silent.discard(sender)
        if message.serial == self.serial:
            self.answers[sender] = message
            self.stop_waiting_for(sender)

    def on_restart(self, peer: str) -> None:
        self.saw_fault = True

    def on_silence(self, peer: str) -> None:
        if any(message.serial == self.serial for message in self.undelivered):
            self.silent.add(peer)
            self.stop_waiting_for(peer)

    def stop_waiting_for(self, agent: str) -> None:
        if self.awaited == {agent}:  # those who were silent before get a moment to be back
            self.deadline.cancel()
            grace_s = self.timeouts.slowest_trip_s if self.silent else 0.0
            self.call_after(grace_s, self.decide)
        self.awaited.discard(agent)

    def decide(self) -> None:
        public, answers = self.public, self.answers
        self.silent, self.awaited = self.silent | self.awaited, set()
        sites = [site for site in public.sites if site in answers]
        drones = [drone for drone in public.drones if drone in answers]
        # Where seats are short, the drones that have one keep it.
        drones.sort(key=lambda drone: answers[drone].host not in sites)
        drones = sorted(drones[: len(sites) * public.max_drones], key=public.drones.index)
        reports = Reports.join([public.no_reports(), *(answers[site].reports for site in sites)])
        changed, self.members = self.members not in (None, (sites, drones)), (sites, drones)
        self.saw_fault |= changed or bool(self.silent)
        if self.plan_by_s is None and sites_sound_different(self.planned_on, reports):
            changed = True
        if self.timed:
            if len(reports):
                self.plan(reports, sites, drones)
        elif changed:  # users report what has changed at the next report time
            self.plan_by_s = self.now_s + self.timeouts.missing_s
        elif self.plan_by_s is None:  # a drone may have crashed, or lost its host, in between
            for drone, order in self.orders.items():
                if answers[drone][1:] != order[1:]:
                    self.send(drone, order._replace(serial=self.serial))
        elif len(reports) >= max(public.users_at_start * (self.now_s < self.plan_by_s), 1):
            self.plan(reports, sites, drones)
        elif not self.stable:  # the first handovers are still under way
            return self.call_at(self.now_s)
        period_s = public.time.replan_s if self.timed and len(reports) else public.report_s
        self.call_at((self.now_s // period_s + 1) * period_s)

    def plan(self, reports: Reports, sites: list[str], drones: list[str]) -> None:
        public, answers = self.public, [self.answers[drone] for drone in drones]
        hosts = [answer.host or None for answer in answers]
        if not self.stable:
            named = dict(zip(public.drones, public.named_hosts, strict=True))
            hosts = [public.sites[named[drone]] if named[drone] >= 0 else None for drone in drones]
        placed, self.stable["has planned"] = bool(self.stable) or public.drones_placed, True
        fleet_m = np.array([answer.position_m for answer in answers])
        network: Any = {"sites": sites, "drones": drones, "hosts": hosts if placed else None}
        plan = run_strategy(self, reports, fleet_m, placed=placed, **network)
        self.orders, self.plan_by_s, self.planned_on = {}, None, reports
        for drone, xyz_m, host in zip(drones, plan.fleet_m, plan.hosts, strict=True):
            self.orders[drone] = Placing(self.serial, tuple(xyz_m), host)
            self.send(drone, self.orders[drone])
        self.record.done()


def sites_sound_different(before: Reports, now: Reports) -> bool:
    """For users who stand still, the sum of the sites' signals changes only with an outage."""
    _, *rows = np.intersect1d(before.ids, now.ids, return_indices=True)
    old, new = (each.site_snr.sum(axis=1) + each.rest_snr[:, 0] for each in (before, now))
    return not np.allclose(old[rows[0]], new[rows[1]], rtol=1e-9, atol=0)


protocol = Protocol(
    drone=Drone,
    site=Site,
    coordinator=Planner,
    messages=[RollCall, SiteAnswer, DroneAnswer, Placing],
    runs_strategy=True,
    rules=Rules(
        routes={
            RollCall: ({"coordinator"}, {"site", "drone"}),
            SiteAnswer: ({"site"}, {"coordinator"}),
            DroneAnswer: ({"drone"}, {"coordinator"}),
            Placing: ({"coordinator"}, {"drone"}),
        }
    ),
    about="The coordinator gathers every report and runs the strategy alone. Local handovers serve "
    "the users, with or without it.",
)

"""A drone under `swarm`: look, search, and move or yield."""

from typing import Any
from zlib import crc32

import numpy as np

from .. import drone_name, number, site_name
from .search import Claim, best_claim
from .view import View, Viewer

_FRUITLESS_SEARCHES = 5
_TOUCHED = 2
_MOST_PROBES = 100_000
# Two drones can each gain by undoing the other's move, so every move raises the least gain.
_MOVES_TO_DOUBLE = 5
# When time runs, users move on, so a drone forgets its moves and what it has seen.
_MOVES_COUNT_S, _SEEN_LASTS_S = 60.0, 1200.0


class SwarmDrone(Viewer):
    def on_start(self) -> None:
        super().on_start()
        params, self.timed = self.params, self.public.time.duration_s > 0
        self.probes = params.whole("probes", 128, least=8, most=_MOST_PROBES)
        self.least_gain = params.number("least_gain", 0.001, least=1e-9)
        # A host has a new drone's reports after 0.1 s, and neighbours should not look before that.
        self.pause_s = params.number("pause_s", 0.15, least=0.01)
        by_chance = params.choice("agreement", "mgm", "dsa") == "dsa"
        self.chance = params.number("chance", 0.3, least=0.01, most=1) if by_chance else None

        self.claim: Claim | None = None
        self.moves_s: list[float] = []
        self.seen_s: dict[int, float] = {}
        self.search_s = 0.0
        """When time runs: when the next reports will have reached the sites."""
        self.digest, self.fruitless, self.changed_s = -1, 0, self.now_s
        if not (self.public.drones_placed or self.restarts or self.timed):
            self.spread_out()
        self.aim_m = self.target_m
        self.rest("starting", self.pause_s + self.timeouts.report_delay_s)

    def spread_out(self) -> None:
        """Drones wait above the central sites. All draw the same order, so they need no message."""
        masts = np.random.default_rng(self.public.seed).permutation(self.masts[-1] + 1)
        turn, at = divmod(number(self.name), len(masts))
        sectors = np.flatnonzero(self.masts == masts[at])
        site = int(sectors[turn % len(sectors)])
        self.fly_to([*self.public.site_xyz_m[site, :2], self.target_m[2]])
        self.ask_host(site_name(site))

    def on_timer(self, event: Any) -> None:
        if self.host is None:
            self.claim = None
            return self.rest("looking for a host", max(self.pause_s, 1.0))
        gains = {}
        if self.claim and self.chance is None:
            gains = dict.fromkeys(self.touched_sites(self.claim), self.claim.gain * self.users)
        busy_s = self.public.compute_s * 2 * self.probes * len(self.sites)
        self.post(number(self.host), gains, self.aim_m, busy_s + self.pause_s)

    def on_view(self, view: View | None) -> None:
        if view is None:
            return self.rest("cut off from its host", max(self.pause_s, 1.0))
        self.show(
            view=[site_name(s) for s in view.sites],
            neighbours=[drone_name(d) for d in view.drones[1:]],
        )
        self.seen_s |= dict.fromkeys(view.sites, self.now_s)
        self.users = len(view.reports)
        self.measured_s = view.reports.measured_s.mean() if self.users else np.nan
        digest = crc32(view.fleet_m.tobytes() + view.hosts.tobytes() + view.reports.xy_m.tobytes())
        changed, self.digest = digest != self.digest, digest
        if changed:
            self.fruitless = min(self.fruitless, _FRUITLESS_SEARCHES - 1)
            self.changed_s = self.now_s
        if self.claim and self.claim.host not in view.sites:
            self.claim = None
        if changed if self.claim else not self.is_content():
            self.search(view)
        if self.claim:
            self.agree(self.claim)
        elif not self.is_content():
            self.rest("searching", self.pause_s)
        elif not self.go_looking():
            # It waits for new reports or, if users stand still, asks ever less often.
            wait_s = self.search_s - self.now_s if self.timed else self.now_s - self.changed_s
            self.rest("content", max(min(wait_s, self.public.report_s), self.pause_s))

    def is_content(self) -> bool:
        return self.now_s < self.search_s if self.timed else self.fruitless >= _FRUITLESS_SEARCHES

    def search(self, view: View) -> None:
        if self.timed:
            self.moves_s = [t for t in self.moves_s if t > self.now_s - _MOVES_COUNT_S]
            report_s, lag_s = self.public.report_s, self.timeouts.report_delay_s + self.pause_s
            self.search_s = ((self.now_s - lag_s + 1e-6) // report_s + 1) * report_s + lag_s
        needed = self.least_gain * 2 ** min(len(self.moves_s) / _MOVES_TO_DOUBLE, 100)
        best = best_claim(self, view, self.claim, self.probes) if self.users else None
        self.claim = best if best and best.gain > needed else None
        self.fruitless = 0 if self.claim else self.fruitless + 1
        self.aim_m = self.claim.xyz_m if self.claim else self.aim_m

    def touched_sites(self, claim: Claim) -> set[int]:
        """The hosts and the nearest masts, before and after the move."""
        sites, places_m = sorted(self.boards), (self.target_m, claim.xyz_m)
        near = [site for place_m in places_m for site in self.nearest(sites, place_m, _TOUCHED)]
        return {self.own.host, claim.host, *near}

    def agree(self, claim: Claim) -> None:
        """MGM: every site that the move touches must give it the turn. DSA: chance decides."""
        rivals = {self.boards[site].turn for site in self.touched_sites(claim)} - {self.own.drone}
        if self.chance is None and rivals:
            rival = max(rivals)
            return self.rest("claiming" if rival < 0 else "yielding", self.pause_s, rival)
        if self.chance is not None and self.rng.random() >= self.chance:
            return self.rest("waiting for its chance", self.pause_s)
        self.moves_s.append(self.now_s)
        if claim.host == self.own.host:
            self.on_host_reply(site_name(claim.host), accepted=True)
        else:
            self.ask_host(site_name(claim.host))

    def on_host_reply(self, site: str, accepted: bool) -> None:
        claim, self.claim = self.claim, None
        if claim and accepted:
            self.fly_to(claim.xyz_m)
            self.record.move(self.name, claim.xyz_m, users=self.users, measured_s=self.measured_s)
        if claim:
            self.rest("moving" if accepted else "refused by a host", self.pause_s)

    def go_looking(self) -> bool:
        """If it has long served nobody, it flies to the nearest site that it has not seen."""
        settled_s = max(self.moves_s, default=0.0) + self.timeouts.patience_s
        if len(self.reports) or self.now_s < settled_s or (self.position_m != self.target_m).any():
            return False
        since_s = self.now_s - _SEEN_LASTS_S if self.timed else 0.0
        for site in map(number, self.audible_sites()):
            if self.seen_s.get(site, -np.inf) < since_s:
                self.seen_s[site] = self.now_s
                self.moves_s.append(self.now_s)
                self.fly_to([*self.public.site_xyz_m[site, :2], self.target_m[2]])
                self.record.move(self.name, self.target_m)
                self.aim_m = self.target_m
                self.rest("looking for users", self.pause_s)
                return True
        return False

    def rest(self, state: str, wait_s: float, rival: int = -1) -> None:
        claim = self.claim
        self.show(
            state=state,
            claim_m=claim and claim.xyz_m,
            claim_host=claim and site_name(claim.host),
            claim_gain=claim and claim.gain,
            yields_to=drone_name(rival) if rival >= 0 else None,
        )
        self.after(wait_s)

"""A drone under `swarm`: post, wait for the boards, search, and move or yield."""

from typing import Any

import numpy as np

from .. import DroneBehaviour, Reports, number
from .messages import Board, Leave, Post
from .search import Claim, View, best_claim

# A host has a new drone's reports after 0.1 s, and neighbours should not look before that.
_PAUSE_S = 0.15
_FRUITLESS_SEARCHES = 3
# Two drones can each gain by undoing the other's move, so every move raises the least gain.
_MOVES_TO_DOUBLE = 3
_SERIALS_PER_LIFE = 1 << 32


class SwarmDrone(DroneBehaviour):
    def on_start(self) -> None:
        params = self.params
        self.view_sites = params.whole("view_sites", 6, least=1)
        self.probes = params.whole("probes", 128, least=1)
        self.least_gain = params.number("least_gain", 0.001, least=1e-9)
        self.pause_s = params.number("pause_s", _PAUSE_S, least=0.01)
        by_chance = params.choice("agreement", "mgm", "dsa") == "dsa"
        self.chance = params.number("chance", 0.5, least=0.01, most=1) if by_chance else None
        self.timed = self.public.time.duration_s > 0

        self.serial = self.restarts * _SERIALS_PER_LIFE
        self.sites: list[int] = []
        """Its view."""
        self.boards: dict[int, Board] = {}
        self.awaited: set[int] = set()
        self.silent_until_s: dict[int, float] = {}
        self.seen_s: dict[int, float] = {}
        self.claim: Claim | None = None
        self.moves_s: list[float] = []
        self.state: Any = None
        self.fruitless, self.changed_s = 0, self.now_s
        self.timer = self.after(self.pause_s + self.timeouts.access_trip_s)

    def on_timer(self, event: Any) -> None:
        if self.awaited:
            for site in list(self.awaited):
                self.on_silence(f"g{site}")
        elif self.host:
            self.post(number(self.host))
        else:
            self.claim = None
            self.rest("looking for a host", self.public.report_s / 5)

    def post(self, host: int) -> None:
        self.serial += 1
        before, self.sites = self.sites, self.choose_view(host)
        self.send([f"g{site}" for site in before if site not in self.sites], Leave(self.serial))
        self.boards = {site: board for site, board in self.boards.items() if site in self.sites}
        self.awaited, self.posted_host = set(self.sites), host
        search_s = self.public.compute_s * (self.probes + 3) * len(self.sites)
        valid_s = self.timeouts.patience_s + search_s + self.pause_s
        users = sum(len(board.reports[0]) for board in self.boards.values())
        gain = users * self.claim.gain if self.claim and self.chance is None else 0.0
        post = Post(self.serial, number(self.name), tuple(self.target_m), host, gain, valid_s, -1)
        for site in self.sites:
            known = self.boards[site].checksum if site in self.boards else -1
            self.send(f"g{site}", post._replace(known=known))
        self.timer = self.after(self.timeouts.patience_s)

    def choose_view(self, host: int) -> list[int]:
        """The nearest sites that answer, and the hosts of the drones that are above them."""
        audible = [number(site) for site in self.audible_sites()]
        usable = [site for site in audible if self.silent_until_s.get(site, 0) <= self.now_s]
        near = self.nearest(usable, self.target_m)[: self.view_sites]
        hosts = {
            p.host for p in self.neighbours() if {*self.nearest(usable, p.target_m)[:1]} & {*near}
        }
        return sorted({host, *near, *hosts.intersection(usable)})

    def nearest(self, sites: list[int], xyz_m: Any) -> list[int]:
        gaps_m = np.linalg.norm(self.public.site_xyz_m[sites] - xyz_m, axis=1)
        return [sites[at] for at in gaps_m.argsort(kind="stable")]

    def neighbours(self) -> list[Post]:
        """The newest post of every drone that shares a site with this one."""
        posts = sorted(post for board in self.boards.values() for post in board.posts)
        return sorted({post.drone: post for post in posts}.values(), key=lambda post: post.drone)

    def on_message(self, sender: str, board: Board) -> None:
        site = number(sender)
        if board.serial == self.serial and site in self.awaited:
            self.boards[site] = board._replace(reports=board.reports or self.boards[site].reports)
            self.seen_s[site] = self.now_s
            self.heard_from(site)

    def on_silence(self, peer: str) -> None:
        site = number(peer)
        if site in self.awaited:
            self.silent_until_s[site] = self.now_s + self.timeouts.patience_s
            self.boards.pop(site, None)
            self.heard_from(site)

    def heard_from(self, site: int) -> None:
        self.awaited.remove(site)
        if not self.awaited:
            self.timer.cancel()
            if self.posted_host in self.boards:
                self.think(self.view())
            else:
                self.rest("cut off from its host", self.pause_s)

    def view(self) -> View:
        sites, own = sorted(self.boards), (number(self.name), self.target_m, self.posted_host)
        fleet = [own]
        for post in self.neighbours():
            # A late post can name a seat that another drone has taken since.
            seats = self.public.max_drones - sum(host == post.host for *_, host in fleet)
            if post.host in sites and seats:
                fleet.append((post.drone, np.array(post.target_m), post.host))
        drones, fleet_m, hosts = zip(*fleet, strict=True)
        reports = Reports.join(board.reports[0] for board in self.boards.values())
        return View(sites, list(drones), np.array(fleet_m), np.array(hosts), reports)

    def think(self, view: View) -> None:
        state = (
            view.fleet_m.tolist(),
            view.hosts.tolist(),
            view.reports.xy_m.tobytes(),
            view.sites,
        )
        if state != self.state:
            self.state, self.fruitless, self.changed_s = state, 0, self.now_s
        self.show(view=[f"g{s}" for s in view.sites], neighbours=[f"d{d}" for d in view.drones[1:]])
        earlier, self.claim = self.claim, None
        if len(view.reports) and self.fruitless < (1 if self.timed else _FRUITLESS_SEARCHES):
            best = best_claim(self, view, earlier, self.probes)
            self.fruitless += 1
            if best.gain > self.needed_gain():
                self.claim, self.fruitless = best, 0
                return self.agree(best, view)
            if not self.timed:
                return self.rest("searching", self.pause_s)
        if not self.go_looking(view):
            # The longer nothing has changed, the less often it asks.
            calm_s = self.public.report_s if self.timed else self.now_s - self.changed_s
            self.rest("content", max(min(calm_s, self.public.report_s), self.pause_s))

    def needed_gain(self) -> float:
        if self.timed:
            self.moves_s = [t for t in self.moves_s if t > self.now_s - self.public.time.replan_s]
        return self.least_gain * 2 ** min(len(self.moves_s) / _MOVES_TO_DOUBLE, 100)

    def agree(self, claim: Claim, view: View) -> None:
        """MGM: every site of the view must give it the turn. DSA: chance decides."""
        turns = {board.turn for board in self.boards.values()}
        if self.chance is None and turns != {view.drones[0]}:
            rival = min(turns - {-1, view.drones[0]}, default=None)
            return self.rest("claiming" if rival is None else "yielding", self.pause_s, rival)
        if self.chance is not None and self.rng.random() >= self.chance:
            return self.rest("waiting for its chance", self.pause_s)
        self.moves_s.append(self.now_s)
        self.basis = view.reports
        if claim.host == self.posted_host:
            self.on_host_reply(f"g{claim.host}", accepted=True)
        else:
            self.ask_host(f"g{claim.host}")

    def on_host_reply(self, site: str, accepted: bool) -> None:
        if accepted and self.claim:
            self.fly_to(self.claim.xyz_m)
            users, measured_s = len(self.basis), self.basis.measured_s.mean()
            self.record.move(self.name, self.claim.xyz_m, users=users, measured_s=measured_s)
        self.claim = None
        self.rest("moving" if accepted else "refused by a host", self.pause_s)

    def go_looking(self, view: View) -> bool:
        """If it has long served nobody, it flies to the nearest site that it has not seen."""
        settled_s = max(self.moves_s[-1:], default=0.0) + self.timeouts.patience_s
        if len(self.reports) or self.now_s < settled_s or (self.position_m != self.target_m).any():
            return False
        since_s = self.now_s - 20 * self.public.time.replan_s if self.timed else 0.0
        audible = [number(site) for site in self.audible_sites()]
        unseen = [site for site in audible if self.seen_s.get(site, -np.inf) < since_s]
        if not unseen:
            return False
        self.seen_s[unseen[0]] = self.now_s
        self.moves_s.append(self.now_s)
        self.fly_to([*self.public.site_xyz_m[unseen[0], :2], self.target_m[2]])
        self.record.move(self.name, self.target_m)
        self.rest("looking for users", self.pause_s)
        return True

    def rest(self, state: str, wait_s: float, rival: int | None = None) -> None:
        claim = self.claim
        self.show(
            state=state,
            claim_m=claim and claim.xyz_m,
            claim_host=claim and f"g{claim.host}",
            claim_gain=claim and claim.gain,
            yields_to=None if rival is None else f"d{rival}",
        )
        self.timer = self.after(wait_s)

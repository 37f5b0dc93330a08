"""How a drone learns its part of the network: it posts at a few sites, and reads their boards."""

from typing import Any, NamedTuple

import numpy as np

from .. import DroneBehaviour, Reports, number, site_name
from .messages import Board, Leave, Post

_SERIALS_PER_LIFE = 1 << 32


class View(NamedTuple):
    """Some sites, the drones that they host with this one first, and the users of both."""

    sites: list[int]
    drones: list[int]
    fleet_m: np.ndarray
    hosts: np.ndarray
    reports: Reports


class Viewer(DroneBehaviour):
    """Each `post` leads to one `on_view`, without the sites that have fallen silent."""

    def on_start(self) -> None:
        self.view_sites = self.params.whole("view_sites", 6, least=1)
        self.masts = np.array(self.public.site_masts)
        self.serial = self.restarts * _SERIALS_PER_LIFE
        self.sites: list[int] = []
        self.boards: dict[int, Board] = {}
        self.awaited: set[int] = set()
        self.silent_until_s: dict[int, float] = {}

    def on_view(self, view: View | None) -> None:
        """None if even its host did not answer."""

    def post(self, host: int, gains: dict[int, float], aim_m: np.ndarray, busy_s: float) -> None:
        """With the `gains` that it claims, by site."""
        self.serial += 1
        before, self.sites = self.sites, self.choose_sites(host, aim_m)
        self.send(
            [site_name(site) for site in before if site not in self.sites], Leave(self.serial)
        )
        self.boards = {site: board for site, board in self.boards.items() if site in self.sites}
        wait_s, target_m = self.timeouts.patience_s, tuple(self.target_m)
        place = (target_m, host, self.nearest(self.sites, target_m, 1)[0])
        self.own = Post(self.serial, number(self.name), *place, 0.0, wait_s + busy_s, -1)
        for site in self.sites:
            known = self.boards[site].serial if site in self.boards else -1
            self.send(site_name(site), self.own._replace(gain=gains.get(site, 0.0), known=known))
        self.awaited, self.deadline = set(self.sites), self.call_after(wait_s, self.give_up)

    def choose_sites(self, host: int, aim_m: np.ndarray) -> list[int]:
        """The nearest masts, half as many around its aim, and the hosts of the drones above them.

        A move that was judged only from where it starts would often be undone from where it ends.
        """
        audible = map(number, self.audible_sites())
        usable = [site for site in audible if self.silent_until_s.get(site, 0) <= self.now_s]
        near = {*self.nearest(usable, self.target_m, self.view_sites)}
        near.update(self.nearest(usable, aim_m, self.view_sites // 2))
        hosts = {post.host for post in self.neighbours() if post.below in near}
        return sorted({host, *near, *hosts.intersection(usable)})

    def nearest(self, sites: list[int], xyz_m: Any, count: int) -> list[int]:
        """Those of `sites` that are on the `count` nearest masts."""
        gaps_m = np.linalg.norm(self.public.site_xyz_m[sites] - xyz_m, axis=1)
        in_order = [sites[at] for at in gaps_m.argsort(kind="stable")]
        masts = [*dict.fromkeys(self.masts[in_order].tolist())][:count]
        return [site for site in in_order if self.masts[site] in masts]

    def neighbours(self) -> list[Post]:
        """The newest post of every drone on the boards."""
        posts = sorted(post for board in self.boards.values() for post in board.posts)
        return sorted({post.drone: post for post in posts}.values(), key=lambda post: post.drone)

    def on_message(self, sender: str, message: Board) -> None:
        site = number(sender)
        if message.serial == self.serial and site in self.awaited:
            self.boards[site] = message._replace(reports=self.updated(site, message))
            self.stop_waiting_for(site)

    def updated(self, site: int, board: Board) -> Reports:
        if board.whole:
            return board.reports
        known = self.boards[site].reports
        if len(board.gone) or len(board.reports):
            outdated = {*board.gone.tolist(), *board.reports.ids.tolist()}
            return (
                known[[at for at, user in enumerate(known.ids.tolist()) if user not in outdated]]
                + board.reports
            )
        return known

    def on_silence(self, peer: str) -> None:
        if (site := number(peer)) in self.awaited:
            self.silent_until_s[site] = self.now_s + self.timeouts.patience_s
            self.boards.pop(site, None)
            self.stop_waiting_for(site)

    def give_up(self) -> None:
        for site in sorted(self.awaited):
            self.on_silence(site_name(site))

    def stop_waiting_for(self, site: int) -> None:
        self.awaited.remove(site)
        if not self.awaited:
            self.deadline.cancel()
            self.on_view(self.view() if self.own.host in self.boards else None)

    def view(self) -> View:
        fleet = [self.own]
        for post in self.neighbours():
            # A late post can name a seat that another drone has taken since.
            guests = sum(other.host == post.host for other in fleet)
            if post.host in self.boards and guests < self.public.max_drones:
                fleet.append(post)
        return View(
            sites=sorted(self.boards),
            drones=[post.drone for post in fleet],
            fleet_m=np.array([post.target_m for post in fleet]),
            hosts=np.array([post.host for post in fleet]),
            reports=Reports.join(self.boards[site].reports for site in sorted(self.boards)),
        )

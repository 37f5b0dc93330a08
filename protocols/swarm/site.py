"""A site under `swarm`: it keeps the posts of the drones around, and gives them turns."""

from typing import Any
from zlib import crc32

from .. import SiteBehaviour, number
from .messages import Board, Post


class SwarmSite(SiteBehaviour):
    def on_start(self) -> None:
        self.serials: dict[int, int] = {}
        self.posts: dict[int, tuple[Post, float]] = {}
        """By drone, with the time at which each expires."""
        self.turn = -1
        """It lasts until that drone's next post, which tells of its move."""

    def on_message(self, sender: str, message: Any) -> None:
        drone = number(sender)
        if message.serial <= self.serials.get(drone, -1):
            return
        self.serials[drone] = message.serial
        self.posts = {d: p for d, p in self.posts.items() if d != drone and p[1] > self.now_s}
        if self.turn not in self.posts:
            self.turn = -1
        if isinstance(message, Post):
            self.answer(sender, message)
            self.posts[drone] = (message, self.now_s + message.valid_s)

    def answer(self, sender: str, post: Post) -> None:
        others = tuple(other for other, _ in self.posts.values())
        turn, greatest = self.turn, max((post, *others), key=lambda each: (each.gain, -each.drone))
        if turn < 0 and greatest.gain > 0:
            turn = greatest.drone
            self.turn = turn if greatest is post else -1
        reports, unserved = self.reports, self.unserved_reports
        reports = reports + unserved if len(unserved) else reports
        reports.drone_snr[:] = 0  # the what-if predicts them, so they need not travel
        # A handover gives a user's report a new serial, and tells a search nothing new.
        checksum = crc32(
            reports.ids.tobytes() + reports.xy_m.tobytes() + reports.site_snr.tobytes()
        )
        news = () if checksum == post.known else (reports,)
        self.send(sender, Board(post.serial, others, turn, checksum, news))

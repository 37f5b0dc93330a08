"""A site under `swarm`: it keeps the posts of the drones around, and gives them turns."""

from typing import Any

import numpy as np

from .. import Reports, SiteBehaviour, number
from .messages import Board, Post


class SwarmSite(SiteBehaviour):
    def on_start(self) -> None:
        self.serials: dict[int, int] = {}
        self.posts: dict[int, tuple[Post, float]] = {}
        """By drone, with the time at which each expires."""
        self.told: dict[int, tuple[int, np.ndarray]] = {}
        """By drone: its last board's serial, and what that said of each user."""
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
        self.told = {drone: told for drone, told in self.told.items() if drone in self.posts}

    def answer(self, sender: str, post: Post) -> None:
        others = tuple(other for other, _ in self.posts.values())
        turn, greatest = self.turn, max((post, *others), key=lambda each: (each.gain, -each.drone))
        if turn < 0 and greatest.gain > 0:
            turn = greatest.drone
            self.turn = turn if greatest is post else -1
        own = tuple(other for other in others if number(self.name) in (other.host, other.below))
        self.send(sender, Board(post.serial, own, turn, *self.news_for(post)))

    def news_for(self, post: Post) -> tuple[bool, np.ndarray, Reports]:
        reports, unserved = self.reports, self.unserved_reports
        reports = reports + unserved if len(unserved) else reports
        # A handover gives a user's report a new serial, and tells a search nothing new.
        heard = (reports.site_snr.sum(axis=1) + reports.rest_snr[:, 0]).astype(np.float32)
        rows = np.column_stack([reports.ids, reports.xy_m, heard])
        serial, told = self.told.get(post.drone, (-1, rows[:0]))
        told, self.told[post.drone] = (
            told if serial == post.known else rows[:0],
            (post.serial, rows),
        )
        if np.array_equal(told, rows):
            return len(told) == 0, np.empty(0, np.int32), self.public.no_reports()
        at = told[:, 0].searchsorted(reports.ids).clip(max=len(told) - 1)
        news = reports[(told[at] != rows).any(axis=1)] if len(told) else reports
        news.drone_snr[:] = 0  # the what-if predicts them, so they need not travel
        gone = np.array(sorted({*told[:, 0].tolist()}.difference(reports.ids.tolist())), np.int32)
        return len(told) == 0, gone, news

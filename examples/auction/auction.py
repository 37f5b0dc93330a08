"""Drones bid for the squares of a grid, and each flies to the square that it wins.

Sites tell the drones how many users each square holds. A drone bids more for a square with many
users, and less for one that is far away. The drones pass their bids on until they all agree.

padd run event --protocol examples/auction/auction.py:auction
pytest examples/auction
padd study examples/auction/study.toml
"""

from typing import NamedTuple

import numpy as np
from bidding import BidTable

from padd.protocols import DroneBehaviour, Floats, Ints, Protocol, SiteBehaviour, number

GATHER_S = 2.0
"""Sites count their users this long after a period begins, and an auction opens as long after."""


class Crowding(NamedTuple):
    users: Ints


class Bids(NamedTuple):
    auction: int
    bids: Floats
    winners: Ints


def period_s(agent: SiteBehaviour | DroneBehaviour) -> float:
    return agent.params.number("period_s", 20, least=3 * GATHER_S)


def wait_s(agent: SiteBehaviour | DroneBehaviour, offset_s: float) -> float:
    """Until that far into a period. The clock keeps agents in step, also after a crash."""
    return (offset_s - agent.now_s) % period_s(agent)


def square_centres_m(agent: SiteBehaviour | DroneBehaviour) -> np.ndarray:
    side = agent.params.whole("squares", 12, least=1, most=50)
    low_m, high_m = agent.public.airspace.low_m[:2], agent.public.airspace.high_m[:2]
    shares = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side
    return low_m + shares * (high_m - low_m)


class Counter(SiteBehaviour):
    def on_start(self) -> None:
        self.centres_m = square_centres_m(self)
        self.after(wait_s(self, GATHER_S))

    def on_timer(self, event: None) -> None:
        users_m = (self.reports + self.unserved_reports).xy_m
        squares = np.linalg.norm(users_m[:, None] - self.centres_m, axis=2).argmin(axis=1)
        self.send(self.public.drones, Crowding(np.bincount(squares, minlength=len(self.centres_m))))
        self.after(period_s(self))


class Bidder(DroneBehaviour):
    def on_start(self) -> None:
        self.centres_m = square_centres_m(self)
        self.users_by_site: dict[str, np.ndarray] = {}
        self.table: BidTable | None = None
        self.auction, self.opened_s, self.changed_s = -1, 0.0, 0.0
        self.after(wait_s(self, 2 * GATHER_S))

    def on_timer(self, event: None) -> None:
        self.open(int(self.now_s // period_s(self)))
        self.after(period_s(self))

    def on_message(self, sender: str, message: Crowding | Bids) -> None:
        if isinstance(message, Crowding):
            self.users_by_site[sender] = message.users
            return
        self.open(message.auction)  # another drone's clock may be a little ahead
        is_current = message.auction == self.auction
        if is_current and self.table and self.table.merge(message.bids, message.winners):
            self.act(self.table)

    def open(self, auction: int) -> None:
        if auction <= self.auction:
            return
        if self.table:  # only now is it certain that the last auction's table changes no more
            self.record.metric("time_to_agree_s", self.changed_s - self.opened_s)
        users = sum(self.users_by_site.values(), np.zeros(len(self.centres_m)))
        distance_m = np.linalg.norm(self.centres_m - self.position_m[:2], axis=1)
        worth = users / (1 + distance_m / self.params.number("reach_m", 2000, least=1))
        self.auction, self.opened_s = auction, self.now_s
        self.table = BidTable(number(self.name), worth)
        self.act(self.table)

    def act(self, table: BidTable) -> None:
        self.changed_s = self.now_s
        others = [drone for drone in self.public.drones if drone != self.name]
        self.send(others, Bids(self.auction, table.bids, table.winners))
        self.show(square=table.lot)
        if table.lot is None:
            self.fly_to(self.position_m)
        else:
            self.fly_to([*self.centres_m[table.lot], self.params.number("altitude_m", 120)])


auction = Protocol(
    drone=Bidder,
    site=Counter,
    messages=[Crowding, Bids],
    about="Drones bid for crowded squares, and each flies to the square that it wins.",
)

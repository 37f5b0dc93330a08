"""The rules of the auction, which know nothing of radios or messages.

They follow the consensus-based auction of Choi, Brunet and How, "Consensus-Based Decentralized
Auctions for Robust Task Allocation", IEEE Transactions on Robotics 25(4), 2009.
"""

import numpy as np

NOBODY = -1


class BidTable:
    """What one bidder believes: the best bid for each lot, and who made it."""

    def __init__(self, bidder: int, worth: np.ndarray) -> None:
        self.bidder, self.worth = bidder, worth
        self.bids = np.zeros(len(worth))
        self.winners = np.full(len(worth), NOBODY)
        self._bid()

    @property
    def lot(self) -> int | None:
        """The one that this bidder is winning."""
        won = np.flatnonzero(self.winners == self.bidder)
        return int(won[0]) if len(won) else None

    def merge(self, bids: np.ndarray, winners: np.ndarray) -> bool:
        """Take over the better bids of another table, and bid again if outbid. True if any was."""
        better = self._beats(bids, winners)
        self.bids[better], self.winners[better] = bids[better], winners[better]
        if self.lot is None:
            self._bid()
        return bool(better.any())

    def _bid(self) -> None:
        within_reach = self._beats(self.worth, self.bidder)
        if within_reach.any():
            lot = np.argmax(np.where(within_reach, self.worth, 0))
            self.bids[lot], self.winners[lot] = self.worth[lot], self.bidder

    def _beats(self, bids: np.ndarray, bidders: np.ndarray | int) -> np.ndarray:
        """The higher number wins a tie, so that all tables end alike."""
        return (bids > self.bids) | ((bids == self.bids) & (bids > 0) & (bidders > self.winners))

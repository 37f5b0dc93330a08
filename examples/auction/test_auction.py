"""One drone of the auction on a bench. The test plays the sites and the other drones."""

from pathlib import Path

import numpy as np
import pytest

from padd.testing import Bench

AUCTION = f"{Path(__file__).with_name('auction.py')}:auction"
SETTINGS = {"users.count": 10, "drones.count": 2, "network.params": {"squares": 2, "reach_m": 1e9}}


def bidder(users_by_square):
    """Drone d0, just after its first auction has opened."""
    site, drone = Bench(AUCTION, "g0", overrides=SETTINGS), Bench(AUCTION, overrides=SETTINGS)
    users_m = np.repeat(site.behaviour.centres_m, users_by_square, axis=0)
    site.give_reports(site.reports_at(users_m))
    site.wait(2)
    drone.deliver("g0", site.sent[0].message)
    drone.wait(4)
    return drone


def test_it_bids_for_the_most_crowded_square_and_flies_there():
    drone = bidder([1, 5, 3, 0])
    assert drone.sent[-1].message.winners.tolist() == [-1, 0, -1, -1]
    assert drone.flown[-1].target_m == pytest.approx((*drone.behaviour.centres_m[1], 120))


def test_when_outbid_it_takes_the_next_best_square_and_records_how_long_that_took():
    drone = bidder([1, 5, 3, 0])
    own = drone.sent[-1].message
    drone.wait(0.3)
    drone.deliver("d1", own._replace(bids=own.bids * 2, winners=np.array([-1, 1, -1, -1])))
    assert drone.sent[-1].message.winners.tolist() == [-1, 1, 0, -1]
    drone.wait(20)
    assert drone.metrics == {"time_to_agree_s": pytest.approx(0.3)}


def test_it_is_silent_when_it_learns_nothing_new():
    drone = bidder([1, 5, 3, 0])
    own = drone.sent.pop().message
    drone.deliver("d1", own._replace(bids=own.bids / 2, winners=np.array([-1, 1, -1, -1])))
    assert drone.sent == []

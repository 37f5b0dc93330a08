"""The swarm's site and drone, each alone on a bench."""

import numpy as np

from padd.protocols.swarm.messages import Board, Leave, Post
from padd.testing import Bench

IN_TIME = {"time.duration_s": 600, "users.count": 20}


def post(site, drone, serial, gain=0.0, known=-1):
    """The board that the site answers with."""
    site.deliver(f"d{drone}", Post(serial, drone, (500.0, 450.0, 100.0), 0, 0, gain, 30.0, known))
    return site.sent[-1].message


def test_a_site_gives_the_turn_to_the_greatest_claim_until_that_drone_posts_or_leaves():
    site = Bench("swarm", "g0", overrides=IN_TIME)
    assert [post(site, 1, 1, gain=2).turn, post(site, 2, 1, gain=5).turn] == [1, 1]
    assert [post(site, 1, 2, gain=2).turn, post(site, 2, 2, gain=5).turn] == [2, 2]
    site.deliver("d2", Leave(3))
    assert post(site, 1, 3, gain=2).turn == 1


def test_a_post_expires_with_its_turn():
    site = Bench("swarm", "g0", overrides=IN_TIME)
    post(site, 1, 1, gain=9)
    site.wait(29)
    assert post(site, 2, 1, gain=1).turn == 1
    site.wait(2)
    board = post(site, 2, 2, gain=1)
    assert (board.turn, board.posts) == (2, ())


def test_a_board_tells_only_what_has_changed():
    site = Bench("swarm", "g0", overrides=IN_TIME)
    site.give_reports(site.reports_at([[500, 400], [600, 400], [700, 400]]))
    assert len(post(site, 1, 1).reports) == 3
    site.give_reports(site.reports_at([[500, 400], [600, 444]]))
    board = post(site, 1, 2, known=1)
    assert (board.whole, board.gone.tolist(), board.reports.ids.tolist()) == (False, [2], [1])


def answer_posts(drone, reports, turn):
    posts = [each for each in drone.sent if isinstance(each.message, Post)]
    drone.sent.clear()
    for each in posts:
        board = Board(each.message.serial, (), turn, True, np.empty(0, np.int32), reports)
        drone.deliver(each.to, board)
    return [each.message for each in posts]


def test_a_drone_claims_and_yields_and_moves_only_on_its_turn():
    drone = Bench("swarm", "d0", overrides=IN_TIME | {"network.params.probes": 16})
    crowd = drone.reports_at(np.random.default_rng(0).normal([1500, 1600], 30, (20, 2)))
    states = []
    for turn in (-1, 3, 0):
        assert drone.flown == drone.asked_hosts == []
        drone.wait(0.2)
        posts = answer_posts(drone, crowd, turn)
        states.append((drone.shown["state"], max(post.gain for post in posts) > 0))
    assert states[:2] == [("claiming", False), ("yielding", True)]
    if drone.asked_hosts:
        drone.answer_host()
    assert len(drone.flown) == 1

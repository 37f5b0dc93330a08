from random import Random
from typing import NamedTuple

import pytest

from padd.messaging.codec import Codec
from padd.messaging.effects import Boot, Restarted, Send, Silent, Wait
from padd.messaging.exchange import Exchange
from padd.messaging.inproc import InprocWire
from padd.messaging.links import LinkPlan, LinkSettings
from padd.messaging.port import MAX_TRIES, give_up_s
from padd.messaging.traffic import Traffic

CLASSES = ("site_site", "site_coordinator", "site_drone", "user_station")


class Number(NamedTuple):
    serial: int


CODEC = Codec([Number])


class Counter:
    """Sends its peer the numbers below `count`, one every `gap_s`, and notes what it gets."""

    def __init__(self, name, peer, count, gap_s):
        self.name, self.peer, self.count, self.gap_s, self.got = name, peer, count, gap_s, []

    def handle(self, now_s, sender, message):
        if isinstance(message, Boot):
            return [Wait(number * self.gap_s, number) for number in range(self.count)]
        if isinstance(message, int):
            return [Send(self.peer, CODEC.pack(Number(message)))]
        self.got.append((now_s, message))
        return []


@pytest.fixture
def talk():
    wire = InprocWire(["g0", "g1"])

    def start(counts, gap_s, **link):
        plan = LinkPlan(dict.fromkeys(CLASSES, LinkSettings(**link)), {})
        exchange = Exchange(CODEC, plan, Random(0), wire, Traffic())
        agents = Counter("g0", "g1", counts[0], gap_s), Counter("g1", "g0", counts[1], gap_s)
        for agent in agents:
            exchange.start(agent)
        return exchange, *agents

    yield start
    wire.close()


def run_out(exchange):
    while exchange.next_event_s() < float("inf"):
        exchange.run_instant()


@pytest.mark.parametrize("latency_s", [0, 0.001, 5])
def test_each_message_arrives_exactly_once_over_a_terrible_link(talk, latency_s):
    link = {"loss": 0.3, "duplication": 0.3, "reordering": 0.3, "jitter_s": latency_s}
    exchange, *agents = talk((500, 500), latency_s / 3, latency_s=latency_s, **link)
    run_out(exchange)
    for agent in agents:
        assert sorted(message.serial for _, message in agent.got) == list(range(500))
    assert exchange.traffic.resent < 2500


def test_a_slow_link_with_a_long_queue_causes_no_resends(talk):
    exchange, _, receiver = talk((300, 300), 0, latency_s=0.005, bit_rate_bps=4000)
    run_out(exchange)
    assert len(receiver.got) == 300
    assert exchange.traffic.resent == 0


def test_a_dead_peer_is_given_up_and_its_return_is_noticed(talk):
    exchange, sender, receiver = talk((2, 0), 0, latency_s=0.005)
    exchange.ports["g1"].open = False
    run_out(exchange)
    ((given_up_s, silence),) = sender.got
    assert isinstance(silence, Silent)
    assert [message.serial for message in silence.undelivered] == [0, 1]
    assert given_up_s < give_up_s(0.01)
    receiver.count = 1
    exchange.start(receiver)
    run_out(exchange)
    assert [type(message) for _, message in sender.got[1:]] == [Restarted, Number]


def test_a_false_alarm_is_rarer_than_one_in_a_million_long_runs():
    assert (1 - 0.7**2) ** MAX_TRIES * 10_000_000 < 1e-6

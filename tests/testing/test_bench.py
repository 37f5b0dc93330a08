"""`padd.testing` runs one behaviour as a run would."""

from typing import NamedTuple

import numpy as np
import pytest
from support import ROOT

from padd.protocols import CoordinatorBehaviour, DroneBehaviour, Protocol, UserBehaviour
from padd.scenarios import InputError
from padd.testing import Bench, ProtocolFailed

CENTROID = f"{ROOT}/examples/my_protocol.py:centroid"
IN_TIME = {"time.duration_s": 600, "users.count": 20}


def test_a_drone_gets_reports_and_time_and_shows_what_it_did(monkeypatch):
    monkeypatch.setattr("zmq.Context.socket", None)
    drone = Bench(CENTROID, "d1", overrides=IN_TIME | {"network.params.period_s": 4})
    start_m = drone.behaviour.position_m
    drone.give_reports(drone.reports_at([[100, 200], [300, 400]]))
    drone.wait(3.9)
    assert drone.sent == drone.flown == []
    drone.wait(2.1)
    assert drone.flown == [(4, (200, 300, 120))]
    assert [(each.to, *each.message, each.reliable) for each in drone.sent] == [
        (name, 2, False) for name in ("d0", "d2", "d3", "d4")
    ]
    assert np.linalg.norm(drone.behaviour.position_m - start_m) == pytest.approx(2 * 15)
    drone.deliver("d3", drone.sent[0].message)
    assert drone.shown == {"last_heard": "d3", "its_users": 2}


class Go(NamedTuple):
    site: str


class Obedient(DroneBehaviour):
    def on_start(self):
        self.stable["lives"] = self.stable.get("lives", 0) + 1

    def on_message(self, sender, message):
        self.spend(2)
        self.ask_host(message.site)

    def on_host_reply(self, site, accepted):
        self.record.metric("accepted", accepted, "sum")
        self.send("coordinator", Go(self.host))

    def on_silence(self, peer):
        self.fly_to("nowhere")


OBEYING = Protocol(drone=Obedient, coordinator=CoordinatorBehaviour, messages=[Go])


def test_computing_hosts_silence_and_restarts():
    drone = Bench(OBEYING)
    for site, accepted in (("g2", True), ("g3", False)):
        drone.deliver("coordinator", Go(site))
        assert drone.asked_hosts == []
        drone.wait(2)
        assert drone.asked_hosts == [site]
        drone.answer_host(accepted)
    assert [(each.t_s, each.message) for each in drone.sent] == [(2, ("g2",)), (4, ("g2",))]
    assert drone.metrics == {"accepted": 1}
    with pytest.raises(ProtocolFailed, match=r"three finite numbers.*test_bench\.py, line"):
        drone.silence("coordinator")
    drone.restart()
    assert (drone.behaviour.stable, drone.behaviour.restarts) == ({"lives": 2}, 1)


def test_a_user_measures_at_each_report_time():
    class Teller(UserBehaviour):
        def on_report_time(self):
            self.record.metric("heard_s", self.measure().t_s, "sum")

    user = Bench(Protocol(user=Teller), "u3", overrides=IN_TIME)
    user.wait(30)
    assert user.metrics == {"heard_s": 60}


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda _: Bench(OBEYING, "d9"), "no agent 'd9'"),
        (lambda drone: drone.deliver("g0", "hello"), "not among the protocol's messages"),
        (lambda drone: drone.give_reports([[0, 0]]), "reports_at makes them"),
        (lambda drone: drone.answer_host(), "asked for no host"),
        (lambda drone: drone.wait(-1), "wait is refused"),
        (lambda drone: drone.reports_at(np.zeros((21, 2))), "only 20 users"),
    ],
)
def test_a_misuse_is_named(misuse, cause):
    with pytest.raises(InputError, match=cause):
        misuse(Bench(OBEYING, overrides=IN_TIME))

"""A radio leg against a table of loss and delay that was worked out elsewhere, and paths."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from padd.engines.setup.links import radio_leg_model
from padd.messaging.on_radio.paths import legs_between
from padd.scenarios import load_scenario

TABLE = [  # SINR in dB, loss, mean ms for 100 bytes to a user, and for 1,250 to a drone
    (-10, 0.02449, 61.93, 41.93),
    (-9, 2.732e-3, 49.84, 33.84),
    (-8, 2.339e-4, 39.71, 26.71),
    (-6, 2.323e-6, 26.98, 18.98),
    (-3, 2.943e-8, 16.83, 11.83),
    (0, 7.70e-9, 11.82, 8.817),
    (20, 6.4e-9, 5.816, 4.816),
]


def chance_of_success(model, sinr_db, retries):
    """By bisection on the draw that decides that try, after the earlier ones have failed."""
    low, high = 0.0, 1.0
    for _ in range(50):
        draws = iter([*[1.0] * retries, (low + high) / 2, *[1.0] * model.tries])
        if model.draw_retries(sinr_db, SimpleNamespace(random=draws.__next__)) == retries:
            low = (low + high) / 2
        else:
            high = (low + high) / 2
    return low


@pytest.mark.parametrize(("sinr_db", "loss", "user_ms", "drone_ms"), TABLE)
def test_loss_and_mean_delay(sinr_db, loss, user_ms, drone_ms):
    model = radio_leg_model(load_scenario("ppp"))
    success = np.array([chance_of_success(model, sinr_db, retries) for retries in range(4)])
    failed_so_far = np.cumprod([1, *(1 - success)])
    assert failed_so_far[-1] == pytest.approx(loss, rel=2e-3)
    retries = np.average(range(4), weights=failed_so_far[:-1] * success)
    for size_bytes, of_user, mean_ms in ((100, True, user_ms), (1250, False, drone_ms)):
        delay_s = model.processing_s + model.airtime_s(size_bytes, sinr_db, of_user)
        assert 1e3 * (delay_s + retries * model.retry_s) == pytest.approx(mean_ms, rel=3e-4)


ABOVE = {"u0": "d0", "u1": "d0", "u2": "g1", "d0": "g0", "d1": "g1", "d2": "g0"}


@pytest.mark.parametrize(
    "path",
    [
        "u0 d0",
        "u0 d0 u1",
        "u0 d0 g0",
        "u0 d0 g0 g5",
        "u0 d0 g0 g1 u2",
        "u0 d0 g0 d2",
        "u2 g1 d1",
        "d0 g0 coordinator",
        "d0 g0 g1 d1",
        "d0 d2",
        "g0 g1",
    ],
)
def test_a_path_has_as_few_legs_as_attachments_allow_in_both_directions(path):
    attachments = SimpleNamespace(
        uplink=lambda name, _: (ABOVE[name], 3.0) if name in ABOVE else None,
        direct_snr_db=lambda one, other, _: 9.0 if {one, other} == {"d0", "d2"} else None,
    )
    for agents in (path.split(), path.split()[::-1]):
        legs = legs_between(attachments, agents[0], agents[-1], 0.0)
        assert [leg[:2] for leg in legs] == [*itertools.pairwise(agents)]
        wired = [{leg.sender[0], leg.receiver[0]} <= {"g", "c"} for leg in legs]
        assert [leg.sinr_db is None for leg in legs] == wired

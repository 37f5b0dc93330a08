"""What the rating by SINR, instant handovers and messages on the radio cost.

python benchmarks/controls.py
"""

from collections.abc import Callable
from itertools import cycle, islice
from time import process_time
from typing import Any

import numpy as np
from measuring import report, side_by_side

from padd.engines import simulate
from padd.engines.setup.world import build_world
from padd.radio.evaluator import Evaluator
from padd.radio.system import Batch
from padd.scenarios import load_scenario

WALKING = {"users.movement": "waypoint", "time.duration_s": 300, "network.protocol": "hover"}


def spent(work: Callable[[], object]) -> Callable[[], float]:
    def processor_s() -> float:
        started_s = process_time()
        work()
        return process_time() - started_s

    return processor_s


def probes(name: str, settings: dict[str, Any]) -> Callable[[], object]:
    """640 new probes at each call. They are the same under any settings, unlike a search's."""
    world = build_world(load_scenario(name, settings))
    evaluator, airspace = Evaluator(world.signals(0.0, world.participants())), world.layout.airspace
    points_m = np.random.default_rng(0).uniform(airspace.low_m, airspace.high_m, (800, 32, 1, 3))
    batches = cycle(
        [Batch(world.fleet_m(0.0), np.array([0]), m) for m in airspace.confine(points_m)]
    )
    return lambda: [evaluator.scores(batch) for batch in islice(batches, 20)]


def run(settings: dict[str, Any]) -> Callable[[], object]:
    return lambda: simulate(load_scenario("ppp", WALKING | settings))


if __name__ == "__main__":
    for name in ("ppp", "stadium", "stadium-3gpp"):
        works = (spent(probes(name, {"placement.backhaul_rating": by})) for by in ("sinr", "snr"))
        sinr_s, snr_s = side_by_side(*works, rounds=30)
        report(f"{name}: a probe by SINR, against one by SNR", f"{sinr_s / snr_s:.3f}×")
    works = (spent(run({"network.handovers": kind})) for kind in ("instant", "messages"))
    instant_s, messages_s = side_by_side(*works, rounds=1)
    figures = f"{instant_s / messages_s:.3f}× ({instant_s:.2f} s, {messages_s:.1f} s)"
    report("1,000 who walk under hover: instant handovers, against messages", figures)
    for protocol in ("peer", "hover", "swarm"):
        short = {"network.protocol": protocol, "time.duration_s": 60}
        works = (spent(run(short | {"network.over_radio": on})) for on in (True, False))
        radio_s, plain_s = side_by_side(*works, rounds=2)
        report(f"{protocol}: messages on the radio, against off it", f"{radio_s / plain_s:.2f}×")

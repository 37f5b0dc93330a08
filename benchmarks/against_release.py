"""This padd against a checkout of an earlier release, in processor time and in peak memory.

git worktree add /somewhere/padd RELEASE
python benchmarks/against_release.py /somewhere/padd [walking] [probes] [city]

The checkout's folder must be called padd. Each work runs in a new process for each side, and the
sides take turns. Both rate hosts by SNR, so that they make the same plans.
"""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from time import process_time
from typing import Any

from cities import city, tiled
from measuring import report

Work = tuple[str, list[dict[str, Any]]]
"""An engine, and the settings of each of its runs."""

_WALKING = {"users.movement": "waypoint", "time.duration_s": 300}
_SMALL = {"users.count": 120, "radio.max_users": 10, "placement.max_probes": 40}


def measure(engine: str, runs: list[dict[str, Any]]) -> dict[str, float]:
    """In the child. A small run comes first, to load what the others need."""
    from padd.engines import simulate
    from padd.scenarios import load_scenario

    warming = _SMALL | {key: runs[0][key] for key in ("network.protocol",) if key in runs[0]}
    simulate(load_scenario("ppp", warming | _WALKING | {"time.duration_s": 12}), engine)
    scenarios = [load_scenario("ppp", {"format": 1} | settings) for settings in runs]
    started_s = process_time()
    summaries = [simulate(scenario, engine).summary for scenario in scenarios]
    return {
        "spent_s": process_time() - started_s,
        "probe_s": sum(s["search_wall_s"] for s in summaries)
        / max(sum(s["probes"] for s in summaries), 1),
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3,
        "rate_mbps": summaries[0].get("mean_all_fair_rate_mbps", summaries[0]["fair_rate_mbps"]),
    }


def both(release: Path, work: Work, rounds: int) -> list[dict[str, float]]:
    """The least of each figure: for this padd, and then for the release."""

    def one(environment: dict[str, str]) -> dict[str, float]:
        command = [sys.executable, __file__, "--measure", json.dumps(work)]
        return json.loads(subprocess.check_output(command, env=os.environ | environment))

    turns = [(one({}), one({"PYTHONPATH": str(release.parent)})) for _ in range(rounds)]
    return [
        {key: min(each[key] for each in side) for key in side[0]}
        for side in zip(*turns, strict=True)
    ]


def compare(name: str, release: Path, work: Work, rounds: int) -> None:
    ours, theirs = both(release, work, rounds)
    pairs = {key: f"{ours[key]:.4g} and {theirs[key]:.4g}" for key in ours}
    figures = f"{pairs['spent_s']} s, {pairs['peak_mb']} MB, {pairs['rate_mbps']} Mbit/s"
    report(name, f"{theirs['spent_s'] / ours['spent_s']:.2f}× as fast: {figures}")


def walking(release: Path) -> None:
    hover = f"{release}/examples/my_protocol.py:hover"  # it was not always built in
    for name, protocol in (("peer", "peer"), ("hover", hover), ("swarm", "swarm")):
        work = ("simulated", [_WALKING | {"network.protocol": protocol}])
        compare(f"five minutes of 1,000 who walk, under {name}", release, work, rounds=2)


def large_city(release: Path) -> None:
    work = ("simulated", [city(0, 10) | {"network.protocol": "swarm"}])
    compare("the swarm in a city of 10,000 users", release, work, rounds=1)


def probes(release: Path) -> None:
    usual, large = ([{"seed": seed} | more for seed in range(4)] for more in ({}, tiled(5, 2)))
    ours, theirs = (side["probe_s"] for side in both(release, ("direct", usual * 5), rounds=3))
    report(
        "a direct probe",
        f"{theirs / ours:.2f}× as fast: {ours * 1e6:.1f} and {theirs * 1e6:.1f} µs",
    )
    sizes = (both(release, ("simulated", runs), rounds=2) for runs in (large, usual))
    for name, big, small in zip(("this padd", "the release"), *sizes, strict=True):
        times = f"{big['probe_s'] * 1e6:,.0f} and {small['probe_s'] * 1e6:.0f} µs"
        work = f"{name}: a simulated probe at ten times the size"
        report(work, f"{big['probe_s'] / small['probe_s']:.1f}× the cost: {times}")


if __name__ == "__main__" and sys.argv[1] == "--measure":
    print(json.dumps(measure(*json.loads(sys.argv[2]))))
elif __name__ == "__main__":
    parts = {"walking": walking, "probes": probes, "city": large_city}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]).resolve())

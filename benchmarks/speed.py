"""What a probe costs, as ratios measured side by side: python benchmarks/speed.py

At 1,000 users, 10 sites and 5 drones unless a row says otherwise. Needs the `bench` extra.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import CRRM
import numpy as np
from cities import tiled
from measuring import report, side_by_side, timed

from padd.engines import simulate
from padd.engines.setup.world import build_world
from padd.engines.world.world import World
from padd.radio.evaluator import Evaluator
from padd.radio.system import Batch
from padd.radio.user_signals import UserSignals
from padd.scenarios import Scenario, load_scenario

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import oracle

SEEDS = range(4)


def probe_cost(
    name: str | Scenario, engine: str = "direct", **overrides: Any
) -> Callable[[], float]:
    """Seconds of search, surveys and speculation included, for each probe that counts."""
    scenarios = [load_scenario(name, {"seed": seed} | overrides) for seed in SEEDS]

    def seconds() -> float:
        summaries = [simulate(scenario, engine).summary for scenario in scenarios]
        return sum(s["search_wall_s"] for s in summaries) / sum(s["probes"] for s in summaries)

    return seconds


def against_cvxpy(name: str) -> None:
    world = build_world(load_scenario(name))
    plain = timed(
        lambda: oracle.evaluate(world.system.site_xyz_m, world.population(0).xy_m, world.fleet_m(0))
    )
    ours_s, plain_s = side_by_side(probe_cost(name), plain)
    figures = f"{plain_s / ours_s:,.0f}× as fast ({ours_s * 1e6:.0f} µs, {plain_s * 1e3:.0f} ms)"
    report(
        f"{name}: a direct probe against NumPy and CVXPY",
        figures,
        "1,000×",
        plain_s / ours_s >= 1000,
    )


def against_crrm() -> None:
    """Both with and without shadowing. CRRM has no backhaul, and no limit on a cell's users."""
    chance, everyone = np.random.default_rng(0), np.arange(1000)
    places_m = [chance.uniform(0, 3162, (1000, 2)) for _ in range(20)]
    for shadowing_db in (0, 6):
        world = build_world(load_scenario("ppp", {"radio.ground_shadowing_db": shadowing_db}))
        fleet_m, participants, walked_m = (
            world.fleet_m(0),
            world.participants(),
            chance.uniform(0, 500, 1000),
        )
        raised_m = [np.column_stack([xy_m, np.full(1000, 1.5)]) for xy_m in places_m]
        cells_m = np.vstack([world.system.site_xyz_m, fleet_m])
        crrm = CRRM.Simulator(
            CRRM.Parameters(
                cell_locations=cells_m,
                ue_initial_locations=raised_m[0],
                pathloss_model_name="power-law",
                shadow_fading=shadowing_db > 0,
            )
        )

        def theirs(crrm: Any = crrm, raised_m: Any = raised_m) -> None:
            for xyz_m in raised_m:
                crrm.set_ue_locations(everyone, xyz_m)
                crrm.get_UE_throughputs()

        def ours(world: World = world, state: Any = (fleet_m, participants, walked_m)) -> None:
            fleet_m, participants, walked_m = state
            for step, xy_m in enumerate(places_m):
                snr = world.ground_links.snr(everyone, xy_m, walked_m + 5 * step)
                signals = UserSignals(world.system, participants, everyone, xy_m, snr)
                Evaluator(signals).scores(Batch.of_one(fleet_m))

        ours_s, theirs_s = (
            cost_s / len(places_m) for cost_s in side_by_side(timed(ours), timed(theirs), rounds=15)
        )
        figures = (
            f"{theirs_s / ours_s:.1f}× as fast ({ours_s * 1e6:.0f} µs, {theirs_s * 1e6:.0f} µs)"
        )
        work = f"all users moved, shadowing {shadowing_db} dB: against a step of CRRM"
        report(work, figures, "4×", theirs_s / ours_s >= 4)


def cost_ratio(
    work: str, dear: Callable[[], float], cheap: Callable[[], float], most: float
) -> None:
    dear_s, cheap_s = side_by_side(dear, cheap, rounds=2)
    figures = f"{dear_s / cheap_s:.1f}× the cost ({dear_s * 1e6:.0f} µs, {cheap_s * 1e6:.0f} µs)"
    report(work, figures, f"at most {most}×", dear_s / cheap_s <= most)


def ten_times() -> None:
    large = load_scenario("ppp", tiled(5, 2))
    cost_ratio(
        "ten times the users, sites and drones: a direct probe",
        probe_cost(large),
        probe_cost("ppp"),
        15,
    )
    # With no probe taken, both sizes scan one drone's lattice, and no survey is in between.
    scan = {"placement.accept_gain": 10}
    cost_ratio(
        "  the same within one long iteration",
        probe_cost(large, **scan),
        probe_cost("ppp", **scan),
        15,
    )
    cost_ratio(
        "  a simulated probe", probe_cost(large, "simulated"), probe_cost("ppp", "simulated"), 30
    )


def standard_radio() -> None:
    """30 sectors, buildings, truncated rates, a bias, and then also a shared carrier."""
    shared = {"radio.drone_carrier_mhz": 1815.1}
    for engine in ("direct", "simulated"):
        for words, settings in (("", {}), (" on one carrier", shared)):
            cost_ratio(
                f"stadium-3gpp{words} against stadium: a {engine} probe",
                probe_cost("stadium-3gpp", engine, **settings),
                probe_cost("stadium", engine),
                3,
            )


def on_the_wire(name: str) -> None:
    totals = []
    for protocol in ("peer", "central"):
        settings = [{"seed": seed, "network.protocol": protocol} for seed in range(10)]
        runs = [simulate(load_scenario(name, each)).summary for each in settings]
        totals.append(np.mean([(s["messages"]["bytes"], s["converged_s"]) for s in runs], axis=0))
    (peer, peer_s), (central, central_s) = totals
    figures = f"{peer / 1e6:.1f} MB in {peer_s:.2f} s; {central / 1e6:.1f} MB in {central_s:.2f} s"
    report(f"{name}: a placement under peer, and under central", figures)


if __name__ == "__main__":
    against_crrm()
    for name in ("ppp", "stadium"):
        against_cvxpy(name)
        cost_ratio(
            f"{name}: a simulated probe against a direct one",
            probe_cost(name, "simulated"),
            probe_cost(name),
            6,
        )
        on_the_wire(name)
        for alpha in (0, 0.5, 2, np.inf):
            cost_ratio(
                f"{name}: α = {alpha:g} against α = 1",
                probe_cost(name, alpha=alpha),
                probe_cost(name),
                3,
            )
    standard_radio()
    ten_times()

"""`padd run`."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from .scenario_flags import (
    DroneCount,
    ProtocolName,
    ScenarioName,
    Seed,
    Settings,
    SitesFile,
    UsersFile,
    overrides_of,
    stem_of,
)

_PAPER = {"placement.relative_to": "utility", "placement.backhaul": "gap-knap"}


def run(
    scenario: ScenarioName = "ppp",
    sites: SitesFile = None,
    users: UsersFile = None,
    drones: DroneCount = None,
    alpha: Annotated[float | None, Option(metavar="A", help="Fairness, from 0 to inf.")] = None,
    strategy: Annotated[str | None, Option(metavar="NAME", help="How to place drones.")] = None,
    protocol: ProtocolName = None,
    seed: Seed = None,
    engine: Annotated[
        Literal["simulated", "direct", "live"], Option(help="What runs the scenario.")
    ] = "simulated",
    settings: Settings = None,
    paper: Annotated[
        bool, Option("--paper", help="The paper's utility ratios and GAP-knap hosts.")
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run's folder. Default: a new one in runs/.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an earlier run in --out.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print summary.json, not the table.")] = False,
    trace: Annotated[bool, Option("--trace", help="Keep every message, and a replay.")] = False,
    workers: Annotated[
        int | None, Option(metavar="N", help="live: site processes on this host.")
    ] = None,
    speed: Annotated[
        float | None, Option(metavar="X", help="live: times faster than real time.")
    ] = None,
    nodes: Annotated[
        int | None, Option(metavar="N", help="live: `padd node`s to wait for.")
    ] = None,
    listen: Annotated[
        str | None, Option(metavar="HOST:PORT", help="live: where nodes join.")
    ] = None,
    key: Annotated[
        Path | None, Option(metavar="FILE", help="live: run.key of `padd keys`.")
    ] = None,
    join_timeout_s: Annotated[
        float | None, Option(metavar="S", help="live: how long to wait for nodes.")
    ] = None,
) -> None:
    """Run a scenario, print its figures and write its folder."""
    from ..coordinator.strategies.registry import check_strategy
    from ..engines.live.options import Live
    from ..results.folder import check_destination, unused_folder
    from ..scenarios import InputError, load_scenario
    from ..scenarios.layout.layout import build_layout

    flags = {"alpha": alpha, "placement.strategy": strategy, "network.protocol": protocol}
    overrides = (_PAPER if paper else {}) | overrides_of(settings, sites, users, drones, seed)
    loaded = load_scenario(scenario, overrides | _given(flags))
    check_strategy(loaded.placement.strategy)
    live_flags = _given(
        {
            "workers": workers,
            "speed": speed,
            "nodes": nodes,
            "listen": listen,
            "key": key,
            "join_timeout_s": join_timeout_s,
        }
    )
    if live_flags and engine != "live":
        raise InputError(f"--{next(iter(live_flags)).replace('_', '-')} needs --engine live.")
    live = Live(**live_flags) if engine == "live" else None
    layout = build_layout(loaded)
    for note in layout.notes:
        print(note, file=sys.stderr)
    folder = out or unused_folder(Path("runs"), stem_of(scenario, sites))
    check_destination(folder, overwrite)

    from .outcome import run_and_report
    from .second_core import solver_on_second_core

    options = {"overwrite": overwrite, "trace": trace, "as_json": as_json}
    with_demand = layout.demand_mbps is not None
    del layout  # the run builds its own
    with solver_on_second_core(with_demand):
        run_and_report(loaded, engine, live, folder, **options)


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}

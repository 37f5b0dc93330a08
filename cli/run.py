"""`padd run`."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

_PAPER = {"placement.relative_to": "utility", "placement.backhaul": "gap-knap"}


def run(
    scenario: Annotated[str, Argument(help="ppp, stadium, event or a TOML file.")] = "ppp",
    sites: Annotated[Path | None, Option(metavar="FILE", help="A table of sites.")] = None,
    users: Annotated[Path | None, Option(metavar="FILE", help="Users, or their trace.")] = None,
    drones: Annotated[int | None, Option(metavar="N", help="Drones in the fleet.")] = None,
    alpha: Annotated[float | None, Option(metavar="A", help="Fairness, from 0 to inf.")] = None,
    strategy: Annotated[str | None, Option(metavar="NAME", help="How to place drones.")] = None,
    protocol: Annotated[
        str | None, Option(metavar="NAME", help="How agents behave; FILE.py:NAME for your own.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Seed of all chance.")] = None,
    engine: Annotated[
        Literal["simulated", "direct", "live"], Option(help="What runs the scenario.")
    ] = "simulated",
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any setting; repeatable.")
    ] = None,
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
    from ..scenarios.layout import build_layout
    from ..scenarios.loading import parse_setting

    flags: dict[str, Any] = {
        "sites.file": sites and str(sites),
        "users.file": users and str(users),
        "drones.count": drones,
        "alpha": alpha,
        "placement.strategy": strategy,
        "network.protocol": protocol,
        "seed": seed,
    }
    overrides = (_PAPER if paper else {}) | dict(map(parse_setting, settings or []))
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
    for note in build_layout(loaded).notes:
        print(note, file=sys.stderr)
    name = sites.stem if sites and scenario == "ppp" else Path(scenario).resolve().stem
    folder = out or unused_folder(Path("runs"), name)
    check_destination(folder, overwrite)

    from .outcome import run_and_report

    run_and_report(loaded, engine, live, folder, overwrite=overwrite, trace=trace, as_json=as_json)


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}

"""`padd check`."""

import sys
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer
from typer import Argument, Option

from .scenario_flags import ProtocolName, Settings

_LINE_EVERY_S = 10.0
# A longer scenario without faults of its own only lends its network.
_LONGEST_AS_IT_STANDS_S = 1000.0


def check(
    scenario: Annotated[
        str | None, Argument(help="The network to break. Default: a small built-in town.")
    ] = None,
    protocol: ProtocolName = None,
    seeds: Annotated[int, Option(metavar="N", min=0, help="How many runs to draw.")] = 100,
    settings: Settings = None,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, max=1024, help="Default: one for each core.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For a failure. Default: a new one in runs/.")
    ] = None,
) -> None:
    """Try a protocol under random faults, and shrink a run that breaks a rule."""
    from ..results.folder import check_destination, new_folder, unused_folder
    from ..scenarios import InputError, load_scenario
    from ..scenarios.errors import counted
    from ..scenarios.loading.load import SCENARIO_FILE, parse_setting
    from ..studies.check import TOWN

    overrides = dict(map(parse_setting, settings or []))
    base = load_scenario(
        scenario or TOWN, overrides | ({"network.protocol": protocol} if protocol else {})
    )
    folder = out or unused_folder(Path("runs"), "check")
    check_destination(folder, overwrite=False)

    from ..engines.setup.world import build_world
    from ..studies.check.campaign import Outcome, run_campaign, shrunk_failure
    from ..studies.check.draws import drawn_keys
    from ..studies.check.rules import SETTLE
    from ..studies.execution.local import usable_cores
    from ..studies.folder import replacing
    from .display import time_span

    build_world(base).check_handovers()  # bad input is refused before any worker starts
    short = base.time.duration_s <= _LONGEST_AS_IT_STANDS_S
    as_it_stands = bool(base.faults or ((scenario or drawn_keys(overrides)) and short))
    trials = [None] * as_it_stands + list(range(base.seed, base.seed + seeds))
    if not trials:
        raise InputError("There is nothing to check: give a scenario, or at least one seed.")
    if seeds and (replaced := drawn_keys(overrides)):
        print(f"Note: each seed draws its own {', '.join(replaced)}.", file=sys.stderr)
    began_s, done, unsettled = monotonic(), 0, 0
    next_s = began_s + _LINE_EVERY_S

    def tell(outcome: Outcome) -> None:
        nonlocal done, next_s, unsettled
        unsettled += outcome.breach is not None and outcome.breach.rule == SETTLE
        done += 1
        if monotonic() > next_s:
            next_s, left_s = (
                next_s + _LINE_EVERY_S,
                (monotonic() - began_s) * (len(trials) / done - 1),
            )
            print(f"{done:,} of {len(trials):,}, about {time_span(left_s)} left", file=sys.stderr)

    failure = run_campaign(base, trials, min(workers or usable_cores(), len(trials)), tell)
    name = Path(base.network.protocol).name
    if failure is None:
        tried = ["the scenario as it stands"] * as_it_stands + [counted(seeds, "seed")] * bool(
            seeds
        )
        print(f"{name} kept every rule in {' and '.join(tried)}.")
        if unsettled:
            print(f"In {counted(unsettled, 'run')} with no duration, it never came to rest.")
        return
    with new_folder(folder, overwrite=False) as draft:
        for file, content in failure.files.items():
            (draft.path / file).parent.mkdir(parents=True, exist_ok=True)
            (draft.path / file).write_bytes(content)
    which = "the scenario as it stands" if failure.seed is None else f"seed {failure.seed}"
    kept = draft.folder / SCENARIO_FILE
    print(f"{name} fails in {which}: {failure.breach}.")
    print(f"That scenario is in {kept}. Shrinking it now; Ctrl-C keeps it as it is.", flush=True)
    failure = shrunk_failure(failure)
    with replacing(kept) as shorter:  # it names no file that the longer one does not
        shorter.write_bytes(failure.files[SCENARIO_FILE])
    print(f"Shrunk to {counted(failure.faults, 'fault')}, {failure.breach}. To replay it:")
    print(f"padd check {kept} --seeds 0")
    raise typer.Exit(1)

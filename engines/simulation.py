"""One call that runs a scenario on any engine."""

from collections.abc import Callable
from pathlib import Path

from ..results.run import Run, RunFailed
from ..scenarios import InputError, Scenario, load_scenario
from .direct import run_direct
from .live.options import Live
from .recorder import Progress
from .world import World

ENGINES = ("simulated", "direct", "live")


def simulate(
    scenario: Scenario | str | Path = "ppp",
    engine: str = "simulated",
    *,
    trace: str | Path | None = None,
    live: Live | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Run:
    """Run to the end. Raises `InputError` on bad input and `RunFailed` if it cannot finish.

    `trace` names a new file for every message and the snapshots of a replay.
    """
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}; choose from {', '.join(ENGINES)}.")
    if live and engine != "live":
        raise InputError(f"The options of the live engine do not apply to {engine}.")
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    report = progress or (lambda _: None)
    trace_file = Path(trace) if trace else None
    if engine == "direct":
        run = run_direct(World(scenario), trace_file, report)
    elif engine == "live":
        from .live.run import run_live

        run = run_live(World(scenario), live or Live(), trace_file, report)
    else:
        from .model import NetworkModel

        with NetworkModel(scenario, trace=trace_file) as model:
            run = model._run_to_end(report)
    if run.summary["failure"]:
        raise RunFailed(run)
    return run

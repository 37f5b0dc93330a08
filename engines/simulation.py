"""One call that runs a scenario on any engine."""

from collections.abc import Callable
from pathlib import Path

from ..results.run import Run, RunFailed
from ..scenarios import InputError, Scenario, load_scenario
from .direct import run_direct
from .recorder import Progress
from .world import World

ENGINES = ("simulated", "direct", "live")


def simulate(
    scenario: Scenario | str | Path = "ppp",
    engine: str = "simulated",
    *,
    trace: str | Path | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Run:
    """Run to the end. Raises `InputError` on bad input and `RunFailed` if it cannot finish.

    `trace` names a new file for every message and the snapshots of a replay.
    """
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}; choose from {', '.join(ENGINES)}.")
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    report = progress or (lambda _: None)
    trace_file = Path(trace) if trace else None
    if engine == "direct":
        run = run_direct(World(scenario), trace_file, report)
    else:
        from .model import NetworkModel

        with NetworkModel(scenario, trace=trace_file) as model:
            run = model._run_to_end(report)
    if run.summary["failure"]:
        raise RunFailed(run)
    return run

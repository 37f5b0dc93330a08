"""One call that runs a scenario on any engine."""

from collections.abc import Callable
from pathlib import Path

from ..protocols.protocol import Protocol
from ..results.run import Run, RunFailed
from ..scenarios import InputError, Scenario, load_scenario
from ..scenarios.layout.layout import build_layout
from .direct import run_direct
from .garbage import rare_collections
from .interrupts import dependable_ctrl_c
from .live.options import Live
from .notes.caveats import idling_notes
from .recording.recorder import Progress
from .setup.memory import check_memory
from .setup.world import build_world, named_and_given

ENGINES = ("simulated", "direct", "live")


def simulate(
    scenario: Scenario | str | Path = "ppp",
    engine: str = "simulated",
    *,
    protocol: Protocol | str | None = None,
    trace: str | Path | None = None,
    live: Live | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Run:
    """Run to the end. Raises `InputError` on bad input and `RunFailed` if it cannot finish.

    `protocol` replaces the scenario's. `trace` names a new file for every message and the snapshots
    of a replay. An interrupt or an error that stops the run midway has the run so far as its
    attribute `run`.
    """
    if engine not in ENGINES:
        raise InputError(f"There is no engine {engine!r}; choose from {', '.join(ENGINES)}.")
    if live and engine != "live":
        raise InputError(f"The options of the live engine do not apply to {engine}.")
    name, given = named_and_given(protocol)
    if given and engine == "live":
        raise InputError(
            "The live engine runs a protocol in other processes, so it needs a file: put the "
            'protocol in one, and give protocol="FILE.py:NAME".'
        )
    if name or not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, {"network.protocol": name} if name else None)
    with dependable_ctrl_c() as interrupts:

        def report(state: Progress) -> None:
            interrupts.check()
            if progress:
                progress(state)

        for note in idling_notes(scenario, engine):
            report(Progress(0.0, 0.0, 0, None, note))
        run = _run(scenario, given, engine, Path(trace) if trace else None, live, report)
    if run.summary["failure"]:
        raise RunFailed(run)
    return run


def _run(
    scenario: Scenario,
    protocol: Protocol | None,
    engine: str,
    trace: Path | None,
    live: Live | None,
    report: Callable[[Progress], None],
) -> Run:
    """The other two engines need Mesa, which is slow to import."""
    if engine != "simulated":  # the model checks for itself
        check_memory(build_layout(scenario), engine)
    if engine == "direct":
        return run_direct(build_world(scenario, protocol), trace, report)
    if engine == "live":
        from .live.run import run_live

        return run_live(build_world(scenario), live or Live(), trace, report)
    from .mesa_model.model import NetworkModel

    with rare_collections():
        return NetworkModel(scenario, protocol=protocol, trace=trace)._run_to_end(report)

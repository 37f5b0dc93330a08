"""What `padd run` does with a run, however it ends: print its figures, and keep its folder."""

import signal
import sys
from pathlib import Path

import typer

from ..engines import Live, Run, RunFailed, simulate
from ..engines.interrupts import Interrupts, dependable_ctrl_c
from ..engines.recording.recorder import Progress
from ..results.folder import TRACE_NAME, WriteFailed, new_folder
from ..results.run import summary_json, write_files
from ..scenarios import Scenario
from .display import print_table, progress_bar


def run_and_report(
    scenario: Scenario,
    engine: str,
    live: Live | None,
    folder: Path,
    *,
    overwrite: bool,
    trace: bool,
    as_json: bool,
) -> None:
    with dependable_ctrl_c(terminate=True) as interrupts:
        with new_folder(folder, overwrite) as draft:
            trace_file = draft.path / TRACE_NAME if trace else None
            run, error = _attempt(scenario, engine, live, trace_file, interrupts)
            interrupts.hold()
            draft.whole = not (run.summary["stopped"] or error)
            try:
                write_files(run, draft.path)
            except WriteFailed as failure:
                draft.whole, error = False, error or failure
        if as_json:
            sys.stdout.write(summary_json(run))
        else:
            print_table(run.summary)
        written = "Written" if draft.whole else "What there is has been written"
        print(f"{written} to {draft.folder}", file=sys.stderr if as_json else sys.stdout)
        for note in run.summary["notes"]:
            print(f"Note: {note}", file=sys.stderr)
    if failure := run.summary["failure"]:
        lead = "" if error else "The run failed. "
        print(f"padd: {lead}{failure.replace('It was', 'The run was', 1)}", file=sys.stderr)
    if error and interrupts.signal:
        raise typer.Exit(128 + interrupts.signal)
    if isinstance(error, KeyboardInterrupt):
        raise typer.Exit(128 + signal.SIGINT)
    if error:
        raise error
    if failure:
        raise typer.Exit(1)


def _attempt(
    scenario: Scenario, engine: str, live: Live | None, trace: Path | None, interrupts: Interrupts
) -> tuple[Run, BaseException | None]:
    """The run, and what stopped it. Raises if that came before anything was recorded."""
    with progress_bar() as show:

        def report(state: Progress) -> None:
            interrupts.check()
            show(state)

        try:
            return simulate(scenario, engine, trace=trace, live=live, progress=report), None
        except RunFailed as failure:
            return failure.run, None
        except BaseException as error:
            run = getattr(error, "run", None)
            if isinstance(run, Run) and (len(run.search) or run.summary["messages"]["sent"]):
                return run, error
            if interrupts.signal:
                raise typer.Exit(128 + interrupts.signal) from error
            raise

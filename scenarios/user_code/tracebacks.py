"""Where in a user's own code an error arose."""

from collections.abc import Collection
from pathlib import Path
from traceback import StackSummary, walk_tb

MODULE_PREFIX = "padd_plugin_"


def place_of(error: BaseException, modules: Collection[str] = ()) -> str | None:
    """The file and line, if it passed through a user's file or one of the further `modules`."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{Path(error.filename).name}, line {error.lineno}"
    frames = _own_frames(error, modules)
    return f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else None


def described(error: BaseException, modules: Collection[str] = ()) -> str:
    place = place_of(error, modules)
    return f"{type(error).__name__}: {error}" + (f", in {place}" if place else "")


def own_traceback(error: BaseException, modules: Collection[str] = ()) -> str:
    """Lines to follow a message, if the place that it names is not all that there is to say."""
    frames = _own_frames(error, modules)
    lines = "".join(frames.format()).rstrip()
    return f"\nYour part of the traceback, the latest call last:\n{lines}" * (len(frames) > 1)


def _own_frames(error: BaseException, modules: Collection[str]) -> StackSummary:
    """With bare file names, so that a failure has the same words on every machine."""
    own = StackSummary.extract(
        (frame, line)
        for frame, line in walk_tb(error.__traceback__)
        if (name := frame.f_globals.get("__name__", "")).startswith(MODULE_PREFIX)
        or name in modules
    )
    return StackSummary.from_list(
        [(Path(f.filename).name, f.lineno or 0, f.name, f.line) for f in own]
    )

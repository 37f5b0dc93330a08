"""A user's own function or protocol, named in a setting as FILE.py:NAME."""

import hashlib
import logging
import sys
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from traceback import walk_tb
from types import ModuleType
from typing import Any

from .errors import InputError, shown, suggestion
from .readers.text import Stamp, stamp

_MODULE_PREFIX = "padd_plugin_"


def is_plugin(name: str) -> bool:
    return name.rpartition(":")[0].endswith(".py")


def split_plugin(name: str) -> tuple[Path, str]:
    file, _, function = name.rpartition(":")
    if not is_plugin(name) or not function.isidentifier():
        raise InputError(f"{shown(name)} must have the form FILE.py:FUNCTION.")
    return Path(file), function


def load_plugin(name: str, noun: str = "function", fits: Callable[[Any], bool] = callable) -> Any:
    """Run the file, once for each state of it, and return its member of that name."""
    file, member = split_plugin(name)
    members = vars(_module(stamp(file.absolute())))
    if fits(members.get(member)):
        return members[member]
    known = [key for key, each in members.items() if fits(each)]
    advice = f"; {suggestion(member, known)}" if known else "."
    raise InputError(f"{file} has no {noun} {member}{advice}")


def place_of(error: BaseException) -> str | None:
    """The file and line of a user's own code at which an error arose, if it passed through any."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{Path(error.filename).name}, line {error.lineno}"
    places = [
        f"{Path(frame.f_code.co_filename).name}, line {line}"
        for frame, line in walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(_MODULE_PREFIX)
    ]
    return places[-1] if places else None


def described(error: BaseException) -> str:
    """An error in a user's own code, with where it arose."""
    place = place_of(error)
    return f"{type(error).__name__}: {error}" + (f", in {place}" if place else "")


def shown_path(path: Path) -> str:
    return str(path) if str(path).isprintable() else repr(str(path))


@lru_cache(maxsize=32)
def _module(file: Stamp) -> ModuleType:
    logging.getLogger("padd").info("Running the code in %s", shown_path(file.path))
    module = ModuleType(_MODULE_PREFIX + hashlib.sha256(repr(file).encode()).hexdigest()[:16])
    module.__file__ = str(file.path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look it up there
    try:
        # Not importlib: its bytecode cache misses an edit of the same size in the same second.
        exec(compile(file.path.read_bytes(), file.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        problem = f"{file.path} could not be imported ({described(error)})."
        if (
            isinstance(error, ModuleNotFoundError)
            and (file.path.parent / f"{error.name}.py").exists()
        ):
            problem += (
                " padd copies and ships this one file, so move that code into it, or install it."
            )
        raise InputError(problem) from error
    return module

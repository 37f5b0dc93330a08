"""Run a user's file as a module.

It is entered in `sys.modules` by hand, under a name of its own, since it is on no import path and
two files may share a name. Every version of Python needs that.
"""

import hashlib
import logging
import sys
from functools import lru_cache
from pathlib import Path
from traceback import walk_tb
from types import ModuleType

from ..errors import InputError
from ..readers.text import Stamp

_MODULE_PREFIX = "padd_plugin_"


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
def module_of(file: Stamp) -> ModuleType:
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

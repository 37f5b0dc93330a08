"""A user's own function, named in a setting as FILE.py:FUNCTION."""

import hashlib
import sys
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError, shown, suggestion
from .readers.text import Stamp, stamp


def is_plugin(name: str) -> bool:
    return name.rpartition(":")[0].endswith(".py")


def split_plugin(name: str) -> tuple[Path, str]:
    file, _, function = name.rpartition(":")
    if not is_plugin(name) or not function.isidentifier():
        raise InputError(f"{shown(name)} must have the form FILE.py:FUNCTION.")
    return Path(file), function


def load_plugin(name: str) -> Callable[..., Any]:
    """Run the file, once for each state of it, and return the function."""
    file, function = split_plugin(name)
    members = vars(_module(stamp(file.absolute())))
    if callable(members.get(function)):
        return members[function]
    known = [key for key, member in members.items() if callable(member)]
    advice = f"; {suggestion(function, known)}" if known else "."
    raise InputError(f"{file} has no function {function}{advice}")


@lru_cache(maxsize=32)
def _module(file: Stamp) -> ModuleType:
    module = ModuleType("padd_plugin_" + hashlib.sha256(repr(file).encode()).hexdigest()[:16])
    module.__file__ = str(file.path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look it up there
    try:
        # Not importlib: its bytecode cache misses an edit of the same size in the same second.
        exec(compile(file.path.read_bytes(), file.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        raise InputError(
            f"{file.path} could not be imported ({type(error).__name__}: {error})."
        ) from error
    return module

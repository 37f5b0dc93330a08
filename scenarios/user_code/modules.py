"""Run a user's files as modules, afresh for each run.

Python would keep a module, with whatever state a run left in it, and give every `util.py` the same
name. So a run's modules are entered in `sys.modules` by hand, under a package of their own, and
their `import` looks in their own folder first. Every version of Python needs that.
"""

import builtins
import logging
import sys
from collections.abc import Sequence
from functools import cache, partial
from importlib.util import resolve_name
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import finalize

from ..errors import InputError
from ..readers.text import Stamp, stamp
from .imports import file_of_module, is_own_module
from .tracebacks import MODULE_PREFIX, described

_package_numbers = count()


class UserCode:
    """The modules of one run. They leave `sys.modules` when it is dropped."""

    def __init__(self) -> None:
        self._packages: dict[Path, str] = {}
        finalize(self, _forget, self._packages)

    def module(self, file: Path) -> ModuleType:
        _announce(stamp(file := file.absolute()))
        if file.parent not in self._packages:
            self._packages[file.parent] = package = f"{MODULE_PREFIX}{next(_package_numbers)}"
            _run(package, file.parent, file.parent)
        name = f"{self._packages[file.parent]}.{file.stem.replace('.', '-')}"
        try:
            return sys.modules.get(name) or _run(name, file, file.parent)
        except (Exception, SystemExit) as error:
            raise InputError(f"{file} could not be imported ({described(error)}).") from error


def _run(name: str, path: Path, folder: Path) -> ModuleType:
    """`path` is a module's file, or the folder of a package without one."""
    module, (parent, _, own_name) = ModuleType(name), name.rpartition(".")
    is_package = path.is_dir() or path.name == "__init__.py"
    own_import = partial(_import, name.partition(".")[0], folder)
    vars(module).update(__package__=name if is_package else parent)
    vars(module).update({"__path__": []} if is_package else {})
    vars(module).update(__builtins__=vars(builtins) | {"__import__": own_import})
    sys.modules[name] = module  # dataclasses and pickle look it up there
    try:
        if path.is_file():
            module.__file__ = str(path)
            # Not importlib: its bytecode cache misses an edit of the same size in the same second.
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    if parent:
        setattr(sys.modules[parent], own_name, module)
    return module


def _import(
    package: str,
    folder: Path,
    name: str,
    globals: Any = None,
    locals: Any = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> ModuleType:
    if not (level or is_own_module(folder, name.partition(".")[0])):
        return builtins.__import__(name, globals, locals, fromlist)
    full = (
        resolve_name("." * level + name, globals["__package__"]) if level else f"{package}.{name}"
    )
    parts = full.split(".")[1:]
    above = [parts[:depth] for depth in range(1, len(parts) + 1)]
    for each in (*above, *([*parts, member] for member in fromlist or ())):
        each_name, path = ".".join([package, *each]), file_of_module(folder, each)
        if path and each_name not in sys.modules:
            _run(each_name, path, folder)
    if full not in sys.modules:
        raise ModuleNotFoundError(f"No module named {'.'.join(parts)!r}")
    return sys.modules[full if fromlist else f"{package}.{parts[0]}"]


def _forget(packages: dict[Path, str]) -> None:
    for name in [name for name in [*sys.modules] if name.partition(".")[0] in packages.values()]:
        sys.modules.pop(name, None)


@cache
def _announce(file: Stamp) -> None:
    shown = str(file.path) if str(file.path).isprintable() else repr(str(file.path))
    logging.getLogger("padd").info("Running the code in %s", shown)

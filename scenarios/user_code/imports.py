"""Which modules of its own folder a user's file imports."""

import ast
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path


def file_of_module(folder: Path, parts: Sequence[str]) -> Path | None:
    """Its file or, for a package without an `__init__.py`, its folder."""
    path = folder.joinpath(*parts)
    files = (path / "__init__.py", path.with_name(f"{path.name}.py"))
    return next((file for file in files if file.is_file()), path if path.is_dir() else None)


def is_own_module(folder: Path, name: str) -> bool:
    """It goes before an installed one, as beside a script, but never before Python's or padd."""
    if name == "padd" or name in sys.stdlib_module_names:
        return False
    path = file_of_module(folder, [name])
    return path is not None and (path.is_file() or not (name in sys.modules or find_spec(name)))


def imported_files(file: Path) -> list[Path]:
    """All that it imports from its folder, also by way of others, or within a function."""
    found = [file]
    for each in found:
        for parts in _imported_modules(each, file.parent):
            paths = (file_of_module(file.parent, parts[: at + 1]) for at in range(len(parts)))
            found += [path for path in paths if path and path.is_file() and path not in found]
    return found[1:]


def _imported_modules(file: Path, folder: Path) -> Iterator[list[str]]:
    package = file.relative_to(folder).parts[:-1]
    with suppress(SyntaxError, ValueError, RecursionError):  # running it will name the fault
        for node in ast.walk(ast.parse(file.read_bytes())):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            level, source = getattr(node, "level", 0), getattr(node, "module", None)
            for alias in node.names:
                parts = [*(source.split(".") if source else ()), *alias.name.split(".")]
                if level:
                    yield [*package[: max(len(package) + 1 - level, 0)], *parts]
                elif is_own_module(folder, parts[0]):
                    yield parts

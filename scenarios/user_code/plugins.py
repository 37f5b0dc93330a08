"""A user's own function or protocol, named in a setting as FILE.py:NAME."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError, shown, suggestion
from .modules import UserCode


def is_plugin(name: str) -> bool:
    return name.rpartition(":")[0].endswith(".py")


def split_plugin(name: str) -> tuple[Path, str]:
    file, _, function = name.rpartition(":")
    if not is_plugin(name) or not function.isidentifier():
        raise InputError(f"{shown(name)} must have the form FILE.py:FUNCTION.")
    return Path(file), function


def load_plugin(
    name: str,
    code: UserCode | None = None,
    noun: str = "function",
    fits: Callable[[Any], bool] = callable,
) -> Any:
    """The member of that name, among a run's `code`. Without that, the file is only tried."""
    file, member = split_plugin(name)
    code = code or UserCode()
    members = vars(code.module(file))
    if fits(members.get(member)):
        return members[member]
    known = [key for key, each in members.items() if fits(each)]
    advice = f"; {suggestion(member, known)}" if known else "."
    raise InputError(f"{file} has no {noun} {member}{advice}")

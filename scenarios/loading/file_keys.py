"""Finds the settings that name files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..user_code.plugins import is_plugin, split_plugin

_FILE_KEYS = ("file", "latency_file", "no_fly_file")
_PLUGIN_KEYS = ("strategy", "protocol", "attachment", "ground_model", "air_model")
FREE_TABLES = ("where", "no_fly_where", "columns", "params")
"""Tables whose keys are the user's own words, not settings."""


def map_files(data: Any, rename: Callable[[Path], Any], key: str = "") -> Any:
    """A copy of plain settings in which `rename` has replaced the name of every file."""
    if isinstance(data, dict):
        if key in FREE_TABLES:
            return dict(data)
        return {name: map_files(value, rename, name) for name, value in data.items()}
    if isinstance(data, list | tuple):
        return [map_files(value, rename) for value in data]
    if key in _FILE_KEYS and isinstance(data, str | Path):
        if data == "":
            raise InputError(f"A setting {key} is empty; name a file, or leave it out.")
        return str(rename(Path(data)))
    if key in _PLUGIN_KEYS and isinstance(data, str) and is_plugin(data):
        file, function = split_plugin(data)
        return f"{rename(file)}:{function}"
    return data

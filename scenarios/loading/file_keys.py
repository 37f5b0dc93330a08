"""Finds the settings that name files."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..user_code.plugins import is_plugin, split_plugin

_FILE_KEYS = ("file", "latency_file", "no_fly_file", "buildings_file")
_PLUGIN_KEYS = ("strategy", "protocol", "attachment", "ground_model", "air_model")
FREE_TABLES = ("where", "no_fly_where", "buildings_where", "columns", "params")
"""Tables whose keys are the user's own words, not settings."""


def map_files(data: Any, rename: Callable[[Path], Any], key: str = "") -> Any:
    """A copy of plain settings in which `rename` has replaced the name of every file."""
    if isinstance(data, dict):
        if key == "params":
            return _map_texts(data, lambda text: rename(Path(text)) if is_data_file(text) else text)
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


def plugin_files(data: Any, key: str = "") -> Iterator[Path]:
    if isinstance(data, dict) and key not in FREE_TABLES:
        for name, value in data.items():
            yield from plugin_files(value, name)
    elif key in _PLUGIN_KEYS and isinstance(data, str) and is_plugin(data):
        yield split_plugin(data)[0]


def is_data_file(value: Any) -> bool:
    """Of a parameter, once `find_data_files` has made such names absolute."""
    # Path.is_file raises on a text that is too long for a name.
    return isinstance(value, str) and Path(value).is_absolute() and os.path.isfile(value)  # noqa: PTH113


def find_data_files(data: dict[str, Any], absolute: Callable[[Path], Path]) -> None:
    """Where a parameter of the protocol names a file, put its absolute path."""

    def found(text: str) -> str:
        could_be = "\0" not in text and (Path(text).suffix or {"/", "\\"} & {*text})
        return path if could_be and is_data_file(path := str(absolute(Path(text)))) else text

    if isinstance(network := data.get("network"), dict) and "params" in network:
        network["params"] = _map_texts(network["params"], found)


def _map_texts(value: Any, change: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _map_texts(each, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_map_texts(each, change) for each in value]
    return str(change(str(value))) if isinstance(value, str | Path) else value

"""From a name, a file or a run folder, with overrides, to a scenario that is known to be sound."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ..errors import InputError, listed, shown, suggestion
from ..layout.layout import build_layout, with_weights_settled
from ..limits import MAX_NESTING
from ..readers.text import read_toml, stamp
from ..settings.parsing import all_keys, validated
from ..settings.scenario import FORMAT, Scenario
from .consistency import check_against_layout, check_settings
from .file_keys import FREE_TABLES, find_data_files, map_files, plugin_files

BUILT_IN = ("ppp", "stadium", "event", "downtown", "blackout", "stadium-3gpp", "3gpp-uma")
SCENARIO_FILE = "scenario.toml"


def load_scenario(
    name_or_path: str | os.PathLike[str] | Scenario = "ppp",
    overrides: Mapping[str, Any] | None = None,
    *,
    folder: Path | None = None,
) -> Scenario:
    """Load a built-in scenario, a TOML file, a run folder or another scenario, and check it all.

    `overrides` maps dotted keys to values, as in `{"drones.count": 3}`; None restores a default.
    A path in a file is relative to that file, and one in `overrides` to `folder`, by default the
    working directory.
    Raises `InputError` if a setting or a file cannot be used.
    """
    data = _base_settings(name_or_path)
    changes = dict(flattened(overrides or {}))
    for place, value in changes.items():
        _assign(data, place, value)
    data = _with_absolute_paths(data, folder or Path.cwd())
    for protocol in plugin_files(data.get("network")):
        find_data_files(data, partial(_absolute, protocol.parent))
    if type(data.get("format")) is int and data["format"] > FORMAT:
        raise InputError(
            f"The scenario has format {data['format']}, and this version of padd reads format "
            f"{FORMAT}; upgrade padd."
        )
    scenario = validated(Scenario, data)
    check_settings(scenario)
    map_files(data, stamp)
    scenario = with_weights_settled(scenario, changes.get(("users", "count")) is not None)
    layout = build_layout(scenario)
    check_against_layout(scenario, layout)

    for name, count in (("users", layout.users.count), ("drones", layout.drone_count)):
        section = getattr(scenario, name)
        if section.file is None:
            continue
        # Otherwise a study that varies the count would repeat one run under many labels.
        if changes.get((name, "count")) is not None and section.count != count:
            raise InputError(
                f"{name}.count cannot be {section.count}, since {section.file} sets it to {count}."
            )
        scenario = scenario.model_copy(update={name: section.model_copy(update={"count": count})})
    return scenario


def parse_setting(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is read as TOML, else as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"A setting must have the form KEY=VALUE, not {shown(text)}.")
    try:
        parsed = tomllib.loads(f"value = {value}")
    except (ValueError, RecursionError):
        return key, value
    return key, parsed["value"] if len(parsed) == 1 else value


def _base_settings(source: str | os.PathLike[str] | Scenario) -> dict[str, Any]:
    if isinstance(source, Scenario):
        return _plain(source._as_written())
    path = Path(source).expanduser()
    if source in BUILT_IN:
        path = Path(__file__).parents[1] / "builtin" / f"{source}.toml"
    elif os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        path /= SCENARIO_FILE
    elif not path.suffix and len(path.parts) == 1 and not os.path.lexists(path):
        raise InputError(
            f"{shown(str(source))} is neither a file nor a built-in scenario "
            f"({listed(BUILT_IN)}); {suggestion(str(source), BUILT_IN)}"
        )
    return _with_absolute_paths(_plain(read_toml(path)), path.absolute().parent)


def _with_absolute_paths(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    data = map_files(data, partial(_absolute, folder))
    find_data_files(data, partial(_absolute, folder))
    return data


def _absolute(folder: Path, path: Path) -> Path:
    if "\0" in str(path):
        raise InputError(f"{shown(str(path))} is not a file name.")
    found = folder / os.path.expanduser(path)  # noqa: PTH111 - leaves an unknown ~name alone
    if "\\" in str(path) and not os.path.lexists(found):  # written on Windows
        found = folder / str(path).replace("\\", "/")
    # Links are followed only for "..": a file keeps the name, and the suffix, that it was given.
    return Path(os.path.realpath(found.parent)) / found.name


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and Python's own scalars."""
    if depth > MAX_NESTING:
        raise InputError(f"The settings are nested more than {MAX_NESTING} deep.")
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(each, depth + 1) for key, each in value.items()}
    if isinstance(value, set | frozenset):  # its own order changes from process to process
        value = sorted(value, key=repr)
    if isinstance(value, list | tuple):
        return [_plain(each, depth + 1) for each in value]
    return value


def flattened(
    overrides: Mapping[str, Any], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in _plain(overrides).items():
        place = (*above, *key.split("."))
        if len(place) > MAX_NESTING:
            raise InputError(f"Unknown setting {shown(key)}.")
        if isinstance(value, dict) and value and place[-1] not in FREE_TABLES:
            yield from flattened(value, place)
        else:
            yield place, value


def _assign(data: Any, place: tuple[str, ...], value: Any) -> None:
    """Set one key. A number in the key picks from a list, as in crowds.0.share."""
    key = ".".join(place)
    for depth, part in enumerate(place):
        is_last = depth == len(place) - 1
        above = ".".join(place[:depth])
        if isinstance(data, list):
            if not (part.isdecimal() and int(part) < len(data)):
                raise InputError(
                    f"{key} cannot be set: {above} is a list of {len(data)}, numbered from 0."
                )
            slot: Any = int(part)
        elif isinstance(data, dict):
            slot = part
            if is_last and value is None and _restore_default(data, place):
                return
            if not is_last and data.get(part) is None:
                is_list = place[depth + 1].isdecimal() and part not in FREE_TABLES
                data[part] = [] if is_list else {}
        else:
            raise InputError(f"{key} cannot be set, since {above} is not a table.")
        if is_last:
            data[slot] = value
        data = data[slot]


def _restore_default(table: dict[str, Any], place: tuple[str, ...]) -> bool:
    """False for an unknown key, which must stay to be refused."""
    key = ".".join(part for part in place if not part.isdecimal())
    if place[-1] not in table and key not in dict(all_keys(Scenario)):
        return False
    table.pop(place[-1], None)
    return True

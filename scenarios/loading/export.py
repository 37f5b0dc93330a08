"""A scenario as a set of files that gives the same run in any folder."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import tomli_w

from ..errors import InputError, shown
from ..layout.layout import map_area_of
from ..readers.archives import archive_of
from ..readers.detection import side_files
from ..readers.text import opened
from ..settings.scenario import Scenario
from ..user_code.imports import imported_files
from .file_keys import FREE_TABLES, map_files, plugin_files
from .load import SCENARIO_FILE, load_scenario


def export_scenario(scenario: Scenario) -> dict[str, bytes]:
    """scenario.toml with every setting as resolved, and a copy of each file that it needs."""
    names: dict[Path, str] = {}

    def name_of_copy(path: Path) -> str:
        if (archive := archive_of(path)) is not None:
            return f"{name_of_copy(archive)}/{path.relative_to(archive).as_posix()}"
        # Copies keep their names; a clash, in any letter case, gets a numbered folder.
        if path not in names:
            own = {each: _portable(each.name) for each in (path, *side_files(path))}
            taken = {name.casefold() for name in names.values()}
            clash = any(f"inputs/{name}".casefold() in taken for name in own.values())
            folder = f"inputs/{len(names)}" if clash else "inputs"
            names.update({each: f"{folder}/{name}" for each, name in own.items()})
        return names[path]

    map_area = map_area_of(scenario)
    centre = map_area.centre or scenario.area.centre
    area = scenario.area.model_copy(update=asdict(map_area) | {"centre": centre})
    settings = scenario.model_copy(update={"area": area})._as_written(exclude_none=True)
    if scenario.sites.file is not None or scenario.sites.hex_rings is not None:
        del settings["sites"]["positions_m"]
    if scenario.users.file is not None:
        del settings["crowds"]
    names |= _names_of_code([*plugin_files(settings)])
    files = {SCENARIO_FILE: tomli_w.dumps(_tidy(map_files(settings, name_of_copy))).encode()}
    for path, name in names.items():
        with opened(path) as file:
            files[name] = file.read()
    return files


def _names_of_code(plugins: list[Path]) -> dict[Path, str]:
    """Modules stay beside the file that imports them, and apart from those of another folder."""
    modules = {plugin: imported_files(plugin) for plugin in plugins}
    folders = [*dict.fromkeys(plugin.parent for plugin in plugins)]
    names = {}
    for plugin in plugins if any(modules.values()) else ():
        own = f"inputs/code-{folders.index(plugin.parent) + 1}" if len(folders) > 1 else "inputs"
        for file in (plugin, *modules[plugin]):
            names[file] = f"{own}/{_portable(file.relative_to(plugin.parent).as_posix())}"
    return names


def _portable(name: str) -> str:
    return name.replace("\\", "_").replace(":", "_")


def unpack_scenario(files: Mapping[str, bytes], folder: Path) -> Scenario:
    """Write what `export_scenario` gave into `folder`, and load it."""
    folder = Path(folder).resolve()
    for name in files:
        parts = PurePosixPath(name).parts
        odd = not parts or ".." in parts or "\\" in name or "\0" in name
        if odd or PureWindowsPath(name).anchor or folder not in (folder / name).resolve().parents:
            raise InputError(f"The file name {shown(name)} leads out of the scenario's folder.")
    if SCENARIO_FILE not in files:
        raise InputError(f"There is no {SCENARIO_FILE} among the scenario's files.")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return load_scenario(folder / SCENARIO_FILE)


def _tidy(table: dict[str, Any]) -> dict[str, Any]:
    """Without empty tables and lists, which would clash with a [[faults]] added by hand."""
    tidied = {
        key: _tidy(each) if isinstance(each, dict) and key not in FREE_TABLES else each
        for key, each in table.items()
    }
    return {key: each for key, each in tidied.items() if each != {} and each != []}

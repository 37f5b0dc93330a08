"""A scenario as a file to start from, with a line of help for every setting."""

import json
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ..settings.network import DroneLinkOverride, LinkChange, LinkOverride, PairOverride
from ..settings.parsing import section_of
from ..settings.positions import DEFAULT_CENTRE, DEFAULT_SIZE_M, Crowd
from ..settings.scenario import Fault, Scenario
from .load import load_scenario

# Shown, commented out, for settings that are left out by default.
_EXAMPLES: dict[str, Any] = {
    "area.size_m": DEFAULT_SIZE_M,
    "area.corner_m": (0, 0),
    "area.centre": DEFAULT_CENTRE,
    "area.no_fly_m": [[(100, 100), (400, 100), (400, 400)]],
    "area.no_fly": [[(40.330, -3.760), (40.330, -3.757), (40.332, -3.757)]],
    "area.no_fly_file": "no-fly.geojson",
    "area.no_fly_where": {"type": "PROHIBITED"},
    "area.no_fly_layer": "zones",
    "area.buildings_file": "buildings.geojson",
    "area.buildings_crs": "local",
    "area.buildings_where": {"building": ["apartments", "office"]},
    "area.buildings_layer": "buildings",
    "area.town": "dense-urban",
    "area.squares_m": [(1692, 2513, 300)],
    "sites.file": "sites.csv",
    "users.file": "users.csv",
    "drones.file": "drones.csv",
    "where": {"radio": "LTE"},
    "columns": {"latitude": "Breite", "longitude": "Laenge"},
    "sites.units": {"height_m": "ft"},
    "users.units": {"time": 0.04},
    "drones.units": {"altitude_m": "ft"},
    "weights": "shares",
    "cell_m": 100,
    "crs": "EPSG:25830",
    "sheet": "Sheet1",
    "encoding": "cp1250",
    "decimal": ",",
    "start_s": 0,
    "demand_mbps": 0.5,
    "hex_rings": 2,
    "measure_s": 0.2,
    "shadowing": "place",
    "los_curve": (12.08, 0.11),
    "excess_loss_db": (1.6, 23),
    "max_probes": 5000,
    "latency_file": "latency.csv",
    "bit_rate_mbps": 100,
    "user_band_mhz": 0.18,
    "drone_band_mhz": 3.6,
    "share": 0.5,
    "crowds.count": 100,
    "centre_m": (1692, 2513),
    "crowds.centre": (40.3404, -3.7607),
    "from_m": (2751, 2577),
    "from_degrees": (40.341, -3.7482),
    "separation_m": 20,
    "battery_wh": 100,
    "depot_m": (1450, 2050),
    "depot": (40.336, -3.764),
    "until_s": 30,
    "params": {"period_s": 5},
    "max_events_per_s": 1_000_000,
}
_EXAMPLE_TABLES: dict[type, BaseModel] = {
    Crowd: Crowd.model_validate({"share": 0.2, "centre_m": (1692, 2513)}),
    Fault: Fault.model_validate({"targets": ["coordinator"], "at_s": 0.5}),
    PairOverride: PairOverride.model_validate({"between": ["g0", "g1"], "latency_ms": 50}),
    LinkChange: LinkChange(at_s=60, latency_ms=200),
    DroneLinkOverride: DroneLinkOverride(range_m=1500),
    LinkOverride: LinkOverride.model_validate({"latency_ms": 20}),
}


def commented_scenario(name_or_path: str | os.PathLike[str] | Scenario = "ppp") -> str:
    scenario = load_scenario(name_or_path)._in_newest_format()
    heading = [
        "# A scenario for padd. Any setting can be left out; paths are relative to this file.",
        "",
    ]
    return "\n".join([*heading, *_table(scenario, "")]) + "\n"


def toml_value(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, dict):
        pairs = (f"{_toml_key(key)} = {toml_value(each)}" for key, each in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def _toml_key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else toml_value(key)


def _table(table: BaseModel, name: str) -> Iterator[str]:
    fields = type(table).model_fields
    for key, field in fields.items():
        value = getattr(table, key)
        left_out = value in (None, (), {})
        if section_of(field) or (left_out and isinstance(table, LinkOverride | LinkChange)):
            continue
        yield from _comment(field.description)
        if left_out:
            example = _EXAMPLES.get(f"{name}.{key}", _EXAMPLES.get(key))
            yield f"# {key} = {'...' if example is None else toml_value(example)}"
        else:
            yield f"{key} = {toml_value(value)}"
    for key, field in fields.items():
        if section := section_of(field):
            yield ""
            yield from _comment(field.description)
            yield from _subtables(getattr(table, key), section, f"{name}.{key}".lstrip("."))


def _subtables(value: Any, section: type[BaseModel], name: str) -> Iterator[str]:
    is_list = isinstance(value, tuple)
    header = f"[[{name}]]" if is_list else f"[{name}]"
    if value in ((), LinkOverride(), DroneLinkOverride()):
        yield f"# {header}"
        yield from (f"# {line}" for line in _table(_EXAMPLE_TABLES[section], name))
        return
    for table in value if is_list else [value]:
        yield header
        yield from _table(table, name)


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 98, initial_indent="# ", subsequent_indent="# ")

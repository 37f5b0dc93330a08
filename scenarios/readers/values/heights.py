"""The height of a building, from its properties as OpenStreetMap and others write them."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from ....radio import FLOOR_HEIGHT_M
from ...limits import MAX_BUILDING_HEIGHT_M
from ..rows import plain
from .units import UNITS, unit_in

_LENGTHS = UNITS["height_m"]
_HEIGHT = re.compile(rf"(building_?)?height(_({'|'.join(u.spellings for u in _LENGTHS)}))?")
# A shapefile cuts names to ten letters.
_LEVELS = re.compile(r"building_?l(e(v(e(ls?)?)?)?)?|(num_)?(levels|floors|storeys)")
_TELLING = re.compile(
    r"height|hgt|hoehe|hohe|altura|hauteur|korkeus|level|floor|stor(ey|ies)|other_tags"
)
_AMOUNT = re.compile(r"(\d+(?:\.\d*|,\d\d?)?|\.\d+)\s*([a-z]*)\.?")
_FEET_AND_INCHES = re.compile(r"(\d+(?:\.\d*)?)\s*['′](?:\s*(\d+(?:\.\d*)?)\s*(?:[\"″]|''))?")


class Height(NamedTuple):
    metres: float
    """NaN if the properties give none."""
    source: Literal["height", "levels", "none"]
    unreadable: tuple[str, Any] | None
    """A property that should have given it, and its value."""


def height_of(properties: Mapping[str, Any]) -> Height:
    unreadable = None
    for name, source, size_m in _sources(tuple(properties)):
        if (value := properties[name]) is None or value == "":
            continue
        metres = _metres(str(value)[:50].strip().lower(), size_m, has_unit=source == "height")
        if 0 < metres <= MAX_BUILDING_HEIGHT_M:
            return Height(metres, source, unreadable)
        unreadable = unreadable or (name, value)
    return Height(math.nan, "none", unreadable)


@lru_cache(maxsize=4096)
def may_give_height(name: str) -> bool:
    """Of a property that `height_of` does not read."""
    return bool(_TELLING.search(plain(name))) and not _sources((name,))


@lru_cache(maxsize=4096)
def _sources(names: tuple[str, ...]) -> list[tuple[str, Any, float]]:
    """With the metres that 1 stands for. A height that names its unit comes first."""
    heights = [
        (name, unit_in(name, "height_m")) for name in names if _HEIGHT.fullmatch(plain(name))
    ]
    return [
        *((name, "height", _size_m(unit)) for name, unit in heights if unit),
        *((name, "height", 1.0) for name, unit in heights if not unit),
        *((name, "levels", FLOOR_HEIGHT_M) for name in names if _LEVELS.fullmatch(plain(name))),
    ]


@lru_cache(maxsize=4096)
def _metres(text: str, size_m: float, has_unit: bool) -> float:
    if has_unit and (match := _FEET_AND_INCHES.fullmatch(text)):
        return 0.3048 * (float(match[1]) + float(match[2] or 0) / 12)
    if not (match := _AMOUNT.fullmatch(text)):
        return math.nan
    if match[2]:
        units = (unit for unit in _LENGTHS if has_unit and re.fullmatch(unit.spellings, match[2]))
        size_m = next(map(_size_m, units), math.nan)
    return float(match[1].replace(",", ".")) * size_m


def _size_m(unit: Any) -> float:
    return float(unit.convert(np.ones(1))[0])

"""A point is an arm with one value for each varied key. It runs once on every seed."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..scenarios.errors import InputError, listed, shown, suggestion
from .settings import ARM

Label = str | int | float
Labels = dict[str, Label]


@dataclass(frozen=True, eq=False)
class Point:
    number: int
    labels: Labels
    """Its arm's name, if arms are named, and its value of each key that it varies."""
    engine: str
    timed: bool
    files: dict[str, bytes] = field(repr=False)
    """Its scenario and input files, as they were when the study was loaded."""
    open_rating: bool
    """Neither the study nor its scenario names a format or a rating, so a folder may choose."""


def label_of(value: Any) -> Label:
    """A varied value as one cell of a table."""
    if isinstance(value, Label):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def described(labels: Mapping[str, Label]) -> str:
    parts = (value if key == ARM else f"{key} = {value}" for key, value in labels.items())
    return ", ".join(map(str, parts))


def keys_of(points: Iterable[Point]) -> list[str]:
    return list(dict.fromkeys(key for point in points for key in point.labels))


def values_of(points: Iterable[Point], key: str) -> list[Label]:
    return list(dict.fromkeys(point.labels[key] for point in points if key in point.labels))


def check_label(setting: str, points: Sequence[Point], key: str, *values: Label) -> None:
    """Refuse a key that no point varies, or a value that it never takes."""
    keys, known = keys_of(points), values_of(points, key)
    if key not in keys:
        advice = suggestion(key, keys) if keys else "add it to [vary]."
        raise InputError(f"{setting} names {shown(key)}, which does not vary; {advice}")
    for value in values:
        if value not in known:
            raise InputError(
                f"{setting} asks for {key} = {shown(value)}; choose from {listed(known)}."
            )


def find_baselines(points: Sequence[Point], baseline: Mapping[str, Any]) -> dict[Point, Point]:
    """For each point, the one that has the baseline's values and agrees in all else it varies."""
    wanted = {key: label_of(value) for key, value in baseline.items()}
    if not wanted:
        return {}
    for key, value in wanted.items():
        check_label("baseline", points, key, value)
    candidates = [point for point in points if wanted.items() <= point.labels.items()]
    if not candidates:
        raise InputError(f"baseline asks for {described(wanted)}, and no run has all of that.")
    baselines = {}
    for point in points:
        sought = (point.labels | wanted).items()
        if found := [one for one in candidates if one.labels.items() <= sought]:
            baselines[point] = max(found, key=lambda one: len(one.labels))
    return baselines

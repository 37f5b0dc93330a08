"""Turns plain data into settings, and pydantic's complaints into one sentence."""

import difflib
from collections.abc import Iterator
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from ..errors import InputError, shown, suggestion

Model = TypeVar("Model", bound=BaseModel)

_PROBLEMS = {
    "tuple_type": "must be a list",
    "model_type": "must be a table",
    "dict_type": "must be a table",
    "path_type": "must be a file name",
    "string_type": "must be text",
    "float_type": "must be a number",
    "float_parsing": "must be a number",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "too_long": "must hold at most {max_length} values",
    "too_short": "must hold at least {min_length} value",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:,}",
    "less_than_equal": "must be at most {le:,.12g}",
}


def validated(model: type[Model], data: Any) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise input_error(error, model) from None


def input_error(error: ValidationError, model: type[BaseModel]) -> InputError:
    """The most telling complaint about data meant for `model`."""
    # A misspelt key is often why another is missing.
    first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    kind, value, place = first["type"], first["input"], first["loc"]
    for where in {"where", "no_fly_where", "buildings_where"}.intersection(place[:-2]):
        place = place[: place.index(where) + 2]  # past the column come the types that were tried
        return InputError(f"{_dotted(place)} must be text, a number or a list of them.")
    key = _dotted(place)
    if kind == "extra_forbidden":
        return InputError(f"Unknown setting {shown(key)}; {_nearest_key(place, value, model)}")
    if kind == "missing":
        if isinstance(place[-1], int):
            return InputError(f"{_dotted(place[:-1])} needs more values than {shown(value)}.")
        return InputError(f"{key} is missing.")
    if kind == "value_error":
        return InputError(f"{key} {first['msg'].removeprefix('Value error, ')}.".lstrip())
    if kind in _PROBLEMS:
        problem = _PROBLEMS[kind].format(**first.get("ctx", {}))
    else:
        problem = first["msg"].replace("Input should", "must")
    if str(value).lower() == "nan":
        problem = "must be a number"
    return InputError(f"{key} {problem}, not {shown(value)}.")


def section_of(field: FieldInfo) -> type[BaseModel] | None:
    """The class of a setting that is a table, or a list of tables."""
    for candidate in (field.annotation, *get_args(field.annotation)):
        if get_origin(candidate) is not None:
            continue
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None


def all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every dotted key, tables included."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        if section := section_of(field):
            yield from all_keys(section, f"{prefix}{name}.")


def _dotted(place: tuple[int | str, ...]) -> str:
    return ".".join(map(str, place))


def _nearest_key(place: tuple[int | str, ...], value: Any, model: type[BaseModel]) -> str:
    *tables, name = (part for part in place if isinstance(part, str))
    keys = [key for key, _ in all_keys(model)]
    siblings = [key.split(".")[-1] for key in keys if key.split(".")[:-1] == tables]
    elsewhere = sorted((key for key in keys if key.split(".")[-1] == name), key=len)
    near = [sibling for sibling in siblings if sibling.startswith(f"{name}_")]
    near = near or difflib.get_close_matches(name, siblings, 1, 0.8 if elsewhere else 0.6)
    if near:
        key = _dotted((*place[:-1], near[0]))
        inner = f"{key}.{next(iter(value))}" if isinstance(value, dict) and value else key
        return f"did you mean {inner if inner in keys else key}?"
    if elsewhere:
        return f"did you mean {' or '.join(elsewhere[:3])}?"
    by_name = {key.split(".")[-1]: key for key in sorted(keys, key=len, reverse=True)}
    if near := difflib.get_close_matches(name, by_name, 1, 0.7):
        return f"did you mean {by_name[near[0]]}?"
    return suggestion(name, siblings)

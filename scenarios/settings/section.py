"""What every table of settings has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator


class Section(BaseModel):
    """A frozen table of settings that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_stray_booleans(cls, value: Any, info: ValidationInfo) -> Any:
        # pydantic would read `count = true` as 1.
        if _holds_boolean(value) and cls.model_fields[info.field_name or ""].annotation is not bool:
            raise ValueError("cannot be true or false")
        return value


def _holds_boolean(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_holds_boolean, value))
    return isinstance(value, bool)


def setting(default: Any, description: str, **bounds: Any) -> Any:
    """A setting with its one line of documentation, which `padd init` and the manual print."""
    return Field(default, description=description, **bounds)

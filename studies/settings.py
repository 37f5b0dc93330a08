"""The keys of a study file."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from ..scenarios.loading.load import flattened
from ..scenarios.settings.section import Section

FORMAT = 2
MAX_SEEDS = 1_000_000
ARM = "arm"
"""The column of arms' names. Figures and the baseline use it like a varied key."""


def _dotted(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads drones.count, without quotes, as a table within a table."""
    pairs = [(".".join(place), value) for place, value in flattened(table)]
    keys = [key for key, _ in pairs]
    for key in keys:
        if keys.count(key) > 1:
            raise ValueError(f"gives {key} twice")
    return dict(pairs)


def _lists_of_values(table: dict[str, Any]) -> dict[str, Any]:
    for key, values in table.items():
        if not isinstance(values, list) or not values:
            raise ValueError(f"needs a list of at least one value for {key}")
    return table


def _file_name(name: str) -> str:
    if not (name.isascii() and name.replace("-", "").replace("_", "").isalnum() and len(name) < 99):
        raise ValueError("becomes a file name, so it can hold only letters, digits, - and _")
    return name


def _not_live(engine: Any) -> Any:
    if engine == "live":
        raise ValueError(
            'cannot be "live", whose figures depend on the wall clock and cannot be paired or '
            'repeated; use "simulated" or "direct"'
        )
    return engine


_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
_ONE_NUMBER_OR_MORE = BeforeValidator(
    lambda value: [value] if isinstance(value, int | float) else value
)
_ARM_BY_NAME = BeforeValidator(lambda value: {ARM: value} if isinstance(value, str) else value)
Keys = Annotated[dict[str, Any], AfterValidator(_dotted)]
Varied = Annotated[Keys, AfterValidator(_lists_of_values)]
Engine = Annotated[Literal["simulated", "direct"], BeforeValidator(_not_live)]


class Arm(Section):
    """Settings that go together under one name. Its keys take the place of the study's."""

    name: str = Field(min_length=1)
    scenario: str | None = None
    engine: Engine | None = None
    set: Keys = Field(default_factory=dict)
    vary: Varied = Field(default_factory=dict)


class FigureSettings(Section):
    name: Annotated[str, AfterValidator(_file_name)]
    caption: str = ""
    x: str
    y: Annotated[tuple[str, ...], _ONE_OR_MORE] = Field(min_length=1)
    panels: str | None = None
    where: Keys = Field(default_factory=dict)
    show: Literal["mean", "difference", "ratio", "max"] = "mean"
    log: Annotated[tuple[str, ...], _ONE_OR_MORE] = ()
    targets: Annotated[tuple[float, ...], _ONE_NUMBER_OR_MORE] = Field(default=(), max_length=8)
    width_in: float | None = Field(default=None, ge=2, le=12)
    x_label: str = Field(default="", max_length=120)
    y_label: str = Field(default="", max_length=120)

    @property
    def for_paper(self) -> bool:
        """It then holds only what `y` names, at the true x, and its caption is left to the text."""
        return self.width_in is not None


class StudySettings(Section):
    format: Literal[1, 2] = FORMAT
    title: str = ""
    description: str = ""
    scenario: str = "ppp"
    engine: Engine = "simulated"
    seeds: int = Field(default=10, ge=1, le=MAX_SEEDS)
    baseline: Annotated[Keys, _ARM_BY_NAME] = Field(default_factory=dict)
    compare_hosts: bool = False
    set: Keys = Field(default_factory=dict)
    vary: Varied = Field(default_factory=dict)
    arms: tuple[Arm, ...] = ()
    figures: tuple[FigureSettings, ...] = ()

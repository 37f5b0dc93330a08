"""The antenna heights at which the urban macro formulas of 3GPP TR 38.901 hold."""

from collections.abc import Iterator

from ...radio import FLOOR_HEIGHT_M
from ..errors import InputError
from ..layout.layout import Layout
from ..settings.scenario import Scenario

_ENVIRONMENT_HEIGHT_M = 1.0
_USER_HEIGHTS_M = (1.5, 22.5)


def check_antenna_heights(scenario: Scenario, layout: Layout) -> None:
    """Below the environment height the breakpoint is negative, and the loss beats free space."""
    model = scenario.radio.ground_model
    if model not in ("uma", "uma-drawn", "uma-los"):
        return
    heights_m, lowest = layout.site_xyz_m[:, 2], int(layout.site_xyz_m[:, 2].argmin())
    by_setting = heights_m[lowest] == scenario.sites.height_m
    for name, height_m in (
        ("users.height_m", scenario.users.height_m),
        ("sites.height_m" if by_setting else f"g{lowest} in sites.file", heights_m[lowest]),
    ):
        if height_m < _ENVIRONMENT_HEIGHT_M:
            raise InputError(
                f'radio.ground_model = "{model}" needs antennas at least '
                f"{_ENVIRONMENT_HEIGHT_M:g} m high, and {name} is {height_m:g} m; raise it, or "
                "choose another model."
            )


def antenna_height_notes(scenario: Scenario) -> Iterator[str]:
    model, height_m = scenario.radio.ground_model, scenario.users.height_m
    least_m, most_m = _USER_HEIGHTS_M
    if model not in ("uma", "uma-drawn", "uma-los", "uma-nlos"):
        return
    limit = f"TR 38.901 gives {model} only for {least_m:g} to {most_m:g} m."
    top_m = height_m + FLOOR_HEIGHT_M * (scenario.users.floors[1] - 1)
    if not least_m <= height_m <= most_m:
        yield f"users.height_m is {height_m:g} m, and {limit}"
    elif top_m > most_m and any(each.indoor_share for each in (scenario.users, *scenario.crowds)):
        yield f"users.floors puts users up to {top_m:g} m high, and {limit}"

"""From the keywords of `NetworkModel`, as Mesa's tools pass them, to a scenario."""

import os
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

from ...scenarios import InputError, Scenario, load_scenario
from ...scenarios.loading.load import flattened, parse_setting
from .mesa_versions import unseeded_batch_iteration

OWN_SEED = Enum("Seed", ["OF_SCENARIO"]).OF_SCENARIO
"""Not None, by which Mesa means a new seed each time."""
_DRAWN_SEEDS = 2**31


def settings_of(
    scenario: Any, overrides: Any, keywords: Mapping[str, Any], seed: Any, rng: Any
) -> Scenario:
    """`keywords` are by dotted key, None where not given. They go before `overrides`."""
    if not isinstance(scenario, Scenario | str | os.PathLike):
        raise InputError(
            "scenario must be a built-in name, a path or what load_scenario returns, not a "
            f"{type(scenario).__name__} of {type(scenario).__module__}." + _list_advice("scenario")
        )
    if not isinstance(overrides, Mapping | None):
        raise InputError("overrides must be a dictionary of settings." + _list_advice("overrides"))
    changes = {".".join(place): value for place, value in flattened(overrides or {})}
    changes |= {key: _read(value) for key, value in keywords.items() if value is not None}
    if keywords["network.latency_ms"] is not None:
        changes["network.latency_file"] = None  # or the latency would be ignored
    given = [each for each in (seed, rng) if each is not None and each is not OWN_SEED]
    if len(given) == 2:
        raise InputError("Give seed or rng, not both.")
    if given or ("seed" not in changes and (seed is None or rng is None)):
        changes["seed"] = _seed_of(given[0] if given else np.random.default_rng())
    if changes or not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, changes)
    if "seed" not in changes and (iteration := unseeded_batch_iteration()):
        return load_scenario(scenario, {"seed": _seed_of([scenario.seed, iteration])})
    return scenario


def _list_advice(name: str) -> str:
    return f' batch_run takes a value apart unless it is in a list: "{name}": [...].'


def _read(value: Any) -> Any:
    """Mesa's text boxes hand over text."""
    return parse_setting(f"key={value}")[1] if isinstance(value, str) else value


def _seed_of(source: Any) -> Any:
    """A number stands for itself, so that it gives the run of `padd run --seed`."""
    if isinstance(source, str) or np.isscalar(source):
        return _read(source)
    try:
        return int(np.random.default_rng(source).integers(_DRAWN_SEEDS))
    except (TypeError, ValueError):
        raise InputError(f"A seed is a whole number or a generator, not {source!r}.") from None

"""Strategies by name. Each is imported only when it is used, so checking a name is quick."""

from difflib import get_close_matches
from importlib import import_module
from inspect import isgeneratorfunction

from ...scenarios.errors import InputError
from ...scenarios.settings.scenario import Placement
from ...scenarios.user_code.modules import UserCode
from ...scenarios.user_code.plugins import is_plugin, load_plugin
from ..seam.requests import Strategy

DEFAULT_PROBES = 5000

_MODULE_AND_FUNCTION = {
    "padd": ("paper", "padd"),
    "padd-plus": ("plus", "padd_plus"),
    "padd-joint": ("joint", "padd_joint"),
    "monte-carlo": ("baselines.monte_carlo", "monte_carlo"),
    "kmeans": ("baselines.kmeans", "kmeans"),
    "cma-es": ("baselines.cma_es", "cma_es"),
    "repulsion-attraction": ("baselines.repulsion_attraction", "repulsion_attraction"),
    "ground": ("still", "stay"),
    "fixed": ("still", "stay"),
}
NAMES = tuple(_MODULE_AND_FUNCTION)


def check_strategy(name: str, code: UserCode | None = None) -> None:
    if is_plugin(name):
        if not isgeneratorfunction(load_plugin(name, code)):
            raise InputError(f"placement.strategy: {name} must be a function that yields.")
    elif name not in NAMES:
        nearest = get_close_matches(name, NAMES, n=1)
        hint = f" Did you mean {nearest[0]}?" if nearest else ""
        raise InputError(
            f"placement.strategy: there is no strategy {name!r}.{hint} "
            f"Choose from {', '.join(NAMES)}, or give FILE.py:FUNCTION."
        )


def find_strategy(name: str, code: UserCode) -> Strategy:
    check_strategy(name, code)
    if is_plugin(name):
        return load_plugin(name, code)
    module, function = _MODULE_AND_FUNCTION[name]
    return getattr(import_module(f".{module}", __package__), function)


def budget(settings: Placement) -> float:
    if settings.max_probes is not None:
        return settings.max_probes
    return float("inf") if settings.traits.on_lattice else DEFAULT_PROBES

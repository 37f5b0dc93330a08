"""A policy as a protocol."""

from collections.abc import Callable
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from ..agents.behaviour.params import Params
from ..agents.errors import Misuse
from ..protocols import Protocol
from ..scenarios.errors import InputError, shown
from .actions import Velocity, velocity_reader
from .drone import SteeredDrone
from .knowledge import Knowledge
from .messages import MESSAGES, RULES
from .observation import load_kernels, observer
from .site import ReportingSite

Policy = Callable[[np.ndarray], Any]
_LEAST_STEP_S = 0.01


def as_protocol(
    policy: Policy | None = None,
    *,
    load: Callable[[Params], Policy] | None = None,
    step_s: float = 10.0,
    actions: str = "continuous",
    observation: Callable[[Knowledge], Any] | None = None,
) -> Protocol:
    """The protocol in which every drone flies by `policy(observation)`, once every `step_s`.

    In place of a policy give `load`, which gets the table `network.params` and returns one. Each
    drone calls it when it starts. With the `step_s`, `actions` and `observation` of an environment,
    the drones fly exactly as they do there under the same policy.
    """
    if (policy is None) == (load is None):
        raise InputError(
            "Give as_protocol either a policy, or load= with a function that gives one."
        )
    if not callable(given := policy if load is None else load):
        name = "policy" if load is None else "load"
        raise InputError(f"{name} must be a function, not {shown(given)}.")
    velocity_of, observe = velocity_reader(actions), observer(observation)
    load_kernels()

    class PolicyDrone(SteeredDrone):
        def on_start(self) -> None:
            self._policy: Any = policy if load is None else load(self.params)
            if not callable(self._policy):
                raise InputError(f"load must return a policy, not {shown(self._policy)}.")
            super().on_start()

        def take(self, knowledge: Knowledge) -> None:
            heard = [neighbour.name for neighbour in knowledge.neighbours]
            self.show(neighbours=heard, view=[*knowledge.site_ages_s])
            action = self._policy(observe(knowledge))
            try:
                self._chosen = velocity_of(action)
            except ValueError as error:
                raise Misuse(str(error)) from None

        def chosen_velocity(self) -> Velocity:
            return self._chosen

    # An error names its file and line only within the modules of the behaviour's classes.
    PolicyDrone.__module__ = getattr(getattr(given, "func", given), "__module__", None) or __name__
    return protocol_of(PolicyDrone, checked_step_s(step_s))


def protocol_of(drone: type[SteeredDrone], step_s: float) -> Protocol:
    return Protocol(
        drone=type(drone.__name__, (drone,), {"step_s": step_s}),
        site=type(ReportingSite.__name__, (ReportingSite,), {"step_s": step_s}),
        messages=MESSAGES,
        rules=RULES,
        about=f"Every {step_s:g} s each drone gives a policy what it has heard from nearby sites "
        "and from other drones, and flies as the policy says.",
    )


def checked_step_s(step_s: Any) -> float:
    is_number = isinstance(step_s, Real) and not isinstance(step_s, bool)
    if not (is_number and _LEAST_STEP_S <= float(step_s) < inf):
        raise InputError(
            f"step_s must be a number of seconds, at least {_LEAST_STEP_S:g}, not {shown(step_s)}."
        )
    return float(step_s)

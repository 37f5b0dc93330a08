"""Mesa's `ContinuousSpace`, as a view of the run.

It has no read-only form, and keeps positions in private arrays, which this replaces. Every version
of Mesa that padd allows needs that.
"""

from collections.abc import Callable
from random import Random
from typing import Any, NoReturn

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from ...agents.agent import NotOffered
from ...scenarios.layout.layout import Layout
from .observation import Observation


class NetworkSpace(ContinuousSpace):
    """The ground plane, in metres. It can be read and drawn, and only the run changes it."""

    def __init__(self, layout: Layout, random: Random, observe: Callable[[], Observation]) -> None:
        self._observe = observe
        corners_m = np.vstack([layout.airspace.low_m, layout.airspace.high_m, layout.site_xyz_m])
        bounds_m = np.column_stack([corners_m.min(axis=0), corners_m.max(axis=0)])[:2]
        super().__init__(bounds_m, random=random, n_agents=0)

    @staticmethod
    def _observed(read: Callable[[Observation], Any]) -> Any:
        """Stands in for an attribute that Mesa's constructor sets, and its methods read."""
        return property(lambda space: read(space._observe()), lambda _, __: None)

    active_agents = _observed(lambda now: list(now.rows))
    _agent_to_index = _observed(lambda now: now.rows)
    _agent_positions = _observed(lambda now: now.xy_m)

    @property
    def agent_positions(self) -> np.ndarray:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._agent_positions

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NotOffered(
            "The network's space cannot be changed from outside; keep agents of your own in "
            "another space."
        )

    place_agent = move_agent = remove_agent = _add_agent = _remove_agent = _refuse

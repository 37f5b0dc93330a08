"""Among buildings, drawn users start in the open, and those who are indoors within a footprint."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...streams import WALLS, shadowing_key, stream

if TYPE_CHECKING:
    from ....radio.propagation.buildings import Buildings

Draw = Callable[[np.ndarray, np.random.Generator], np.ndarray]
"""A new position for each of the given members of a group."""

_DRAWS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Redrawing:
    """Only those who stand wrongly are drawn again, so the rest stand as they would without."""

    seed: int
    buildings: "Buildings | None"

    def settled(
        self, xy_m: np.ndarray, keys: np.ndarray, indoor_share: float, group: int, draw: Draw
    ) -> np.ndarray:
        """A user for whom no draw finds a right place stays where it was."""
        if self.buildings is None:
            return xy_m
        from ....radio.propagation.walls import are_indoors  # numba is slow to import

        indoors = are_indoors(shadowing_key(self.seed, WALLS), keys, indoor_share)
        chance, xy_m = stream(self.seed, "town", group), xy_m.copy()
        wrong = np.flatnonzero((self.buildings.roof_m(xy_m) > 0) != indoors)
        while len(wrong):
            members = np.repeat(wrong, max(_DRAWS_AT_ONCE // len(wrong), 1))
            new_m = draw(members, chance)
            right = np.flatnonzero((self.buildings.roof_m(new_m) > 0) == indoors[members])
            if not len(right):
                break
            found, first = np.unique(members[right], return_index=True)
            xy_m[found], wrong = new_m[right[first]], np.setdiff1d(wrong, found)
        return xy_m

"""What each strategy is. Code that depends on the strategy asks this, and never for its name."""

from typing import NamedTuple


class StrategyTraits(NamedTuple):
    flies: bool = True
    """If not, the run has no drones."""
    moves: bool = True
    """If not, they stay where the drones file puts them."""
    guided: bool = False
    """It chooses which drone to move by PADD's indicators."""
    on_lattice: bool = False
    """It probes a lattice as the paper does, takes the first gain, and stops by itself."""
    reads_user_map: bool = True
    """Beyond the starting fleet, which every strategy is given."""


TRAITS = {
    "padd": StrategyTraits(guided=True, on_lattice=True, reads_user_map=False),
    "padd-plus": StrategyTraits(guided=True),
    "padd-joint": StrategyTraits(guided=True),
    "monte-carlo": StrategyTraits(reads_user_map=False),
    "cma-es": StrategyTraits(reads_user_map=False),
    "fixed": StrategyTraits(moves=False, reads_user_map=False),
    "ground": StrategyTraits(flies=False),
}
"""Any other has the defaults."""

"""The numbers that belong to each user, beside its position. This is where one is declared.

A value that is in force in a run travels with its user: from the users file, through reports and
the what-if, to the allocation. A user's *spot* is a row of x, y and then those values, in the order
in which they stand here.
"""

from math import inf
from typing import NamedTuple


class UserValue(NamedTuple):
    least: float = 0.0
    most: float = 1e9
    headers: tuple[str, ...] = ()
    """Patterns for the name of its column in a users file. It is in force if the file has one."""
    default: float = 0.0
    """For an empty cell."""
    for_allocation: bool = False
    """Whether `Programs.user_values` has it for every link."""


DEMAND = "demand_mbps"
_BITS_OR_BYTES_A_SECOND = "[kmg]?_?(bps|(b|bits?|bytes?)(_per)?_(s|sec|second)|bitps)"

USER_VALUES = {
    # Both are in force if anybody is indoors. The loss is that on the drones' carrier.
    "height_m": UserValue(),
    "wall_loss_db": UserValue(),
    # The rate that the user wants; infinite for no limit. In force if anybody has a limit.
    DEMAND: UserValue(
        least=1e-6,
        most=inf,
        headers=(DEMAND, f"demand_?{_BITS_OR_BYTES_A_SECOND}"),
        default=inf,
        for_allocation=True,
    ),
}
"""A name ends in its unit, and a file's column in another unit is converted to that."""

INDOORS = ("height_m", "wall_loss_db")
FROM_FILES = {name: value for name, value in USER_VALUES.items() if value.headers}

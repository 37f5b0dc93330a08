"""Counts handovers and ping-pongs, alike on every engine."""

from ..radio.association.attachment import UNSERVED

_ROUNDING_S = 1e-9


class HandoverCount:
    """A ping-pong is a return to the station that a user last left, within `ping_pong_s`."""

    def __init__(self, ping_pong_s: float) -> None:
        self.handovers = self.ping_pongs = 0
        self._ping_pong_s = ping_pong_s
        self._left: dict[int, tuple[int, float]] = {}
        """By user: the station that it was last handed over from, and when."""

    def note(self, user: int, old: int, new: int, t_s: float) -> None:
        """To gain or to lose service is no handover."""
        left, left_s = self._left.pop(user, (UNSERVED, t_s))
        if UNSERVED not in (old, new):
            self.handovers += 1
            self.ping_pongs += new == left and t_s - left_s <= self._ping_pong_s + _ROUNDING_S
            self._left[user] = (old, t_s)

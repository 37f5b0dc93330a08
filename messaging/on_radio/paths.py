"""The legs that a message takes: up from its sender towards the backbone, and down again."""

from collections.abc import Container
from typing import NamedTuple, Protocol

from ..names import DRONE, kind_of

Uplink = tuple[str, float]
"""The next agent towards the backbone, and the link's SINR in dB."""


class Attachments(Protocol):
    @property
    def down(self) -> Container[str]: ...

    def uplink(self, name: str, t_s: float) -> Uplink | None:
        """None for a site or the coordinator. If no link is usable, it is the best of them."""

    def direct_snr_db(self, drone: str, other: str, t_s: float) -> float | None:
        """None if they are out of range."""


class Leg(NamedTuple):
    sender: str
    receiver: str
    sinr_db: float | None
    """None on a wire."""


def legs_between(attachments: Attachments, sender: str, receiver: str, t_s: float) -> list[Leg]:
    if kind_of(sender) == kind_of(receiver) == DRONE:
        snr_db = attachments.direct_snr_db(sender, receiver, t_s)
        if snr_db is not None:
            return [Leg(sender, receiver, snr_db)]
    up, top = [], sender
    while top != receiver and (uplink := attachments.uplink(top, t_s)):
        up.append(Leg(top, *uplink))
        top = uplink[0]
    if top == receiver:  # as for most, which go from a user to its station
        return up
    down, passed, at = [], [sender, *(leg.receiver for leg in up)], receiver
    while at not in passed:
        above, sinr_db = attachments.uplink(at, t_s) or (top, None)
        down.append(Leg(above, at, sinr_db))
        at = above
    return up[: passed.index(at)] + down[::-1]

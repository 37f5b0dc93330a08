"""What drones and sites tell each other. Drones hear of each other only through the sites."""

from typing import Any, NamedTuple

import numpy as np

from .. import Reports, Rules


class Post(NamedTuple):
    """Drone to the sites of its view. It replaces the drone's earlier posts."""

    serial: int
    drone: int
    target_m: tuple[float, float, float]
    host: int
    gain: float
    """What it claims that its next move would bring; 0 if it has none in mind."""
    valid_s: float
    known: int
    """The checksum of the reports that it has from this site."""


class Board(NamedTuple):
    """A site's answer to the post `serial`."""

    serial: int
    posts: tuple[Post, ...]
    """The other drones'."""
    turn: int
    """The drone that may move, or -1."""
    checksum: int
    reports: tuple[Reports, ...]
    """Empty if the drone has them."""


class Leave(NamedTuple):
    """Drone to a site that is no longer in its view."""

    serial: int


def _is_sound(post: Post, sizes: Any) -> bool:
    numbers = (*post.target_m, post.gain, post.valid_s)
    known = 0 <= post.drone < sizes.drones and 0 <= post.host < sizes.sites
    return known and bool(np.isfinite(numbers).all())


RULES = Rules(
    routes={**dict.fromkeys((Post, Leave), ({"drone"}, {"site"})), Board: ({"site"}, {"drone"})},
    fields={"turn": lambda turn, sizes: -1 <= turn < sizes.drones},
    messages={
        Post: _is_sound,
        Board: lambda board, sizes: all(_is_sound(post, sizes) for post in board.posts),
    },
)

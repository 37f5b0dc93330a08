"""What drones and sites tell each other. Drones hear of each other only through the sites."""

from typing import Any, NamedTuple

import numpy as np

from .. import Ints, Reports, Rules


class Post(NamedTuple):
    """Drone to the sites of its view. It replaces the drone's earlier posts."""

    serial: int
    drone: int
    target_m: tuple[float, float, float]
    host: int
    below: int
    """The site nearest to its target."""
    gain: float
    """What it claims that its next move would bring; 0 if it has none in mind."""
    valid_s: float
    known: int
    """The serial of the last board that it has from this site, or -1."""


class Board(NamedTuple):
    """A site's answer to the post `serial`."""

    serial: int
    posts: tuple[Post, ...]
    """Of the other drones that this site hosts, or that are above it."""
    turn: int
    """The drone that may move, or -1."""
    whole: bool
    """If not, the rest tells what has changed since the `known` board."""
    gone: Ints
    reports: Reports
    """Of the users of this site and of its drones."""


class Leave(NamedTuple):
    """Drone to a site that is no longer in its view."""

    serial: int


def _is_sound(post: Post, sizes: Any) -> bool:
    numbers = (*post.target_m, post.gain, post.valid_s)
    sites_exist = all(0 <= site < sizes.sites for site in (post.host, post.below))
    return sites_exist and 0 <= post.drone < sizes.drones and bool(np.isfinite(numbers).all())


RULES = Rules(
    routes={**dict.fromkeys((Post, Leave), ({"drone"}, {"site"})), Board: ({"site"}, {"drone"})},
    fields={"turn": lambda turn, sizes: -1 <= turn < sizes.drones},
    messages={
        Post: _is_sound,
        Board: lambda board, sizes: all(_is_sound(post, sizes) for post in board.posts),
    },
)

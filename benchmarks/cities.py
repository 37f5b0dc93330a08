"""Random cities of any size, at the densities of `ppp`, with two fifths of the users in crowds."""

from typing import Any

import numpy as np

_SIDE_M = 3162.0


def city(seed: int, size: int) -> dict[str, Any]:
    """Settings on top of `ppp`, for `size` times its area, sites, users and drones."""
    rng, side_m = np.random.default_rng(seed), _SIDE_M * size**0.5
    sites_m = rng.uniform(200, side_m - 200, (1, 2))
    for spots_m in rng.uniform(200, side_m - 200, (10 * size - 1, 5, 2)):
        gaps_m = np.linalg.norm(spots_m[:, None] - sites_m, axis=2).min(axis=1)
        sites_m = np.vstack([sites_m, spots_m[gaps_m.argmax()]])
    centres_m = rng.uniform(400, side_m - 400, (round(1.2 * size), 2)).tolist()
    return {
        "seed": seed,
        "area.size_m": [side_m, side_m],
        "sites.positions_m": sites_m.tolist(),
        "users.count": 1000 * size,
        "drones.count": 5 * size,
        "crowds": [
            {"share": 0.4 / len(centres_m), "radius_m": 300, "centre_m": centre_m}
            for centre_m in centres_m
        ],
    }

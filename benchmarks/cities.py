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


def tiled(columns: int, rows: int) -> dict[str, Any]:
    """Settings that repeat `ppp` side by side, so that the density of everything stays the same."""
    from padd.scenarios import load_scenario

    corners_m, count = _SIDE_M * np.indices((columns, rows)).reshape(2, -1).T, columns * rows
    sites_m = corners_m[:, None] + np.array(load_scenario("ppp").sites.positions_m)
    return {
        "area.size_m": [_SIDE_M * columns, _SIDE_M * rows],
        "sites.positions_m": sites_m.reshape(-1, 2).tolist(),
        "users.count": 1000 * count,
        "drones.count": 5 * count,
    }

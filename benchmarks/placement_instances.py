"""Random towns to compare strategies on: ten sites and 1,000 users on 10 km²."""

from typing import Any

import numpy as np

from padd.engines import simulate
from padd.scenarios import load_scenario

_SIDE_M = 3162.0


def town(number: int) -> dict[str, Any]:
    """Settings on top of `ppp`: by turns no crowd, one and several; odd numbers have shadowing."""
    rng = np.random.default_rng(number)
    crowds = (0, 1, int(rng.integers(2, 5)))[number % 3]
    shares = rng.uniform(0.45, 0.7) * rng.dirichlet(np.full(crowds, 4.0))
    return {
        "seed": number,
        "sites.positions_m": _sites_m(rng).tolist(),
        "radio.ground_shadowing_db": 6.0 * (number % 2),
        "crowds": [_crowd(rng, float(share)) for share in shares],
    }


def _sites_m(rng: np.random.Generator) -> np.ndarray:
    """Each is the most remote of a few random spots: uneven, but spread as an operator would."""
    sites_m = rng.uniform(200, _SIDE_M - 200, (1, 2))
    for spots_m in rng.uniform(200, _SIDE_M - 200, (9, 5, 2)):
        gaps_m = np.linalg.norm(spots_m[:, None] - sites_m, axis=2).min(axis=1)
        sites_m = np.vstack([sites_m, spots_m[gaps_m.argmax()]])
    return sites_m


def _crowd(rng: np.random.Generator, share: float) -> dict[str, Any]:
    radius_m = rng.uniform(120, 400)
    centre_m = rng.uniform(radius_m, _SIDE_M - radius_m, 2)
    return {"share": share, "radius_m": radius_m, "centre_m": centre_m.tolist()}


def fair_rate_mbps(settings: dict[str, Any], strategy: str, probes: int) -> float:
    placement = {"placement.strategy": strategy, "placement.max_probes": probes}
    return simulate(load_scenario("ppp", settings | placement), "direct").summary["fair_rate_mbps"]

"""What users' demands add to the cost of a probe.

python benchmarks/demand.py
"""

from typing import Any

from controls import probes, spent
from measuring import report, side_by_side

MOST = 1.5
DEMANDS: dict[str, Any] = {"0.5": 0.5, "a mix": [0.1, 0.5, 2, 10]}
"""In Mbit/s. With the mix, most cells have both users who are satisfied and users who are not."""
NETWORKS = [
    *((name, 1.0) for name in ("ppp", "stadium", "stadium-3gpp", "downtown")),
    *(("stadium", alpha) for alpha in (0.0, 2.0, float("inf"))),
]

if __name__ == "__main__":
    cases = [(name, objective) for name in DEMANDS for objective in ("fair-rate", "satisfied")]
    for network, alpha in NETWORKS:
        settings = [{"users.demand_mbps": DEMANDS[d], "placement.objective": o} for d, o in cases]
        works = (spent(probes(network, each | {"alpha": alpha})) for each in ({}, *settings))
        plain_s, *costs_s = side_by_side(*works, rounds=8)
        for (demand, objective), cost_s in zip(cases, costs_s, strict=True):
            work = f"{network}, α = {alpha:g}: a probe with {demand}, for {objective}"
            report(work, f"{cost_s / plain_s:.2f}×", f"at most {MOST}×", cost_s <= MOST * plain_s)

"""Changes of the input whose effect on the result is known, on towns drawn from seeds."""

import numpy as np
import pytest
from support import positions

from padd.coordinator.strategies.registry import NAMES
from padd.engines import simulate
from padd.scenarios import load_scenario

SHIFTS_M = [(1000.1, -77.7), (5000.5, 7000.25), (523_800.3, 4_193_900.9)]


def run_town(folder, seed, settings, shift_m=(0, 0), on_grid=False):
    """On a grid, users lie on the edges of demand squares, and lattice points on the area's."""
    rng = np.random.default_rng(seed)
    crowd = rng.normal(rng.uniform(800, 2200, 2), 150, (60, 2))
    users = np.vstack([rng.uniform(0, 3050, (58, 2)), crowd, [[0, 0], [3050, 3050]]])
    sites, drones = rng.uniform(0, 3000, (6, 2)), rng.uniform(300, 2700, (4, 2))
    files = {"sites": sites, "users": users.round(-1) if on_grid else users}
    if settings.get("placement.strategy") == "fixed":
        files["drones"] = drones
    for name, xy_m in files.items():
        rest = ",150" * (name == "drones")
        rows = [f"{x!r},{y!r}{rest}" for x, y in (xy_m + shift_m).tolist()]
        (folder / f"{name}.csv").write_text(
            "\n".join(["x_m,y_m" + ",altitude_m" * bool(rest), *rows])
        )
        settings = settings | {f"{name}.file": f"{name}.csv", f"{name}.crs": "local"}
    return simulate(load_scenario("ppp", settings | {"seed": seed}, folder=folder), "direct")


@pytest.mark.parametrize(
    ("strategy", "seed"), [*((name, 0) for name in NAMES), *(("padd", n) for n in range(1, 12))]
)
def test_shifting_the_map_shifts_the_drones_and_nothing_else(strategy, seed, tmp_path):
    settings = {"placement.strategy": strategy, "placement.max_probes": 200}
    settings |= (
        {"time.duration_s": 40, "time.replan_s": 20, "time.sample_s": 20} if seed > 8 else {}
    )
    home = run_town(tmp_path, seed, settings, on_grid=seed % 2)
    for shift_m in SHIFTS_M:
        away = run_town(tmp_path, seed, settings, shift_m, on_grid=seed % 2)
        assert positions(away) - [*shift_m, 0] == pytest.approx(positions(home), abs=1e-3)
        assert away.users["rate_mbps"].tolist() == pytest.approx(
            home.users["rate_mbps"].tolist(), rel=1e-5
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("strategy", ["fixed", "padd"])
@pytest.mark.parametrize("limit", [{"sites.backbone_mbps": 30}, {"radio.backhaul_exponent": 3.2}])
def test_alpha_zero_is_where_a_small_alpha_leads(limit, strategy, seed, tmp_path):
    settings = limit | {"placement.strategy": strategy, "placement.max_probes": 60}
    zero, small = (run_town(tmp_path, seed, settings | {"alpha": alpha}) for alpha in (0, 2e-6))
    assert positions(zero).tolist() == positions(small).tolist()
    assert zero.users["rate_mbps"].tolist() == pytest.approx(
        small.users["rate_mbps"].tolist(), rel=1e-3
    )
    assert zero.summary["planned_fair_rate_mbps"] == pytest.approx(zero.summary["fair_rate_mbps"])


@pytest.mark.parametrize("seed", range(8))
def test_past_an_alpha_of_100_hosts_and_rates_settle(seed, tmp_path):
    near, *far = (
        run_town(tmp_path, seed, {"placement.strategy": "fixed", "alpha": alpha})
        for alpha in (300, 1e4, 1e6, 1e9, 1e300)
    )
    for run in far:
        assert run.stations["host"].equals(near.stations["host"])
        rates_mbps = run.users["rate_mbps"].tolist()
        assert rates_mbps == pytest.approx(far[-1].users["rate_mbps"].tolist(), rel=2e-3)
        assert rates_mbps == pytest.approx(near.users["rate_mbps"].tolist(), rel=0.05)


@pytest.mark.parametrize("seed", [0, 5, 7])
@pytest.mark.parametrize("duration_s", [0, 10])
def test_among_sites_on_a_grid_no_shift_breaks_a_tie(duration_s, seed):
    """Sites tie as launch points and, since all are full, as hosts of a drone between them."""
    sites_m = 150 + 400 * np.indices((3, 3)).reshape(2, -1).T
    settings = {"users.count": 150, "radio.max_users": 10, "sites.max_drones": 1, "seed": seed}
    settings |= {"area.size_m": [1100, 1100], "time.duration_s": duration_s, "time.sample_s": 10}
    settings |= {"placement.max_probes": 200 if duration_s else 2000}
    home, *away = (
        simulate(
            load_scenario(
                "ppp", settings | {"sites.positions_m": sites_m + shift_m, "area.corner_m": shift_m}
            ),
            "direct",
        )
        for shift_m in [(0, 0), *SHIFTS_M]
    )
    for run in away:
        assert run.stations["host"].equals(home.stations["host"])
        assert run.summary["fair_rate_mbps"] == pytest.approx(home.summary["fair_rate_mbps"])

"""The rule for hosts goes by SINR, or by SNR as in format 1."""

import numpy as np
import oracle
import pytest
from support import CASES, case, positions, town

from padd.engines import simulate
from padd.scenarios import load_scenario


def hosts(run):
    return run.stations.loc[run.stations["kind"] == "drone", "host"].tolist()


@pytest.mark.parametrize("rating", ["sinr", "snr"])
def test_random_fleets_get_the_oracles_rates(rating, tmp_path):
    sites, users = (
        np.loadtxt(CASES / "stadium" / f"{kind}.csv", delimiter=",", skiprows=1)[:, :2]
        for kind in ("sites", "users")
    )
    sites, rng = np.column_stack([sites, np.full(10, 25)]), np.random.default_rng(0)
    differ = []
    for number in range(4):
        fleet_m, file = rng.uniform([1000, 1800, 40], [2400, 3100, 300], (5, 3)), f"{number}.csv"
        np.savetxt(tmp_path / file, fleet_m, "%.9f", ",", header="x_m,y_m,altitude_m", comments="")
        settings = {"drones__file": str(tmp_path / file), "placement__strategy": "fixed"}
        run = simulate(case("stadium", placement__backhaul_rating=rating, **settings), "direct")
        own, other = (
            oracle.power_mean(oracle.service(sites, users, fleet_m, oracle.Radio(**flag))[2], 1)
            for flag in ({"hosts_by_sinr": rating == "sinr"}, {"hosts_by_sinr": rating != "sinr"})
        )
        assert run.summary["fair_rate_mbps"] == pytest.approx(own, rel=1e-5)
        differ.append(own != pytest.approx(other, rel=1e-3))
    assert any(differ)


@pytest.mark.parametrize(
    ("name", "settings", "released_mbps"),
    [
        ("stadium", {}, 0.3274386911),
        ("stadium", {"placement.backhaul": "gap-knap", "alpha": 0, "seed": 1}, 1.228566948),
        ("stadium-3gpp", {"seed": 2, "users.count": 200}, 2.534187259),
        (
            "ppp",
            {"placement.strategy": "padd-plus", "placement.max_probes": 300, "seed": 3},
            0.8022433439,
        ),
    ],
)
def test_snr_gives_what_format_1_gave(name, settings, released_mbps):
    run = simulate(load_scenario(name, settings | {"placement.backhaul_rating": "snr"}), "direct")
    assert run.summary["fair_rate_mbps"] == pytest.approx(released_mbps, rel=1e-9)


@pytest.mark.parametrize("rule", ["exact", "gap-knap"])
@pytest.mark.parametrize("protocol", ["peer", "central", "central-local"])
def test_every_protocol_follows_the_rating(protocol, rule):
    found = []
    for rating in ("sinr", "snr"):
        settings = {"placement__backhaul_rating": rating, "placement__backhaul": rule}
        scenario = town(
            network__protocol=protocol, drones__count=5, radio__max_users=20, **settings
        )
        run, ideal = simulate(scenario), simulate(scenario, "direct")
        assert (positions(run).tolist(), hosts(run)) == (positions(ideal).tolist(), hosts(ideal))
        found.append(hosts(run))
    assert found[0] != found[1]


def test_padd_keeps_four_drones_around_the_stadiums_crowd():
    gaps_m = np.linalg.norm(positions(simulate("stadium", "direct"))[:, :2] - [1692, 2513], axis=1)
    assert (gaps_m < 600).sum() == 4


@pytest.mark.parametrize(
    ("environment", "radius_m", "elevation_deg"),
    [
        ("suburban", 400, 20.34),
        ("urban", 200, 42.44),
        ("dense-urban", 150, 54.62),
        ("high-rise", 50, 75.52),
    ],
)
def test_the_search_finds_al_houranis_place_above_a_ring(
    environment, radius_m, elevation_deg, tmp_path
):
    """The published elevation of widest coverage is also that of the least loss to a ring."""
    ring = 1000 + 1000j + radius_m * np.exp(2j * np.pi * np.arange(24) / 24)
    file = tmp_path / "ring.csv"
    np.savetxt(file, np.c_[ring.real, ring.imag], "%.6f", ",", header="x_m,y_m", comments="")
    weak_ground = {"sites.positions_m": [[1000, 1000]], "radio.ground_exponent": 6}
    ample_backhaul = {"radio.backhaul_bandwidth_mhz": 1000, "sites.backbone_mbps": 1e6}
    settings = {"users.file": str(file), "area.size_m": [2000, 2000], "area.corner_m": [0, 0]}
    settings |= {"drones.count": 1, "radio.air_model": environment}
    settings |= {"placement.strategy": "padd-plus", **weak_ground, **ample_backhaul}
    best_m = [1000, 1000, 1.5 + radius_m * np.tan(np.radians(elevation_deg))]
    found = simulate(load_scenario("ppp", settings), "direct")
    (tmp_path / "best.csv").write_text("x_m,y_m,altitude_m\n" + ",".join(map(str, best_m)))
    settings |= {"drones.file": str(tmp_path / "best.csv"), "placement.strategy": "fixed"}
    best_mbps = simulate(load_scenario("ppp", settings), "direct").summary["fair_rate_mbps"]
    # The optimum is so flat that a few metres change the rate in its fifth digit.
    assert 1 - 5e-5 < found.summary["fair_rate_mbps"] / best_mbps < 1 + 1e-8
    assert np.linalg.norm(positions(found)[0] - best_m) < 0.015 * radius_m

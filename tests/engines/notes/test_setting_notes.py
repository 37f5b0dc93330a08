import numpy as np
import pytest
from support import ROOT, town

from padd.engines import simulate
from padd.radio.propagation.losses import FREE_SPACE, uma_los
from padd.scenarios import InputError, load_scenario

CITY = ROOT / "examples" / "city"
OWN_AIR = f"{ROOT}/examples/my_loss.py:loss_db"


def notes(**settings):
    run = simulate(town("ppp", placement__max_probes=10, **settings), "direct")
    return " ".join(run.summary["notes"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"radio__drone_carrier_mhz": 2.6}, "drone_carrier_mhz is 2.6, which looks like another"),
        ({"radio__ground_carrier_mhz": 28}, "2.6 GHz is 2600"),
        ({"radio__ground_bandwidth_mhz": 18000}, "18,000 kHz is 18"),
        ({"sites__power_dbm": 80}, "80 W is 49"),
        ({"drones__power_dbm": 0.3}, "0.3 W is 24.8"),
        ({"sites__backbone_mbps": 1}, "1 Gbit/s is 1000"),
        ({"radio__noise_dbm_per_hz": -101}, "not in the whole band"),
        ({"area__size_m": [3, 3]}, "area.size_m is 3, 3, which"),
        ({"crowds": [{"share": 0.5, "centre_m": [900, 900], "radius_m": 0.3}]}, "1 km is 1000"),
        ({"sites__positions_m": [[40.33, -3.76], [40.34, -3.75]]}, "kilometres or degrees"),
        ({"radio__ground_model": "uma", "users__height_m": 1}, "only for 1.5 to 22.5 m"),
        ({"radio__ground_model": "uma-nlos", "users__height_m": 0}, "only for 1.5 to 22.5 m"),
        ({"radio__air_model": OWN_AIR, "radio__los_curve": [5, 1]}, "los_curve has no effect"),
        (
            {"users__file": str(CITY / "walkers.csv"), "users__movement": "waypoint"}
            | {"sites__file": str(CITY / "sites.csv"), "time__duration_s": 2},
            "users.movement has no effect, since the trace",
        ),
    ],
)
def test_a_doubtful_setting_is_noted(settings, words):
    assert words in notes(**settings)


def test_a_setting_that_the_file_overrides_is_noted(tmp_path):
    file = tmp_path / "sites.csv"
    for second, is_noted in (("35", True), ("", False)):
        file.write_text(f"x_m,y_m,height_m\n0,0,30\n900,900,{second}\n")
        said = notes(sites__file=str(file), sites__height_m=40)
        assert ("sites.height_m has no effect" in said) == is_noted


@pytest.mark.parametrize("name", ["ppp", "stadium"])
def test_defaults_that_a_stored_scenario_writes_out_are_no_changes(name, tmp_path):
    first = simulate(load_scenario(name, {"placement.strategy": "ground"}), "direct")
    again = simulate(load_scenario(first.save(tmp_path / "run")), "direct")
    assert first.summary["notes"] == again.summary["notes"] == []


@pytest.mark.parametrize(("backbone_mbps", "worse"), [(20, True), (200, False)])
def test_drones_that_lose_to_a_full_backbone_say_so(backbone_mbps, worse):
    settings = {"users.count": 300, "sites.backbone_mbps": backbone_mbps}
    summary = simulate(load_scenario("ppp", settings), "direct").summary
    assert (summary["fair_rate_mbps"] < summary["ground_fair_rate_mbps"]) == worse
    assert any("worse than none, and the backbone" in note for note in summary["notes"]) == worse


@pytest.mark.parametrize("model", ["uma", "uma-los"])
def test_an_antenna_below_the_environment_of_uma_is_refused(model, tmp_path):
    (tmp_path / "sites.csv").write_text("x_m,y_m,height_m\n0,0,30\n900,900,0.5\n")
    for settings, words in (
        ({"users__height_m": 0.99}, "users.height_m is 0.99 m"),
        ({"sites__height_m": 0}, "sites.height_m is 0 m"),
        ({"sites__file": str(tmp_path / "sites.csv")}, "g1 in sites.file is 0.5 m"),
    ):
        with pytest.raises(InputError, match=words):
            town(radio__ground_model=model, **settings)


def test_at_the_heights_that_are_allowed_uma_stays_near_free_space():
    """The report's own formula lies up to 4.5 dB below it, at 1 m."""
    ground_m, site_m = np.meshgrid(np.geomspace(0.1, 5000, 50), [1, 1.01, 2, 25, 200])
    for user_m in (1, 1.01, 1.5, 22.5):
        link = (ground_m, site_m, user_m, 1815.1)
        assert (uma_los(*link) > FREE_SPACE(*link) - 4.5).all()


@pytest.mark.parametrize("protocol", ["swarm", "hover"])
def test_drones_that_do_worse_than_none_are_said_whatever_the_cause(protocol):
    """Lines of sight change faster than users report, and the ground's figure has no such delay."""
    settings = {"users.count": 80, "users.indoor_share": 0.5, "radio.ground_model": "uma-drawn"}
    settings |= {"drones.count": 2, "time.duration_s": 60, "network.protocol": protocol}
    (note,) = simulate(load_scenario("event", settings)).summary["notes"]
    assert "worse than none" in note
    assert "late handovers" in note

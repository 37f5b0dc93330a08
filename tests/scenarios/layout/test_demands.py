import numpy as np
import pytest

from padd.engines import simulate
from padd.scenarios import InputError, load_scenario
from padd.scenarios.layout.layout import build_layout

INF = np.inf


def layout(name="ppp", **settings):
    return build_layout(load_scenario(name, {k.replace("__", "."): v for k, v in settings.items()}))


@pytest.fixture
def users_file(tmp_path):
    def write(header, *cells):
        rows = [f"{100 * row},{50 * row},{cell}" for row, cell in enumerate(cells)]
        (tmp_path / "users.csv").write_text("\n".join([f"x_m,y_m,{header}", *rows]))
        return str(tmp_path / "users.csv")

    return write


def test_each_user_draws_from_the_list_and_nothing_else_changes():
    own, plain = layout(users__demand_mbps=[1, 1, 1, 5], users__indoor_share=0.5), layout()
    assert set(own.demand_mbps) == {1, 5}
    assert (own.demand_mbps == 5).mean() == pytest.approx(0.25, abs=0.04)
    assert (own.users.at(0).xy_m == plain.users.at(0).xy_m).all()
    other_seed = layout(users__demand_mbps=[1, 1, 1, 5], seed=1)
    assert (own.demand_mbps != other_seed.demand_mbps).any()


@pytest.mark.parametrize(
    ("general", "crowd", "expected"), [(1, 2, (1, 2)), (None, 2, (INF, 2)), (1, INF, (1, INF))]
)
def test_a_crowd_goes_before_the_setting(general, crowd, expected):
    settings = {"users__demand_mbps": general} if general else {}
    demand_mbps = layout("stadium", crowds__0__demand_mbps=crowd, **settings).demand_mbps
    assert demand_mbps.tolist() == np.repeat(expected, [400, 600]).tolist()


def test_a_longer_run_keeps_the_demands_of_a_shorter():
    short, long = (
        layout("event", users__demand_mbps=[1, 2, 3], time__duration_s=s) for s in (10, 3600)
    )
    assert short.demand_mbps.tolist() == long.demand_mbps[short.user_keys].tolist()


def test_a_column_goes_before_the_setting_and_an_empty_cell_is_no_limit(users_file):
    settings = {"users.file": users_file("demand_mbps", 2, "", 0.5), "users.demand_mbps": 7}
    run = simulate(load_scenario("ppp", settings | {"drones.count": 0}), "direct")
    assert run.users["demand_mbps"].fillna(INF).tolist() == [2, INF, 0.5]
    assert any("users.demand_mbps has no effect" in note for note in run.summary["notes"])


@pytest.mark.parametrize(
    ("header", "mbps"),
    [
        ("demand_kbps", 0.04),
        ("Demand (Gbit/s)", 40_000),
        ("demand [bps]", 4e-5),
        ("DemandKbps", 0.04),
        ("DEMAND_MBPS", 40),
        ("Demand (Mb/s)", 40),
        ("Demand (MB/s)", 320),
        ("demand_MBps", 320),
        ("demand_kBps", 0.32),
        ("demand_bytes_per_second", 3.2e-4),
    ],
)
def test_other_units_are_converted(users_file, header, mbps):
    assert layout(users__file=users_file(header, 40, "")).demand_mbps == pytest.approx([mbps, INF])


@pytest.mark.parametrize("header", ["demand", "demand_gb_month", "Demand (Mbit)", "required_rate"])
def test_a_column_of_an_unknown_unit_is_named(users_file, header):
    file = users_file(header, 40, 50)
    unused = layout(users__file=file)
    assert unused.demand_mbps is None
    assert any(f'users.columns.demand_mbps = "{header}"' in note for note in unused.notes)
    named = {"users__columns": {"demand_mbps": header}, "users__units": {"demand_mbps": "kbps"}}
    assert layout(users__file=file, **named).demand_mbps == pytest.approx([0.04, 0.05])


def test_a_row_of_counts_gives_its_demand_to_all_its_people(users_file):
    file = users_file("population,demand_mbps", "3,1", "2,5")
    assert sorted(layout(users__file=file).demand_mbps) == [1, 1, 1, 5, 5]


def test_a_trace_keeps_the_first_demand_and_says_so(users_file):
    own = layout(users__file=users_file("id,t_s,demand_mbps", "a,9,2", "b,0,3", "a,0,1", "b,9,3"))
    assert dict(zip(own.user_names, own.demand_mbps, strict=True)) == {"a": 1, "b": 3}
    assert any("The demand of 1 user changes" in note for note in own.notes)


@pytest.mark.parametrize("value", [0, -1, [], [1, 0], "fast", [[1]], np.nan, True])
def test_a_bad_setting_is_refused_by_name(value):
    with pytest.raises(InputError, match=r"^users\.demand_mbps (must be a number|cannot be true)"):
        layout(users__demand_mbps=value)


@pytest.mark.parametrize(("cell", "cause"), [(0, "least demand"), ("lots", "not a number")])
def test_a_bad_cell_is_refused_by_its_line(users_file, cell, cause):
    with pytest.raises(InputError, match=f"line 3.*{cause}"):
        layout(users__file=users_file("demand_mbps", 1, cell))

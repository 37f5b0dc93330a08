"""What it takes to add a value for each user, or a kind of propagation."""

import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
from support import ROOT, positions, town

from padd.engines import simulate
from padd.engines.setup import world as setup

# It is declared before anything else is imported, as if it stood in its file.
ONE_MORE_VALUE = """
import numpy as np
from padd.radio import user_values

value = user_values.UserValue(headers=("cap(_kbps)?",), default=7.0, for_allocation=True)
user_values.USER_VALUES["cap_mbps"] = user_values.FROM_FILES["cap_mbps"] = value

from padd.engines import simulate
from padd.radio.allocation.programs import Programs
from padd.scenarios import load_scenario

allocate = Programs._allocate
def capped(self, *arguments, **options):
    return np.minimum(allocate(self, *arguments, **options), self.user_values["cap_mbps"])
Programs._allocate = capped

for protocol in ("peer", "central", "central-local", "swarm"):
    for engine in ("simulated", "direct")[: 1 + (protocol == "peer")]:
        settings = {"users.file": "users.csv", "placement.max_probes": 20, "network.quiet_s": 2}
        settings |= {"network.protocol": protocol, "users.indoor_share": 0.5 * (engine == "direct")}
        run = simulate(load_scenario("ppp", settings), engine)
        assert np.allclose(run.users["rate_mbps"], [0.001, 0.002, 7, 0.003]), run.users
        planned_mbps = run.summary["planned_fair_rate_mbps"]
        assert protocol == "swarm" or np.isclose(planned_mbps, run.summary["fair_rate_mbps"])
"""


def test_one_declaration_carries_a_value_from_a_file_to_the_allocation(tmp_path):
    rows = "x_m,y_m,cap_kbps\n500,500,1\n2000,900,2\n1450,2000,\n2700,2600,3\n"
    (tmp_path / "users.csv").write_text(rows)
    done = subprocess.run([sys.executable, "-c", ONE_MORE_VALUE], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@dataclass(frozen=True)
class BehindWall:
    """Links that cross the line x = 1,600 m lose so much more."""

    rest: object
    loss_db: float

    def received(self, senders_m, receivers_m, power):
        crosses = (senders_m[:, :1] < 1600) != (receivers_m[:, 0] < 1600)
        return self.rest.received(senders_m, receivers_m, power) / 10 ** (
            self.loss_db * crosses / 10
        )


def walled(system, loss_db, links=("ground", "air", "backhaul")):
    parts = {name: getattr(system, name) for name in links}
    walls = {name: BehindWall(part.propagation, loss_db) for name, part in parts.items()}
    return replace(
        system, **{name: replace(parts[name], propagation=walls[name]) for name in links}
    )


@pytest.mark.parametrize("link", ["ground", "air", "backhaul"])
def test_every_kind_of_link_takes_a_propagation_by_positions(link, monkeypatch):
    scenario, build = town(placement__max_probes=60), setup.build_system
    rates_mbps = [simulate(scenario, "direct").summary["fair_rate_mbps"]]
    for loss_db in (0, 40):
        monkeypatch.setattr(
            setup, "build_system", lambda *s, db=loss_db: walled(build(*s), db, [link])
        )
        rates_mbps.append(simulate(scenario, "direct").summary["fair_rate_mbps"])
    assert rates_mbps[1] == pytest.approx(rates_mbps[0], rel=1e-9)
    assert rates_mbps[2] != pytest.approx(rates_mbps[0], rel=1e-3)
    assert simulate(scenario).summary["fair_rate_mbps"] == rates_mbps[2]


def test_planners_can_believe_in_another_channel_than_the_true_one(monkeypatch):
    scenario, build = town(placement__max_probes=60), setup.build_system
    usual = simulate(scenario, "direct")
    monkeypatch.setattr(
        setup, "build_system", lambda *s: walled(build(*s), 40, ["air", "backhaul"])
    )
    monkeypatch.setattr(setup, "believed_system", lambda *s: build(*s[:2]))
    runs = [simulate(scenario, engine) for engine in ("direct", "simulated")]
    for run in runs:
        assert positions(run).tolist() == positions(usual).tolist()
        assert run.summary["planned_fair_rate_mbps"] == usual.summary["planned_fair_rate_mbps"]
        assert run.summary["fair_rate_mbps"] != pytest.approx(usual.summary["fair_rate_mbps"])
    assert runs[0].stations["host"].equals(runs[1].stations["host"])
    assert runs[0].summary["fair_rate_mbps"] == runs[1].summary["fair_rate_mbps"]


@pytest.mark.parametrize("settings", [{}, {"time__duration_s": 70, "network__loss": 0.1}])
def test_a_users_copy_of_the_released_central_keeps_matching_it(settings):
    copy = f"{ROOT}/tests/stored/1/central.py:protocol"
    runs = [simulate(town(network__protocol=name, **settings)) for name in (copy, "central")]
    assert runs[0].users.equals(runs[1].users)
    assert runs[0].search.equals(runs[1].search)
    assert np.isfinite(runs[0].summary["planned_fair_rate_mbps"])

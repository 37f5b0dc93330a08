"""Real processes on loopback."""

import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
import zmq
from support import ROOT, TOWN_FLAGS, context_of, positions, town

from padd.coordinator.messages import Order
from padd.engines import Live, RunFailed, simulate
from padd.results import read_trace
from padd.scenarios import InputError, load_scenario

PADD = [sys.executable, "-c", "from padd.cli import main; main()", "run", "--engine", "live"]
THREE_SITES = [[1450, 2050], [2200, 2750], [950, 1250]]


def workers(parent=None):
    """By the agents that each runs."""
    found = {}
    for child in psutil.Process(parent).children(recursive=True):
        words = child.cmdline() if child.status() != psutil.STATUS_ZOMBIE else []
        if "padd.engines.live.worker" in words:
            found[" ".join(words[4:])] = child
    return found


def ports(process):
    return [c.laddr for c in process.net_connections() if c.status == psutil.CONN_LISTEN]


def once_probing(action):
    done = []

    def progress(state):
        if state.probes and not done:
            done.append(action())

    return progress


@pytest.fixture(autouse=True)
def nothing_is_left():
    before = ports(psutil.Process())
    yield
    assert workers() == {}
    assert ports(psutil.Process()) == before


def test_live_equals_direct_despite_loss_and_rubbish_on_every_port(tmp_path):
    scenario, seen = town(sites__positions_m=THREE_SITES, network__loss=0.03), {}
    stray = Order((9, 1, 0), 1, 99, np.zeros(3), 0, True)
    rubbish = [b"", b"\xc1junk", bytes(3 << 20), b"\x98\x7f\xa2g0\xa2g1\x00\x00\x00\x90\x00"]
    codec = context_of(scenario).codec
    rubbish.append(codec.encode(("g1", "g0", 0, 0, 0.0, [], 0.0), codec.pack(stray)))

    def throw_rubbish():
        seen.update({name: ports(process) for name, process in workers().items()})
        with zmq.Context() as context:
            for (address,) in seen.values():
                with context.socket(zmq.PUSH) as push:
                    push.linger = 10_000
                    push.connect(f"tcp://127.0.0.1:{address.port}")
                    for payload in rubbish:
                        push.send(payload)

    run = simulate(scenario, "live", trace=tmp_path / "trace", progress=once_probing(throw_rubbish))
    ideal = simulate(scenario, "direct")
    assert sorted(seen) == ["coordinator", "g0", "g1", "g2"]
    assert {address.ip for (address,) in seen.values()} == {"127.0.0.1"}
    np.testing.assert_array_equal(positions(run), positions(ideal))
    assert run.users["station"].tolist() == ideal.users["station"].tolist()
    assert run.summary["fair_rate_mbps"] == pytest.approx(ideal.summary["fair_rate_mbps"], rel=1e-9)
    assert run.summary["probes"] == ideal.summary["probes"]
    assert run.summary["messages"]["malformed"] == 4 * len(rubbish)
    assert len(read_trace(tmp_path / "trace")) == run.summary["messages"]["sent"]
    assert run.round_trips["mean_ms"].min() >= 10
    assert "site_site" in run.summary["live"]["round_trip_ms"]
    assert (run.save(tmp_path / "run") / "round_trips.csv").exists()


# Which site succeeds the coordinator depends on the messages in flight when it is killed.
@pytest.mark.parametrize(
    ("victim", "leaders"), [("g2", {"coordinator"}), ("coordinator", {"g0", "g1", "g2"})]
)
def test_the_run_finishes_without_a_killed_process(victim, leaders):
    scenario = town(
        sites__positions_m=THREE_SITES,
        users__report_s=1,
        placement__batch=4,
        network__latency_ms=15,
    )
    kill = once_probing(lambda: workers()[victim].kill())
    run = simulate(scenario, "live", live=Live(workers=2), progress=kill)
    assert run.summary["down"] == [victim]
    assert run.search["coordinator"].iloc[-1] in leaders
    assert victim not in {*run.users["station"], *run.stations["host"]}
    assert run.summary["fair_rate_mbps"] == pytest.approx(run.summary["planned_fair_rate_mbps"])


def test_a_run_in_time_that_cannot_keep_up_says_so(tmp_path):
    flags = ["--set", "time.duration_s=300", "--set", "users.report_s=0.1", "--speed", "200"]
    command = [*PADD, "event", *TOWN_FLAGS, *flags, "--workers", "1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert "could not keep up" in done.stderr
    assert "could not keep up" in (tmp_path / "runs/event/summary.json").read_text()
    assert len((tmp_path / "runs/event/timeline.csv").read_text().splitlines()) == 152


def test_time_runs_with_a_scheduled_crash():
    faults = [{"targets": ["g2"], "at_s": 7}]
    scenario = town("event", sites__positions_m=THREE_SITES, time__duration_s=12, faults=faults)
    run = simulate(scenario, "live", live=Live(workers=1, speed=2))
    assert run.timeline["t_s"].tolist() == list(range(0, 13, 2))
    assert run.summary["flown_m"] > 0
    assert (run.summary["down"], run.stations["users"][2]) == (["g2"], 0)


def test_airframes_take_turns_as_on_the_virtual_clock():
    """One spare is too few for two drones, so that there are reliefs and empty places."""
    drones = {"count": 2, "battery_wh": 3, "spares": 1, "turnaround_s": 20, "speed_mps": 18}
    settings = {"area.size_m": [200, 200], "sites.positions_m": [[50, 50], [150, 150]]}
    settings |= {"drones": drones | {"altitude_m": [40, 50]}, "time.duration_s": 120}
    hover = f"{ROOT}/examples/my_protocol.py:hover"
    scenario = load_scenario("ppp", settings | {"users.count": 10, "network.protocol": hover})
    live, virtual = simulate(scenario, "live", live=Live(workers=1, speed=30)), simulate(scenario)
    for key in ("reliefs", "short_of_drones_s", "energy_wh"):
        assert 0 < live.summary[key] == pytest.approx(virtual.summary[key], rel=1e-3)
    assert live.summary["down"] == virtual.summary["down"]


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_no_child_outlives_an_interrupted_or_killed_run(how, status, tmp_path):
    command = [*PADD, "event", *TOWN_FLAGS, "--workers", "1"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as parent:
        assert "Clock" in parent.stderr.readline()
        children = list(workers(parent.pid).values())
        parent.send_signal(how)
        # The children share the pipe, so it ends only when they have.
        assert "Traceback" not in parent.communicate(timeout=60)[1]
    assert (parent.returncode, len(children)) == (status, 2)
    alive = psutil.wait_procs(children, timeout=2)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    assert (tmp_path / "runs/event/timeline.csv").exists() == (how == signal.SIGINT)


def test_a_node_that_never_joins_is_named():
    with pytest.raises(RunFailed, match=r"never joined: node 1 \(g0, g1\), node 2 \(g2\)"):
        scenario = town(sites__positions_m=THREE_SITES)
        simulate(scenario, "live", live=Live(nodes=2, join_timeout_s=0.3))


def test_a_fault_in_a_users_strategy_reaches_the_user(tmp_path):
    (tmp_path / "bad.py").write_text("def bad(problem):\n    yield 7\n")
    with pytest.raises(InputError, match="yielded 7"):
        simulate(town(placement__strategy=f"{tmp_path}/bad.py:bad"), "live", live=Live(workers=1))


def test_an_input_file_of_many_parts_reaches_the_processes_whole(tmp_path):
    xy_m = np.random.default_rng(0).uniform(0, 3000, (30, 2))
    rows = [f"{x_m},{y_m},{'a' * 40_000}" for x_m, y_m in xy_m]
    (file := tmp_path / "users.csv").write_text("\n".join(["x_m,y_m,remark", *rows]))
    scenario = town("ppp", users__file=str(file), sites__positions_m=THREE_SITES)
    run = simulate(scenario, "live", live=Live(workers=1))
    np.testing.assert_array_equal(positions(run), positions(simulate(scenario, "direct")))

"""A protocol's mistake stops the run, says where it is, and costs nothing that was recorded."""

import json

import pytest
from protocol_support import written
from support import town

from padd.engines import Live, NetworkModel, RunFailed, simulate
from padd.scenarios import InputError

TEMPLATE = """
class Load(NamedTuple):
    users: int
    rest: tuple = ()
class Stray(NamedTuple):
    pass
class Faulty({base}Behaviour):
    def on_start(self):
        self.after(4.5 if self.name[1:] == "1" else 99)
    def on_timer(self, event):
        {line}
    def on_message(self, sender, message):
        self.send(sender, message)
it = Protocol({role}=Faulty, messages=[Load])
"""


def faulty(tmp_path, line, role="drone", **settings):
    source = TEMPLATE.format(line=line, role=role, base=role.capitalize())
    return written(tmp_path, source, **{"time__duration_s": 9, "users__count": 20} | settings)[0]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ('self.send("g10", Load(1))', "no agent 'g10'"),
        ('self.send("coordinator", Load(1))', "no agent 'coordinator'"),
        ("self.send(None, Load(1))", "no agent None"),
        ('self.send("g1", Stray())', "Stray is not among the protocol's messages"),
        ('self.send(Load(1), "g1")', "takes the receiver first"),
        ('self.send("g1", Load)', "Load is a class"),
        ('self.send("g1", (1, 2))', "tuple is not among"),
        ("self.broadcast(Load(0.5))", "Load.users must be a whole number, not float"),
        ("self.broadcast(Load(1, ({1},)))", "Load.rest must be a number, text.* not set"),
        ("self.broadcast(Load(1, (Stray(),)))", "holds a Stray"),
        ("self.broadcast(Load(1, np.array([None])))", "Load.rest must be"),
        ("self.broadcast(Load(2**70))", "Load cannot be packed"),
        ("self.fly_to([1, np.nan, 99])", "target must be three finite numbers"),
        ('self.fly_to(["1", "2", "3"])', "target must be"),
        ("self.fly_to([1, [2], 3])", "target must be"),
        ("self.fly_to([1, 2])", "target must be"),
        ("self.after(-1)", "delay must be.* not -1"),
        ("self.after(np.nan)", "delay must be"),
        ('self.ask_host("d0")', "one of g0 to g9 is needed here, not 'd0'"),
        ('self.use_host("g0")', r"needs Protocol\(local_handovers=False\)"),
        ("self.what_if(self.reports, [[1, 2]])", "fleets must be"),
        ("self.what_if([], [])", "reports must be Reports"),
        ("self.what_if(self.reports, np.ones((3, 3)), hosts=[0, 1, 10])", "every host must"),
        ("self.what_if(self.reports, np.ones((4, 3)))", "4 rows, and there are 3 drones"),
        ('self.params["period_s"]', "KeyError: 'period_s'"),
        ("1 / 0", "ZeroDivisionError"),
        ("raise SystemExit", "SystemExit"),
        ("while True: self.broadcast(Load(1))", "floods or loops, with more than 9,000"),
        ("while True: self.after(1)", "floods or loops"),
    ],
)
def test_the_agent_the_clock_and_the_line_are_named(tmp_path, line, complaint):
    scenario = faulty(tmp_path, line, network__max_events_per_s=9000)
    with pytest.raises(RunFailed, match=rf"d1 at 4.5 s: .*{complaint}.*mine.py, line 11") as failed:
        simulate(scenario)
    assert failed.value.run.timeline["t_s"].tolist() == [0, 2, 4]


@pytest.mark.parametrize("line", ["self.after(0)", "self.after(1e-12)", 'self.send("d0", Load(1))'])
def test_a_loop_at_one_instant_is_stopped_at_the_default_limit(tmp_path, line):
    with pytest.raises(
        RunFailed, match=r"more than 206,600 .* network.max_events_per_s.*mine.py, line 1[13]"
    ):
        simulate(faulty(tmp_path, line, network__latency_ms=0))


def test_one_that_never_settles_fails_after_the_stated_time(tmp_path):
    line = "self.fly_to(self.rng.uniform(0, 999, 3) if self.name == 'd1' else [9, 9, 9]); "
    scenario = faulty(tmp_path, line + "self.after(20)", time__duration_s=0, network__settle_s=100)
    with pytest.raises(RunFailed, match=r"settle_s \(100 s\): drones were still moving"):
        simulate(scenario)


def test_a_model_raises_once_and_keeps_its_result(tmp_path):
    with NetworkModel(faulty(tmp_path, "1 / 0")) as model:
        with pytest.raises(RunFailed) as failed:
            model.run_model()
        model.fail("g0")
        assert not model.running
        assert model.result().summary["failure"] == str(failed.value)
        assert isinstance(failed.value.__cause__, ZeroDivisionError)


def test_the_command_writes_the_folder(tmp_path, padd):
    faulty(tmp_path, "1 / 0")
    flags = ["--protocol", "mine.py:it", "--set", "users.count=20", "--trace", "--out", "out"]
    status, _, errors = padd("run", "event", *flags)
    assert (status, "mine.py, line 11" in errors, "Traceback" in errors) == (1, True, False)
    assert json.loads((tmp_path / "out/summary.json").read_text())["duration_s"] == 4.5


@pytest.mark.parametrize(("role", "name"), [("drone", "d1"), ("site", "g1")])
def test_on_live_too(tmp_path, role, name):
    with pytest.raises(RunFailed, match=rf"^The protocol failed in {name} at 4.*line 11"):
        simulate(faulty(tmp_path, "1 / 0", role), "live", live=Live(workers=1, speed=5))


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("it = 7", "has no protocol it"),
        ("that = Protocol()", "has no protocol it; .*that"),
        ("it = Protocol(drone=SiteBehaviour)", "subclass of DroneBehaviour.*line 2"),
        ("it = Protocol(messages=[dict])", "must be a NamedTuple class"),
        ("it = Protocol(messages=[NamedTuple('Ack', [])])", "the name Ack is taken"),
        ("class it(SiteBehaviour): pass", "is a behaviour"),
        *(
            (f"class S(SiteBehaviour):\n {method}\nit = Protocol(site=S)", complaint)
            for method, complaint in (
                ("def on_mesage(self): pass", "did you mean on_message"),
                ("def step(self): pass", "nothing calls S.step"),
                ("def on_start(self): yield", "cannot yield"),
                ("def on_timer(self): pass", r"must take \(self, event\)"),
            )
        ),
        ("it = Protocol(", "SyntaxError.*mine.py, line 2"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, source, complaint):
    (tmp_path / "mine.py").write_text(
        f"from typing import *; from padd.protocols import *\n{source}"
    )
    with pytest.raises(InputError, match=complaint):
        simulate(town(network__protocol=f"{tmp_path}/mine.py:it"))


@pytest.mark.parametrize(("name", "advice"), [("pear", "did you mean peer"), ("a.py", "a.py:NAME")])
def test_an_unknown_name_is_refused(name, advice):
    with pytest.raises(InputError, match=advice):
        simulate(town(network__protocol=name))

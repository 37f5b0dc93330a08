"""A protocol's own metrics, a protocol as an object, and what helps to debug one."""

from typing import NamedTuple

import pandas as pd
import pytest
from protocol_support import written
from support import town

from padd.engines import Live, NetworkModel, RunFailed, simulate
from padd.protocols import DroneBehaviour, Protocol
from padd.results import read_trace
from padd.scenarios import InputError

SHORT = {"time__duration_s": 4, "users__count": 10}
COUNTING = """
class Counter:
    def on_start(self):
        self.after(1 + number(self.name) / 8)
    def on_timer(self, event):
        for reduce in ("mean", "sum", "min", "max", "last"):
            self.record.metric(reduce, np.float32(5 - number(self.name)), reduce=reduce)
class Site(Counter, SiteBehaviour): pass
class Drone(Counter, DroneBehaviour): pass
it = Protocol(site=Site, drone=Drone)
"""


@pytest.mark.parametrize("engine", ["simulated", "live"])
def test_every_value_is_a_row_and_the_summary_reduces_them(engine, tmp_path):
    scenario, _ = written(tmp_path, COUNTING, **SHORT)
    run = simulate(scenario, engine, live=Live(workers=1) if engine == "live" else None)
    assert run.summary["metrics"] == {"mean": 17 / 13, "sum": 17, "min": -4, "max": 5, "last": -4}
    table = pd.read_csv(run.save(tmp_path / "run") / "metrics.csv")
    assert (list(table), len(table)) == (["t_s", "agent", "name", "value"], 65)
    assert table.iloc[-1].tolist() == [pytest.approx(2.125, abs=0.5), "g9", "last", -4]
    run.save(tmp_path / "run", overwrite=True)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        *((f'"m", {bad}', "needs a finite number") for bad in ("np.nan", "np.inf", '"1"', "[1]")),
        ('"m", 10**400', "needs a finite number"),
        ('"a b", 1', "a word of letters"),
        ('"m", 1, "median"', "reduce must be one of"),
        ('"m", 1, "sum" if self.name == "d0" else "max"', 'by both "sum" and "max"'),
    ],
)
def test_a_bad_metric_is_a_mistake_with_file_and_line(call, cause, tmp_path):
    source = f"class D(DroneBehaviour):\n def on_start(self): self.record.metric({call})\n"
    with pytest.raises(RunFailed, match=rf"{cause}.*mine\.py, line 3"):
        simulate(written(tmp_path, source + "it = Protocol(drone=D)", **SHORT)[0])


class Hello(NamedTuple):
    text: str


class Greeter(DroneBehaviour):
    def on_start(self):
        self.record.metric("drones", 1, "sum")
        self.send("d0", Hello("x" * 1000 * self.params.get("size", 1)))
        self.send("d0", Hello("again"))

    def on_message(self, sender, message):
        self.divide(self.params.get("by", 1))

    def divide(self, by):
        return 1 / by


GREETING = Protocol(drone=Greeter, messages=[Hello])


def test_a_protocol_can_be_an_object_and_its_folder_says_what_it_lacks(tmp_path):
    run = simulate(town(**SHORT), protocol=GREETING)
    with NetworkModel(town(**SHORT), protocol=GREETING) as model:
        model.run_model()
    assert model.result().summary["metrics"] == run.summary["metrics"] == {"drones": 3}
    folder = run.save(tmp_path / "run")
    assert "cannot repeat the run alone" in (folder / "summary.json").read_text()
    with pytest.raises(InputError, match="given as an object"):
        simulate(folder)
    assert simulate(folder, protocol=GREETING).users.equals(run.users)
    assert simulate(folder, protocol="hover").summary["protocol"] == "hover"


def test_what_cannot_take_an_object_says_so():
    with pytest.raises(InputError, match="needs a file"):
        simulate(town(), "live", protocol=GREETING)
    with pytest.raises(InputError, match=r"as in Protocol\(drone="):
        simulate(town(), protocol=Greeter)


def test_an_error_shows_the_users_whole_part_of_the_traceback():
    with pytest.raises(RunFailed) as failure:
        simulate(town(**SHORT, network__params={"by": 0}), protocol=GREETING)
    first, _, *frames = str(failure.value).splitlines()
    assert "ZeroDivisionError: division by zero, in test_metrics.py, line" in first
    assert [frame.split()[-1] for frame in frames[::2]] == ["on_message", "divide"]
    assert frames[-1].strip() == "return 1 / by"


def test_the_trace_joins_a_message_to_its_resends_and_has_its_time_in_the_queue(tmp_path):
    links = {"drone_drone": {"bit_rate_mbps": 0.1, "loss": 0.4}}
    simulate(town(**SHORT, network=links), protocol=GREETING, trace=tmp_path / "trace")
    trace = read_trace(tmp_path / "trace")
    assert trace.loc[~trace["resent"], "message_id"].is_unique
    hellos = trace.query("type == 'Hello'")
    assert hellos["resent"].any()
    assert hellos["message_id"].nunique() == 4
    assert (hellos.groupby("message_id")["sender"].nunique() == 1).all()
    long, short = hellos.query("sender == 'd1' and not resent").itertuples()
    assert (long.queued_s, short.queued_s) == (0, pytest.approx(8 * long.bytes / 1e5))

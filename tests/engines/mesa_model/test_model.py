import gc
import os
import signal
import threading
import weakref

import mesa
import psutil
import pytest
from support import town

from padd.agents import DroneAgent, SiteAgent, UserAgent
from padd.engines import NetworkModel, simulate
from padd.scenarios import InputError


def test_a_mesa_user_can_step_it_and_collect():
    with NetworkModel(town()) as model:
        assert isinstance(model, mesa.Model)
        kinds = (SiteAgent, DroneAgent, UserAgent)
        assert [len(model.agents_by_type[kind]) for kind in kinds] == [10, 3, 120]
        model.run_model()
        table = model.datacollector.get_model_vars_dataframe()
        drones = model.datacollector.get_agenttype_vars_dataframe(DroneAgent)
        run = model.result()
    assert table["t_s"].is_monotonic_increasing
    assert table["fair_rate_mbps"].iloc[-1] == run.summary["fair_rate_mbps"]
    assert table["messages"].iloc[-1] == simulate(town()).summary["messages"]["sent"]
    assert drones["x_m"].tail(3).tolist() == run.stations["x_m"].tail(3).tolist()


def test_a_hop_is_one_latency():
    with NetworkModel(town(network__latency_ms=20), step_size="hop") as model:
        for hop in range(1, 20):
            model.step()
            assert model.clock_s == pytest.approx(hop * 0.02)


def test_failing_and_restoring_wakes_a_finished_run_and_is_kept_in_its_scenario():
    with NetworkModel(town()) as model:
        model.run_model()
        model.fail("g6")
        assert model.running
        model.run_model()
        assert model.result().stations["users"][6] == 0
        model.restore("g6")
        model.run_model()
        run = model.result()
    assert run.stations["users"][6] > 0
    assert [fault.targets for fault in run.scenario.faults] == [("g6",)]
    assert run.summary["plans"] == 3


def test_bad_calls_are_refused_and_change_nothing():
    with NetworkModel(town()) as model:
        with pytest.raises(InputError, match="'g77'"):
            model.fail("g77")
        with pytest.raises(InputError, match="loss"):
            model.set_links(loss=2)
        with pytest.raises(InputError, match="step"):
            model.step_size = -1
        assert model.settings == town()
        assert "stopped" in model.result().summary["failure"]


def test_a_closed_model_leaves_nothing_behind():
    def use():
        with NetworkModel(town()) as model:
            model.step()
        return weakref.ref(model)

    use()
    gc.collect()
    descriptors = psutil.Process().num_fds()
    models = [use() for _ in range(5)]
    assert psutil.Process().num_fds() <= descriptors
    gc.collect()
    assert [model() for model in models] == [None] * 5


def test_ctrl_c_is_a_keyboard_interrupt_wherever_it_lands():
    """numba would turn about one in fifteen into a SystemError."""
    scenario = town(placement__strategy="monte-carlo", placement__max_probes=10**9)
    for attempt in range(60):
        presses = []

        def press_soon(_, delay_s=0.001 + attempt / 5000, presses=presses):
            if not presses:
                presses.append(threading.Timer(delay_s, os.kill, (os.getpid(), signal.SIGINT)))
                presses[0].start()

        earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            with pytest.raises(KeyboardInterrupt):
                simulate(scenario, progress=press_soon)
        finally:
            signal.signal(signal.SIGINT, earlier)


def test_a_partition_by_hand_is_repeated_by_the_scenario():
    with NetworkModel(town(time__duration_s=60), step_size=10.0) as model:
        for act in (lambda: model.cut_off("g6", "g9", "d0"), model.heal):
            model.step()
            act()
            act()
            model.step()
        model.run_model()
        run = model.result()
    (cut,) = run.scenario.faults
    assert (cut.kind, cut.at_s, cut.until_s) == ("partition", pytest.approx(10), pytest.approx(30))
    assert run.summary["messages"]["dropped"] > 0
    assert simulate(run.scenario).timeline.equals(run.timeline)

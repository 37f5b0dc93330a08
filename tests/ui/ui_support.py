"""Small runs for the page's tests."""

import json

from support import town

from padd.engines import simulate
from padd.results.folder import TRACE_NAME
from padd.scenarios.loading.export import export_scenario, unpack_scenario
from padd.ui.live.launch import Launch
from padd.ui.live.model import LiveModel, Tab
from padd.ui.view.frame import Wishes, frame


def controls_of(tab):
    return {name: control["value"] for name, control in tab.launch.controls().items()}


def new_tab(settings=None, *protocols):
    """A tab, and the list of the problems that it has shown."""
    settings, problems = settings or town(), []
    return Tab(Launch("town", settings, protocols), settings, problems.append), problems


def live(settings=None):
    tab, _ = new_tab(settings)
    return LiveModel(tab, **controls_of(tab))


def step_until(model, condition):
    for _ in range(5000):
        if condition(model.view.snapshot):
            return model.view
        model.step()
    raise AssertionError("the run never got there")


def finish(model):
    return step_until(model, lambda snapshot: snapshot.phase == "done")


def frame_of(view, **wishes):
    return json.loads(frame(view, Wishes(**wishes)))


def traced(folder, settings, engine="simulated"):
    folder.mkdir()
    run = simulate(settings, engine, trace=folder / TRACE_NAME)
    unpack_scenario(export_scenario(settings), folder)
    return run

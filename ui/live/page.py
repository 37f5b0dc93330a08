"""The page: Mesa's SolaraViz, with the dashboard and the live controls beside it."""

# Solara exports its hooks without saying so.
# pyright: reportPrivateImportUsage=false

from typing import Any

import solara
from mesa.visualization import SolaraViz, solara_viz
from mesa.visualization.utils import force_update, update_counter

from ..assets import style
from ..replay.replay import Recording, ReplayModel
from .boxes import Boxes, parameters_of
from .controls import LiveControls
from .dashboard import Canvas, Dashboard
from .launch import Launch
from .model import LiveModel, Tab

subject: Launch | Recording | None = None
"""What every tab shows. Solara finds the page by this module's name, so the server sets it here."""

_STYLE = style("page")
_PLAY_INTERVAL_MS = 150

# Rendering the page wipes what is being typed in its boxes, and at a short play interval makes
# Solara give up. So a step must render nothing: the dashboard only listens to Mesa's counter, and
# Mesa's count of steps, for which the dashboard has the clock, is left out.
solara_viz.ShowSteps = lambda _: None
solara_viz.UserInputs = Boxes


@solara.component
def Page() -> None:
    assert subject is not None
    shown = subject
    selected: solara.Reactive[str | None] = solara.use_reactive(None)
    problem = solara.use_reactive("")
    group: solara.Reactive[list[str]] = solara.use_reactive([])

    def toggle(name: str) -> None:
        others = [member for member in group.value if member != name]
        group.set(others if name in group.value else [*others, name])

    dashboard = solara.use_memo(lambda: Dashboard(selected.set, toggle), [])

    def begin() -> tuple[LiveModel | ReplayModel, dict]:
        if isinstance(shown, Recording):
            return ReplayModel(shown), {"recording": shown}
        tab = Tab(shown, shown.settings, problem.set)
        values = {name: control["value"] for name, control in shown.controls().items()}
        return LiveModel(tab, **values), parameters_of(tab)

    first, parameters = solara.use_memo(begin, [])
    model: solara.Reactive[Any] = solara.use_reactive(first)
    current = model.value
    # Mesa's Reset closes nothing, and a closed model is also what ends its Play thread.
    solara.use_effect(lambda: current.close, [current])

    solara.use_effect(force_update, [current])  # the boxes listen for it

    replaying = isinstance(shown, Recording)
    name = f"padd · replay of {shown.name}" if replaying else "padd · drone relays"
    with solara.Div(classes=["padd-page", "padd-replay"] if replaying else ["padd-page"]):
        solara.Title(name)
        solara.Style(_STYLE)
        # Mesa's grid would hold the dashboard to half the width, so it stands outside the grid.
        SolaraViz(model, model_params=parameters, name=name, play_interval=_PLAY_INTERVAL_MS)
        if isinstance(current, LiveModel):
            with solara.Sidebar():
                LiveControls(current, dashboard, selected, group)
        DashboardView(current, dashboard, selected, group, problem)


@solara.component
def DashboardView(
    model: LiveModel | ReplayModel,
    dashboard: Dashboard,
    selected: solara.Reactive[str | None],
    group: solara.Reactive[list[str]],
    problem: solara.Reactive[str],
) -> None:
    solara.use_effect(lambda: update_counter.subscribe(lambda _: dashboard.refresh()), [])
    canvas = Canvas.element()  # pyright: ignore[reportAttributeAccessIssue]
    solara.use_effect(lambda: dashboard.attach(solara.get_widget(canvas)), [])  # pyright: ignore
    shown = (model, selected.value, group.value, problem.value)
    solara.use_effect(lambda: dashboard.show(*shown), list(shown))

"""The controls that apply while a live run goes on."""

# Solara exports its hooks without saying so.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import solara

from ...engines.mesa_model.model import StepSize
from ...results.run import RunFailed
from ...scenarios import InputError
from .dashboard import Dashboard
from .downloads import replay_page, results_archive, scenario_archive
from .launch import typed_number
from .model import STEP_WITHOUT_ROUNDS_S, LiveModel

_DOWNLOADS = {
    "Scenario": ("padd-scenario.zip", scenario_archive),
    "Results": ("padd-results.zip", results_archive),
    "Replay": ("padd-replay.html", replay_page),
}
_STEP_SECONDS = (0.1, STEP_WITHOUT_ROUNDS_S, 1.0, 2.0, 10.0, 60.0)
_LINK_LABELS = {"latency_ms": "Latency (ms)", "jitter_ms": "Jitter (ms)", "loss": "Loss (0–1)"}


@solara.component
def LiveControls(
    model: LiveModel,
    dashboard: Dashboard,
    selected: solara.Reactive[str | None],
    group: solara.Reactive[list[str]],
) -> None:
    def attempt(action: Callable[[], object]) -> None:
        try:
            action()
            model.tab.report("")
        except (InputError, OSError, RunFailed) as error:
            model.tab.report(str(error))
        dashboard.refresh()

    def button(label: str, action: Callable[[], object], enabled: bool = True) -> None:
        solara.Button(label, on_click=partial(attempt, action), disabled=not enabled, outlined=True)

    def download(name: str, content: Callable[[LiveModel], bytes]) -> None:
        dashboard.download(name, content(model))

    agents = model.run_facts.fallible(model.view.snapshot)
    agent = selected.value if selected.value in agents else None
    members = [name for name in group.value if name in agents]
    with solara.Card("While it runs"):
        StepChoice(model)
        with solara.Div(classes=["padd-row", "padd-links"]):
            for key in _LINK_LABELS:
                LinkBox(model, key, dashboard.refresh)
        with solara.Div(classes=["padd-row", "padd-faults"]):
            solara.Select("Agent", value=agent, on_value=selected.set, values=agents)  # pyright: ignore
            for label, action in (("Fail", model.fail), ("Restore", model.restore)):
                button(label, partial(model.by_hand, action, agent or ""), agent is not None)
        with solara.Div(classes=["padd-row", "padd-faults"]):
            solara.SelectMultiple("Group", members, agents, on_value=group.set)  # pyright: ignore
            button("Cut off", partial(model.by_hand, model.cut_off, *members), bool(members))
            button("Heal", partial(model.by_hand, model.heal))
    with solara.Card("Download"), solara.Div(classes=["padd-row"]):
        for label, (name, content) in _DOWNLOADS.items():
            button(label, partial(download, name, content))


@solara.component
def StepChoice(model: LiveModel) -> None:
    seconds = sorted({*_STEP_SECONDS, model.settings.time.sample_s})
    sizes: dict[str, StepSize] = {"one message hop": "hop", "one probe round": "round"}
    sizes |= {f"{span_s:g} s": span_s for span_s in seconds}
    _, redraw = solara.use_state(model.step_size)

    def choose(label: str) -> None:
        model.step_size = model.tab.step_sizes[model.usual_step_size] = sizes[label]
        redraw(sizes[label])

    chosen = next((label for label, size in sizes.items() if size == model.step_size), "")
    solara.Select("A step is", value=chosen, on_value=choose, values=list(sizes))


class _Typed(NamedTuple):
    """It holds for one model only, so that Reset brings back the value in force."""

    model: LiveModel
    text: str
    refused: bool


@solara.component
def LinkBox(model: LiveModel, key: str, on_change: Callable[[], None]) -> None:
    network, label = model.links_ahead(), _LINK_LABELS[key]
    measured = key == "latency_ms" and network.latency_file is not None
    in_force = "from file" if measured else f"{getattr(network, key):g}"
    typed, set_typed = solara.use_state(_Typed(model, in_force, False))
    _, text, refused = typed if typed.model is model else (model, in_force, False)

    def change(text: str) -> None:
        problem = ""
        try:
            if text != in_force:
                model.change_links(**{key: typed_number(label, text)})
        except InputError as error:
            problem = f"{error} It stays {in_force}."
        set_typed(_Typed(model, text, bool(problem)))
        model.tab.report(problem)
        on_change()

    solara.InputText(label, value=text, on_value=change, error=refused)

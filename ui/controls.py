"""The controls that apply while a live run goes on."""

# Solara exports its hooks without saying so.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import solara

from ..engines.model import StepSize
from ..scenarios import InputError
from .dashboard import Dashboard
from .downloads import results_archive, scenario_archive
from .live import LiveModel, typed_number

_STEP_SECONDS = (0.1, 1.0, 2.0, 10.0, 60.0)
_LINK_LABELS = {"latency_ms": "Latency (ms)", "jitter_ms": "Jitter (ms)", "loss": "Loss (0–1)"}


@solara.component
def LiveControls(
    model: LiveModel, dashboard: Dashboard, selected: solara.Reactive[str | None]
) -> None:
    def attempt(action: Callable[[], object]) -> None:
        try:
            action()
            model.tab.report("")
        except (InputError, OSError) as error:
            model.tab.report(str(error))
        dashboard.refresh()

    def download(name: str, archive: Callable[[LiveModel], bytes]) -> None:
        attempt(lambda: dashboard.download(f"padd-{name}.zip", archive(model)))

    with solara.Card("While it runs"):
        StepChoice(model)
        with solara.Div(classes=["padd-row"]):
            for key in _LINK_LABELS:
                LinkBox(model, key)
        agents = model.run_facts.fallible(model.view.snapshot)
        agent = selected.value if selected.value in agents else None
        with solara.Div(classes=["padd-row", "padd-faults"]):
            solara.Select("Agent", value=agent, on_value=selected.set, values=agents)  # pyright: ignore
            for label, action in (("Fail", model.fail), ("Restore", model.restore)):
                act = partial(attempt, partial(action, agent or ""))
                solara.Button(label, on_click=act, disabled=agent is None, outlined=True)
    with solara.Card("Download"), solara.Div(classes=["padd-row"]):
        for name, archive in (("scenario", scenario_archive), ("results", results_archive)):
            save = partial(download, name, archive)
            solara.Button(name.capitalize(), on_click=save, icon_name="mdi-download", outlined=True)


@solara.component
def StepChoice(model: LiveModel) -> None:
    seconds = sorted({*_STEP_SECONDS, model.settings.time.sample_s})
    sizes: dict[str, StepSize] = {"one message hop": "hop", "one probe round": "round"}
    sizes |= {f"{span_s:g} s": span_s for span_s in seconds}
    _, redraw = solara.use_state(model.step_size)

    def choose(label: str) -> None:
        model.step_size = model.tab.step_sizes[model.run_facts.timed] = sizes[label]
        redraw(sizes[label])

    chosen = next((label for label, size in sizes.items() if size == model.step_size), "")
    solara.Select("A step is", value=chosen, on_value=choose, values=list(sizes))


class _Typed(NamedTuple):
    """It holds for one model only, so that Reset brings back the value in force."""

    model: LiveModel
    text: str
    refused: bool


@solara.component
def LinkBox(model: LiveModel, key: str) -> None:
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

    solara.InputText(label, value=text, on_value=change, error=refused)

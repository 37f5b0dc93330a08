"""The boxes that apply on Reset. They stand in for Mesa's, which cannot be greyed."""

# Solara exports its hooks without saying so.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable
from functools import partial
from typing import Any

import solara
from mesa.visualization.utils import update_counter

from .model import Tab


def parameters_of(tab: Tab) -> dict[str, Any]:
    """Mesa's `model_params`. It hands `Boxes` only the controls, so each of them names the tab."""
    controls = tab.launch.controls()
    return {"tab": tab} | {name: control | {"tab": tab} for name, control in controls.items()}


@solara.component
def Boxes(controls: dict[str, dict[str, Any]], on_change: Callable[[str, str], None]) -> None:
    """A greyed box still takes a value, which counts once another box lets it."""
    if not controls:  # a replay has none
        return
    chosen, set_chosen = solara.use_state({name: each["value"] for name, each in controls.items()})

    tab: Tab = next(iter(controls.values()))["tab"]
    # A run can show what a user's protocol makes use of. Only such news renders the boxes anew.
    _, set_uses = solara.use_state(dict(tab.uses))
    solara.use_effect(lambda: update_counter.subscribe(lambda _: set_uses(dict(tab.uses))), [])
    reasons = tab.ignored(chosen)

    def change(name: str, value: str) -> None:
        changes = {name: value}
        if name == "source":
            changes |= tab.launch.counts_for(value, chosen)
        set_chosen(lambda earlier: earlier | changes)
        for each in changes.items():
            on_change(*each)

    for name, control in controls.items():
        reason = reasons.get(name, "")
        classes = ["padd-box", f"padd-box-{name}", *["padd-ignored"] * bool(reason)]
        box: dict[str, Any] = {"value": chosen[name], "on_value": partial(change, name)}
        with solara.Div(classes=classes, attributes={"title": reason}):
            if "values" in control:
                solara.Select(control["label"], values=control["values"], **box)
            else:
                solara.InputText(control["label"], **box)

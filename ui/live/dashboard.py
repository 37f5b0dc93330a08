"""The widget that shows frames, and sends them no faster than the browser draws."""

from collections.abc import Callable
from dataclasses import replace
from threading import RLock
from time import monotonic
from typing import Any

import anywidget
import traitlets
from pydantic_core import to_json

from ...messaging.names import DRONE, kind_of, number
from ..assets import asset, script
from ..replay.replay import ReplayModel
from ..view.frame import Wishes, frame
from ..view.run_facts import RunFacts
from ..view.view import View
from .model import LiveModel
from .touch import Touches, possible_hosts

# A frame that is not confirmed by then was lost, as when the browser connects again.
_PATIENCE_S = 1.0


class Canvas(anywidget.AnyWidget):
    _esm = script("widget")
    markup = traitlets.Unicode(asset("dashboard.html")).tag(sync=True)


class Dashboard:
    """One tab's side of the conversation with its `Canvas`."""

    def __init__(
        self, on_select: Callable[[str | None], None], on_group: Callable[[str], None]
    ) -> None:
        self._choosers, self._lock = {"select": on_select, "group": on_group}, RLock()
        self._canvas: Canvas | None = None
        self._model: LiveModel | ReplayModel | None = None
        self._wishes, self._problem = Wishes(), ""
        self._touches: Touches | None = None
        self._shown: tuple = ()
        self._buildings_of: RunFacts | None = None
        """The run whose buildings the browser has."""
        self._busy_until_s = float("inf")  # until the browser says that it is there

    def attach(self, canvas: Canvas) -> None:
        self._canvas = canvas
        canvas.on_msg(lambda _, message, __: self._hear(message))

    def show(
        self, model: LiveModel | ReplayModel, selected: str | None, group: list[str], problem: str
    ) -> None:
        with self._lock:
            self._model, self._problem = model, problem
            self._wishes = replace(self._wishes, selected=selected, group=tuple(group))
            self._send_if_due()

    def refresh(self) -> None:
        with self._lock:
            self._send_if_due()

    def download(self, name: str, content: bytes) -> None:
        if self._canvas is not None:
            self._canvas.send({"kind": "file", "name": name}, [content])

    def _hear(self, message: dict[str, Any]) -> None:
        if choose := self._choosers.get(message["kind"]):  # outside the lock: it renders the page
            choose(message["name"])
            return
        with self._lock:
            match message["kind"], self._model:
                case "wishes", _:
                    sinr, acks = bool(message["sinr"]), bool(message["acks"])
                    self._wishes = replace(self._wishes, sinr=sinr, acks=acks)
                    self._shown, self._busy_until_s = (), 0.0
                    if not message.get("has_buildings"):
                        self._buildings_of = None
                case "drawn", _:
                    self._busy_until_s = 0.0
                case "seek", ReplayModel() as replay:
                    replay.seek(int(message["place"]))
                case "touch", LiveModel(view=view):
                    self._touches = (self._touches_of(view) or Touches(view)).changed(message)
                case "untouch", _:
                    self._touches = None
                case "forget", LiveModel() as live:
                    live.forget_earlier_runs()
            self._send_if_due()

    def _touches_of(self, view: View) -> Touches | None:
        touches = self._touches
        if touches and touches.view is view and (touches.places_m or touches.hosts):
            return touches
        return None

    def _send_if_due(self) -> None:
        model = self._model
        if model is None or self._canvas is None or monotonic() < self._busy_until_s:
            return
        view = model.view
        touches = self._touches_of(view)
        if (wanted := (view, touches, self._wishes, self._problem)) == self._shown:
            return
        if isinstance(model, ReplayModel):
            last = len(model.recording.snapshots) - 1
            extras = {"replay": {"place": view.moments - 1, "last": last}}
        else:
            view = touches.supposed_view(model) if touches else view
            extras = {"live": True, "handles": _handles(view, self._wishes.selected)}
        if self._buildings_of is not view.run_facts:
            self._buildings_of = view.run_facts
            self._canvas.send({"kind": "buildings"}, [to_json(view.run_facts.buildings)])
        content = frame(view, self._wishes, problem=self._problem, **extras)
        self._shown, self._busy_until_s = wanted, monotonic() + _PATIENCE_S
        self._canvas.send({"kind": "frame"}, [content])


def _handles(view: View, name: str | None) -> dict[str, Any] | None:
    """What the viewer may try with the inspected agent, if it is a drone that works."""
    if not name or not view.has(name) or kind_of(name) != DRONE or name in view.snapshot.crashed:
        return None
    airspace = view.run_facts.layout.airspace
    return {
        "drone": number(name),
        "hosts": possible_hosts(view, number(name), view.snapshot.drone_host),
        "altitudes_m": [float(airspace.low_m[2]), float(airspace.high_m[2])],
    }

"""The widget that shows frames, and sends them no faster than the browser draws."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import RLock
from time import monotonic
from typing import Any

import anywidget
import traitlets

from .frame import Wishes, frame
from .live import LiveModel
from .replay import ReplayModel

_SCRIPTS = (
    "paint",
    "marks",
    "labels",
    "map",
    "legend",
    "charts",
    "sequence",
    "panels",
    "dashboard",
)
# A frame that is not confirmed by then was lost, as when the browser connects again.
_PATIENCE_S = 1.0


def asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def script() -> str:
    """A widget is one module, so the files are joined and their imports of each other dropped."""
    joined = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
    return re.sub(r'^import \{[^}]*\} from "\./\w+\.js";$', "", joined, flags=re.MULTILINE)


class Canvas(anywidget.AnyWidget):
    _esm = script()
    markup = traitlets.Unicode(asset("dashboard.html")).tag(sync=True)


class Dashboard:
    """One tab's side of the conversation with its `Canvas`."""

    def __init__(self, on_select: Callable[[str | None], None]) -> None:
        self._on_select, self._lock = on_select, RLock()
        self._canvas: Canvas | None = None
        self._model: LiveModel | ReplayModel | None = None
        self._wishes, self._problem = Wishes(), ""
        self._shown: tuple = ()
        self._busy_until_s = float("inf")  # until the browser says that it is there

    def attach(self, canvas: Canvas) -> None:
        self._canvas = canvas
        canvas.on_msg(lambda _, message, __: self._hear(message))

    def show(self, model: LiveModel | ReplayModel, selected: str | None, problem: str) -> None:
        with self._lock:
            self._model, self._problem = model, problem
            self._wishes = replace(self._wishes, selected=selected)
            self._send_if_due()

    def refresh(self) -> None:
        with self._lock:
            self._send_if_due()

    def download(self, name: str, content: bytes) -> None:
        if self._canvas is not None:
            self._canvas.send({"kind": "file", "name": name}, [content])

    def _hear(self, message: dict[str, Any]) -> None:
        if message["kind"] == "select":  # outside the lock: it renders the page
            self._on_select(message["name"])
            return
        with self._lock:
            match message["kind"]:
                case "wishes":
                    sinr, acks = bool(message["sinr"]), bool(message["acks"])
                    self._wishes = replace(self._wishes, sinr=sinr, acks=acks)
                    self._shown, self._busy_until_s = (), 0.0
                case "drawn":
                    self._busy_until_s = 0.0
                case "seek" if isinstance(self._model, ReplayModel):
                    self._model.seek(int(message["place"]))
            self._send_if_due()

    def _send_if_due(self) -> None:
        model = self._model
        if model is None or self._canvas is None or monotonic() < self._busy_until_s:
            return
        view = model.view
        if (wanted := (view, self._wishes, self._problem)) == self._shown:
            return
        replay = None
        if isinstance(model, ReplayModel):
            replay = {"place": view.moments - 1, "last": len(model.recording.snapshots) - 1}
        content = frame(view, self._wishes, problem=self._problem, replay=replay)
        self._shown, self._busy_until_s = wanted, monotonic() + _PATIENCE_S
        self._canvas.send({"kind": "frame"}, [content])

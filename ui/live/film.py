"""The moments of a live run that are kept for its replay file."""

from dataclasses import replace

from ...messaging.traffic import TYPE
from ..view.view import View

MOST_KEPT = 160


class Film:
    """When it is full it drops every other moment, so that they stay evenly spread."""

    def __init__(self) -> None:
        self._kept: list[View] = []
        self._stride = 1

    def add(self, view: View) -> None:
        if (view.moments - 1) % self._stride:
            return
        messages = [record for record in view.messages if record[TYPE] != "Ack"]
        self._kept.append(replace(view, messages=messages))
        if len(self._kept) > MOST_KEPT:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def views_until(self, now: View) -> list[View]:
        return [*(view for view in self._kept if view.moments < now.moments), now]

"""Airframes take turns in the slots of the fleet. Protocols know only the slots, as drones."""

from collections.abc import Callable, Collection, Iterator
from math import inf
from typing import Any

import numpy as np

from ...messaging.names import drone_name
from ...results.airframes import AirframeRow
from ...scenarios.errors import counted, listed
from ...scenarios.flight.airspace import Airspace
from ...scenarios.flight.energy import J_PER_WH, Track
from ...scenarios.flight.flight import Flight
from ...scenarios.layout.depot import Depot
from ...scenarios.layout.layout import Layout
from ...scenarios.settings.scenario import Scenario
from .airframe import Airframe
from .relief_times import Need, next_launch

_ROUNDING_S = 1e-6


class Slot(Flight):
    """It moves as its protocol says, whether an airframe fills it or not."""

    def __init__(
        self,
        reliefs: "Reliefs",
        index: int,
        airspace: Airspace,
        start_m: np.ndarray,
        speed_mps: float,
    ) -> None:
        super().__init__(airspace, start_m, speed_mps)
        self._reliefs, self.index, self.name = reliefs, index, drone_name(index)
        self.airframe: Airframe | None = None
        self.spare: Airframe | None = None
        """The one that is on its way here."""
        self.need: Need | None = None
        """None if no spare could come and return."""
        self.left_s = 0.0
        self.is_held = False
        """By a crash."""

    def head_for(self, target_m: np.ndarray, t_s: float) -> None:
        if not np.array_equal(target_m, self.target_m):
            t_s = self._reliefs.advance(t_s)
            super().head_for(target_m, t_s)
            self._reliefs.follow(self)

    def stop(self, t_s: float) -> None:
        """An empty slot keeps its target for the next airframe."""
        if self.airframe or self.is_held:
            super().stop(t_s)

    def battery_wh(self, t_s: float) -> float:
        return self.airframe.battery_j(t_s) / J_PER_WH if self.airframe else 0.0


class Reliefs:
    """An engine calls `advance` at each `next_change_s`, and treats the `empty` as crashed."""

    def __init__(self, scenario: Scenario, layout: Layout, starts_m: np.ndarray) -> None:
        self._drones, self._end_s = scenario.drones, scenario.time.duration_s
        self.depot = Depot(scenario, layout)
        self.slots = [
            Slot(self, index, layout.airspace, start_m, self._drones.speed_mps)
            for index, start_m in enumerate(starts_m)
        ]
        count = len(self.slots) + self._drones.spares
        self._airframes = [Airframe(number, self.depot) for number in range(count)]
        self.on_replan: Callable[[], None] = lambda: None
        """Called when `next_change_s` may have changed."""
        self.before_shortage: Callable[[float], None] = lambda _: None
        """Told of the time, just before a slot becomes empty or ceases to be."""
        self.next_change_s, self._next_change = inf, lambda: None
        self.empty_changed_s = 0.0
        """When a slot last became empty, or ceased to be."""
        self._now_s = self._short_s = self._empty_s = 0.0
        self._reliefs, self._out_of_reach = 0, set[str]()
        for slot, airframe in zip(self.slots, self._airframes, strict=False):
            slot.airframe, airframe.slot = airframe, slot.index
            self._direct(slot)
        self._replan()

    @property
    def empty(self) -> set[str]:
        return {slot.name for slot in self.slots if not slot.airframe}

    def advance(self, t_s: float) -> float:
        """Make the changes that are due, each at its own time. Returns the time reached."""
        t_s = min(t_s, self._end_s)
        while self.next_change_s <= t_s:
            self._now_s = max(self._now_s, self.next_change_s)
            self._next_change()
            self._replan()
        self._now_s = max(self._now_s, t_s)
        return self._now_s

    def follow(self, slot: Slot) -> None:
        """The slot has a new target."""
        self._direct(slot)
        self._replan()

    def hold(self, crashed: Collection[str], t_s: float) -> None:
        """A crashed drone hovers where it is, whatever its battery, and no spare flies to it."""
        t_s = self.advance(t_s)
        for slot in self.slots:
            if slot.is_held != (slot.name in crashed):
                slot.is_held = not slot.is_held
                if slot.is_held:
                    slot.stop(t_s)
                self.follow(slot)
        self.advance(t_s)

    def rows(self, t_s: float) -> list[AirframeRow]:
        return [airframe.row(t_s) for airframe in self._airframes]

    def flown_m(self, t_s: float) -> float:
        return sum(airframe.flown_m(t_s) for airframe in self._airframes)

    def summary(self, t_s: float) -> dict[str, Any]:
        empty, since_s = len(self.empty), max(t_s - self.empty_changed_s, 0.0)
        return {
            "energy_wh": sum(airframe.spent_j(t_s) for airframe in self._airframes) / J_PER_WH,
            "reliefs": self._reliefs,
            "short_of_drones_s": self._short_s + since_s * bool(empty),
            "mean_empty_places": (self._empty_s + since_s * empty) / t_s if t_s else 0.0,
            "lost_airframes": self._lost(),
        }

    def notes(self) -> Iterator[str]:
        if lost := self._lost():
            yield f"{counted(lost, 'airframe')} ran empty in the air and fell, after a crash."
        if self._out_of_reach:
            yield (
                f"No spare could reach {listed(sorted(self._out_of_reach))} and return, for some "
                "of the time; raise drones.battery_wh."
            )

    def _lost(self) -> int:
        return sum(airframe.state == "lost" for airframe in self._airframes)

    def _replan(self) -> None:
        """Of changes at one instant, arrivals come first."""
        changes: list[tuple[float, Callable[[Any], None], Any]] = [
            (slot.spare.track.arrival_s, self._take_over, slot)
            for slot in self.slots
            if slot.spare and slot.spare.track
        ]
        changes += [(each.due_s, self._end_state, each) for each in self._airframes]
        working = [slot for slot in self.slots if not slot.is_held]
        needs = [slot.need for slot in working if slot.need and not slot.spare]
        if needs and any(airframe.state == "ready" for airframe in self._airframes):
            usable = sum(airframe.state not in ("held", "lost") for airframe in self._airframes)
            launch_s, index = next_launch(needs, len(working), usable - len(working))
            changes.append((max(launch_s, self._now_s), self._launch, self.slots[index]))
        self.next_change_s, change, subject = min(changes, key=lambda change: change[0])
        self._next_change = lambda: change(subject)
        self.on_replan()

    def _launch(self, slot: Slot) -> None:
        slot.spare = next(each for each in self._airframes if each.state == "ready")
        slot.spare.slot = slot.index
        self._send_spare(slot.spare, self._track_of(slot))

    def _take_over(self, slot: Slot) -> None:
        if slot.airframe:
            slot.airframe.turn_home(self._now_s)
        else:
            self._count_shortage()
        slot.airframe, slot.spare = slot.spare, None
        self._reliefs += 1
        self._direct(slot)

    def _end_state(self, airframe: Airframe) -> None:
        slot, now_s = self.slots[airframe.slot], self._now_s
        if airframe.state == "charging":
            airframe.recharge()
        elif airframe.state in ("serving", "outbound"):
            airframe.turn_home(now_s)
        else:
            airframe.come_down(now_s, self._drones.turnaround_s)
        if slot.spare is airframe:
            slot.spare = None
        elif slot.airframe is airframe:
            self._count_shortage()
            slot.airframe, slot.left_s = None, now_s
            self._direct(slot)

    def _count_shortage(self) -> None:
        """Just before a slot becomes empty, or ceases to be."""
        self.before_shortage(self._now_s)
        empty, since_s = len(self.empty), self._now_s - self.empty_changed_s
        self._short_s += since_s * bool(empty)
        self._empty_s += since_s * empty
        self.empty_changed_s = self._now_s

    def _track_of(self, slot: Slot) -> Track:
        return self.depot.along(slot.way_m(self._now_s), self._now_s)

    def _direct(self, slot: Slot) -> None:
        """Give its airframe and its spare their ways, and work out when it needs the next."""
        track, depot = self._track_of(slot), self.depot
        if slot.airframe:
            slot.airframe.fly("held" if slot.is_held else "serving", track)
        if slot.spare and slot.is_held:
            slot.spare.turn_home(self._now_s)
            slot.spare = None
        elif slot.spare:
            self._send_spare(slot.spare, track)
        leaves_s = slot.airframe.due_s if slot.airframe else slot.left_s
        out, back = depot.round_trip(track.position_m(leaves_s if slot.airframe else inf))
        service_s = (depot.full_j - depot.reserve_j - out.energy_j - back.energy_j) / out.hover_w
        away_s = out.duration_s + back.duration_s + self._drones.turnaround_s
        slot.need = Need(leaves_s - out.duration_s, slot.index, service_s, away_s)
        if service_s <= 0:
            slot.need = None
            self._out_of_reach.add(slot.name)

    def _send_spare(self, spare: Airframe, track: Track) -> None:
        """To the first point of the track at which it can meet the slot."""
        from scipy.optimize import brentq  # slow to import, and only batteries need it

        now_s, meeting_s = self._now_s, track.arrival_s

        def way(t_s: float) -> Track:
            return self.depot.between(spare.position_m(now_s), track.position_m(t_s), now_s)

        if way(meeting_s).arrival_s < meeting_s:
            meeting_s = float(brentq(lambda t_s: way(t_s).arrival_s - t_s, now_s, meeting_s))  # pyright: ignore[reportArgumentType]
            # Where a roof gets out of the way, the spare goes from too late to too early at once.
            if abs(way(meeting_s).arrival_s - meeting_s) > _ROUNDING_S:
                meeting_s += _ROUNDING_S
                return spare.fly("outbound", way(meeting_s).slowed(meeting_s))
        spare.fly("outbound", way(meeting_s))

"""Keep the timeline while a run goes, and make its result when it ends."""

from array import array
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from ...agents.handover_count import HandoverCount
from ...agents.journal import Journal
from ...messaging.traffic import Traffic
from ...radio.allocation.fairness import utility
from ...radio.service import Service
from ...results import tables
from ...results.airframes import IN_THE_AIR, AirframeRow
from ...results.comparison import WITH_GROUND
from ...results.note import Note, notes_of
from ...results.run import FORMAT, Run
from ..notes.caveats import caveats, last_fault_s
from ..notes.protocol_notes import protocol_notes
from ..notes.setting_notes import engine_notes, setting_notes
from ..world.world import World
from .separation import Separation
from .time_average import TimeAverage
from .user_rates import UserRates

_COUNTS = ["users", "unserved", "ground_unserved", "stranded", "messages"]
_COUNTS += ["handovers", "ping_pongs", "unheard"]
_FIRST_COLUMNS = "t_s users unserved fair_rate_mbps ground_fair_rate_mbps jain outage".split()  # noqa: SIM905
_LAST_COLUMNS = ["satisfied", "ground_satisfied"]


@dataclass(frozen=True)
class Progress:
    t_s: float
    duration_s: float
    """With none, the time of the last fault: the run lasts at least that long."""
    probes: int
    fair_rate_mbps: float | None
    """Of the latest accepted fleet."""
    note: str | None = None
    """Something to tell the user once, such as a node that has joined."""


@dataclass(frozen=True)
class Ending:
    failure: str | None
    converged_s: float | None = None
    """With no duration, for a protocol that records no plans."""
    stopped: bool = False
    """It was cut short, and not even a new fault can wake it."""
    unsettled: bool = False


def stopped_at(t_s: float) -> Ending:
    return Ending(f"It was stopped at {t_s:.6g} s, before its end.", stopped=True)


def ticks_s(period_s: float, until_s: float) -> list[float]:
    """0, one period, two, ... rounded so that ticks of different periods coincide."""
    return [round(tick * period_s, 9) for tick in range(int(until_s / period_s + 1e-9) + 1)]


class Recorder:
    def __init__(self, world: World, engine: str) -> None:
        self._world, self._engine = world, engine
        self._duration_s = world.scenario.time.duration_s or last_fault_s(world.scenario)
        self.journal = Journal()
        self.traffic = Traffic()
        self._handovers = self._ping_pongs = 0
        self.time_average: TimeAverage
        """The engine sets it, since only the engine knows the service."""
        self._user_rates, self._separation = UserRates(world), Separation(world)
        self._columns: list[str] = []
        self._rows = array("d")
        """Each sample's columns and then its fleet, added at one stroke in case of an interrupt."""
        self._airframes: list[tuple[float, AirframeRow]] = []

    def sample_times_s(self) -> list[float]:
        time = self._world.scenario.time
        if not self._world.timed:
            return []
        return sorted({*ticks_s(time.sample_s, time.duration_s), time.duration_s})

    def progress(self, t_s: float) -> Progress:
        return Progress(t_s, self._duration_s, self.journal.probes, self._planned_mbps())

    def count_handovers(self, counts: Sequence[HandoverCount]) -> None:
        """All that there have been so far."""
        self._handovers = sum(count.handovers for count in counts)
        self._ping_pongs = sum(count.ping_pongs for count in counts)

    def sample(self, t_s: float, service: Service) -> None:
        plan = None if self._planned_mbps() is None else self.journal.iterations[-1]
        row = {
            "t_s": t_s,
            **self._against_ground(service, self._world.ground(t_s)),
            "stranded": self._world.stranded(t_s, service),
            "planned_fair_rate_mbps": plan.fair_rate_mbps if plan else np.nan,
            "information_age_s": t_s - plan.t_s + plan.information_age_s if plan else np.nan,
            "handovers": self._handovers,
            "flown_m": self._flown_m(t_s),
            "messages": self.traffic.sent,
            "ping_pongs": self._ping_pongs,
            "unheard": self._world.unheard(t_s).sum(),
        }
        self._columns = list(row)
        self._rows.extend([*row.values(), *self._world.fleet_m(t_s).reshape(-1)])
        self._user_rates.sample(t_s, service)
        if reliefs := self._world.reliefs:
            self._airframes += [(t_s, row) for row in reliefs.rows(t_s) if row.state in IN_THE_AIR]

    def timeline(self) -> pd.DataFrame | None:
        if not self._rows:
            return None
        table = pd.DataFrame(self._samples()[:, : len(self._columns)], columns=self._columns)
        middle = [name for name in table if name not in _FIRST_COLUMNS + _LAST_COLUMNS]
        order = _FIRST_COLUMNS + middle + _LAST_COLUMNS
        return table.reindex(columns=order).astype(dict.fromkeys(_COUNTS, int))

    def finish(
        self,
        t_s: float,
        service: Service,
        down: list[str],
        ending: Ending,
        more_notes: Sequence[Note] = (),
    ) -> Run:
        world, scenario, layout = self._world, self._world.scenario, self._world.layout
        ground, people, timeline = world.ground(t_s), world.population(t_s), self.timeline()
        figures = self._against_ground(service, ground)
        served = figures["users"] - figures["unserved"]
        total_utility = utility(figures["fair_rate_mbps"], served, scenario.alpha)
        strategy = scenario.placement.strategy
        uses_strategy = world.protocol.runs_strategy or not scenario.placement.traits.flies
        summary = {
            "format": FORMAT,
            "version": version("padd-sim"),
            "engine": self._engine,
            "protocol": tables.short_name(scenario.network.protocol),
            "strategy": tables.short_name(strategy) if uses_strategy else None,
            "alpha": "inf" if scenario.alpha == np.inf else scenario.alpha,
            "seed": scenario.seed,
            "failure": ending.failure,
            "stopped": ending.stopped,
            "sites": world.site_count,
            "drones": world.drone_count,
            "down": down,
            **figures,
            "unheard": int(world.unheard(t_s).sum()),
            "rate_floor_mbps": scenario.radio.rate_floor_mbps,
            "utility": total_utility if np.isfinite(total_utility) else None,
            **self._search_figures(ending.converged_s),
            "messages": self.traffic.summary(),
        }
        if layout.demand_mbps is not None:
            summary["users_with_demand"] = int(np.isfinite(layout.demand_mbps).sum())
        if scenario.network.over_radio:
            summary["messages"] |= self.traffic.radio_summary()
        summary |= {"metrics": self.journal.metrics.reduced()} if self.journal.metrics.rows else {}
        closest = self._separation.closest(t_s)
        summary["least_separation_m"] = closest and closest.distance_m
        flights = None
        if timeline is not None:
            summary |= {"duration_s": t_s, "handovers": self._handovers}
            summary |= {"ping_pongs": self._ping_pongs}
            summary |= {"flown_m": self._flown_m(t_s), **_means(timeline)}
            summary |= world.reliefs.summary(t_s) if world.reliefs else {}
            summary |= self.time_average.summary(t_s)
            flights = self._flights(timeline)
        notes = [*engine_notes(scenario, self._engine)]
        notes += notes_of("caveat", caveats(scenario, summary, self.journal, timeline))
        notes += setting_notes(world, summary, service)
        notes += notes_of("caveat", world.reliefs.notes() if world.reliefs else ())
        if self._engine != "direct" and not ending.stopped:
            said = {key for note in notes if note.kind == "unused" for key in note.keys}
            notes += protocol_notes(scenario, world.protocol, self.journal, self.traffic, said)
        if timeline is not None:
            notes += notes_of("caveat", self.time_average.notes(summary))
        too_close = closest and closest.breach(scenario.drones.separation_m)
        notes += notes_of("breach", [too_close] if too_close else ())
        notes += more_notes
        summary["notes"] = [note.text for note in notes]
        walls, in_sight = world.ground_links.walls, world.line_of_sight(t_s, service.station)
        return Run(
            summary=summary,
            stations=tables.stations(layout, world.fleet_m(t_s), service),
            users=tables.users(layout, people.ids, people.xy_m, service, ground, walls, in_sight),
            search=tables.search(self.journal),
            timeline=timeline,
            flights=flights,
            user_rates=self._user_rates.table(),
            metrics=tables.metrics(self.journal),
            scenario=scenario,
            _layout=layout,
            _notes=tuple(notes),
            _unsettled=ending.unsettled,
            _closest_s=closest.t_s if closest else 0.0,
        )

    def _flights(self, timeline: pd.DataFrame) -> pd.DataFrame:
        layout = self._world.layout
        if self._world.reliefs:
            return tables.airframe_flights(layout, self._airframes)
        positions_m = self._samples()[:, len(self._columns) :]
        return tables.flights(layout, timeline["t_s"].to_numpy(), positions_m)

    def _samples(self) -> np.ndarray:
        return np.array(self._rows).reshape(-1, len(self._columns) + 3 * self._world.drone_count)

    def _against_ground(self, service: Service, ground: Service) -> dict[str, Any]:
        baseline = asdict(self._world.figures(ground))
        return asdict(self._world.figures(service)) | {
            f"ground_{k}": baseline[k] for k in WITH_GROUND
        }

    def _search_figures(self, converged_s: float | None) -> dict[str, Any]:
        plans = self.journal.plans
        finished = [plan for plan in plans if plan.finished]
        if finished and self._world.timed:
            converged_s = float(np.mean([plan.ended_s - plan.started_s for plan in finished]))
        elif finished:
            converged_s = max(plan.ended_s for plan in finished)
        return {
            "planned_fair_rate_mbps": self._planned_mbps(),
            "plans": len(finished),
            "iterations": self.journal.iteration_count(),
            "probes": self.journal.probes,
            "speculative_probes": self.journal.speculative_probes,
            "converged_s": 0.0 if self._engine == "direct" and finished else converged_s,
            "search_wall_s": sum(plan.wall_s for plan in plans),
        }

    def _planned_mbps(self) -> float | None:
        """An agent that moves by itself plans for its own part of the network at most."""
        rows = self.journal.iterations
        return rows[-1].fair_rate_mbps if rows and rows[-1].plan >= 0 else None

    def _flown_m(self, t_s: float) -> float:
        if self._world.reliefs:
            return self._world.reliefs.flown_m(t_s)
        return sum(flight.flown_m(t_s) for flight in self._world.flights)


def _means(timeline: pd.DataFrame) -> dict[str, float | None]:
    """Over the samples with anybody there; a sample where nobody is served counts as 0."""
    peopled = timeline[timeline["users"] > 0]
    columns = [prefix + name for name in WITH_GROUND for prefix in ("", "ground_")]
    columns += ["planned_fair_rate_mbps", "information_age_s", "unheard"]
    means = peopled[columns].mean().to_dict()  # pyright: ignore
    return {f"mean_{name}": None if np.isnan(mean) else float(mean) for name, mean in means.items()}

"""The `direct` engine: no messages, plans that take no time, and failures known at once."""

from collections.abc import Callable

import numpy as np

from ..coordinator.search import Outset, Search
from ..coordinator.strategies.seam import Survey
from ..messaging.names import station_names
from ..radio.evaluator import Evaluator
from ..radio.system import Batch
from ..results.journal import Journal
from ..results.run import Run
from .faults import Faults
from .recorder import Progress, Recorder, ticks_s
from .world import World


def run_direct(world: World, recorder: Recorder, progress: Callable[[Progress], None]) -> Run:
    time, journal = world.scenario.time, recorder.journal
    faults = Faults(world.scenario.faults)
    names = station_names(world.site_count, world.drone_count)
    changes_s = {t_s for t_s in faults.changes_s() if not world.timed or t_s <= time.duration_s}
    samples_s = set(recorder.sample_times_s())
    plans_s = set(ticks_s(time.replan_s, time.duration_s)) - {time.duration_s} | {0.0}
    t_s, crashed, last_station = 0.0, set[str](), np.full(world.user_count, -1)
    for t_s in sorted(plans_s | samples_s | changes_s):
        crashed, before = faults.crashed(t_s) & set(names), crashed
        world.on_air[:] = [name not in crashed for name in names]
        for drone in np.flatnonzero(~world.on_air[world.site_count :]):
            world.flights[drone].stop(t_s)
        if t_s in plans_s or crashed != before:
            _plan(world, t_s, journal, lambda t_s=t_s: progress(recorder.progress(t_s)))
        if t_s in samples_s:
            service, station = world.ideal(t_s), np.full(world.user_count, -1)
            station[world.population(t_s).ids] = service.station
            changed = (station != last_station) & (station >= 0) & (last_station >= 0)
            recorder.handovers += int(changed.sum())
            last_station = station
            recorder.sample(t_s, service)
    failure = None if len(world.roster().sites) else "Every site is down."
    if not journal.plans:
        failure = failure or "No plan was made, since no user was there at a planning time."
    return recorder.finish(t_s, world.ideal(t_s), sorted(crashed), failure)


def _plan(world: World, t_s: float, journal: Journal, report: Callable[[], None]) -> None:
    roster = world.roster()
    if len(roster.sites) == 0 or len(world.population(t_s).ids) == 0:
        return
    evaluator = Evaluator(world.audience(t_s, roster, reported=True))
    flights = [world.flights[drone] for drone in roster.drones]
    outset = Outset(
        plan=len(journal.plans),
        roster=roster,
        position_m=world.fleet_m(t_s)[roster.drones],
        target_m=np.array([flight.target_m for flight in flights]).reshape(-1, 3),
        placed=world.placed_by_file or bool(journal.plans),
        measured_s=t_s if world.timed else 0.0,
    )
    search = Search(world.brief, outset, journal, lambda: t_s)
    requests, answer = search.run(), None
    while True:
        try:
            request = requests.send(answer)
        except StopIteration:
            break
        if isinstance(request, Batch):
            answer = evaluator.scores(request)
        elif isinstance(request, Survey):
            answer = evaluator.survey(request.fleet_m, request.demand)
        else:
            answer = None
        report()
    for flight, target_m in zip(flights, search.fleet_m, strict=True):
        flight.head_for(target_m, t_s)

"""What a coordinator does over time: plan, and hand users over."""

from dataclasses import replace

from ...agents.behaviour.base import Behaviour
from ...agents.behaviour.timeouts import Timeouts
from ...agents.journal import Coverage
from ...radio.association.hosts import standing_hosts
from ...radio.system import Batch, Participants
from ..messages import Refresh
from ..planning.search import PlanStart, Search
from ..seam.requests import Survey
from .conversation import Round
from .fleet_view import FleetView
from .membership import Membership
from .rounds import Census, Rounds

Basis = tuple[list[int], list[int], int]
"""The sites, the drones and the number of users that a plan was made for."""
_SHORTEST_WAIT_S = 1e-3
_RECOUNT_S = 0.1


class CoordinatorTasks:
    """Each public generator runs for ever. A failure closes it, and it is started afresh."""

    def __init__(self, agent: Behaviour, membership: Membership, fleet: FleetView) -> None:
        self._agent, self._public, self._record = agent, agent.public, agent.record
        self._membership, self._fleet = membership, fleet
        self.searching = False
        self.census: Census | None = None
        self._since_s = 0.0
        self._settled_s = agent.now_s
        """When the orders of the last handover, by whatever leader, had surely arrived."""
        self._air: tuple[list[int], int] | None = None
        """What users could hear at the last census. If it changes, they must report again."""
        self._expected_users = agent.public.users_at_start
        self._planned_for: list[int] | None = None
        """While it waits for the time of the next plan: the drones of the last."""

    @property
    def _timeouts(self) -> Timeouts:
        return self._agent.timeouts

    def settle(self, plans: Rounds, handovers: Rounds, first: bool) -> Round[None]:
        """For users who stand still: plan, hand over until nothing changes, then keep watch."""
        self._since_s = 0.0 if first else self._agent.now_s
        self._expected_users = self._public.users_at_start
        while True:
            self._record.working()
            census = yield from self._complete_census(plans, first)
            basis, first = self._basis(plans, census), False
            if census.users:
                yield from self._plan(plans, census)
            while (complete := (yield from self._hand_over_fully(handovers, basis))) is not None:
                sites, drones, users = self._basis(handovers, self.census or census)
                self._record.done(self._since_s, Coverage(len(sites), len(drones), users, complete))
                yield from handovers.conversation.sleep(self._public.report_s)
                self._since_s = self._agent.now_s

    def _hand_over_fully(self, rounds: Rounds, basis: Basis) -> Round[bool | None]:
        """Whether it ended in time; None if the network is no longer the one planned for."""
        deadline_s = None
        while True:
            census = yield from self._complete_census(rounds, first=False)
            if self._needs_new_plan(basis, self._basis(rounds, census)):
                return None
            deadline_s = deadline_s or self._agent.now_s + self._timeouts.patience_s
            moved = census.users and (yield from self._hand_over(rounds))
            if not (moved or self._fleet.disobedient()):
                return census.oldest_s >= self._since_s
            if self._agent.now_s >= deadline_s:
                return False
            yield from rounds.conversation.sleep(
                max(self._timeouts.access_trip_s, _SHORTEST_WAIT_S)
            )

    def _needs_new_plan(self, planned: Basis, now: Basis) -> bool:
        """On the radio a plan can itself lose users. So only a gain counts, lest plans cycle."""
        if self._timeouts.over_radio:
            return now[:2] != planned[:2] or now[2] > planned[2]
        return now != planned

    def _basis(self, rounds: Rounds, census: Census) -> Basis:
        return rounds.conversation.sites, self._fleet.alive(), census.users

    def keep_planning(self, rounds: Rounds, first: bool) -> Round[None]:
        """After a failure it waits for the next reports, since some were lost with it."""
        self._planned_for = None
        if not first:
            yield from self._wait_for_reports(rounds, self._agent.now_s, self._public.report_s)
        while True:
            started_s = self._agent.now_s
            census = yield from (
                self._complete_census(rounds, True) if first else self._census(rounds)
            )
            first, drones = False, self._fleet.alive()
            if census.users:
                yield from self._plan(rounds, census)
            self._planned_for = drones
            yield from self._wait_for_reports(rounds, started_s, self._public.time.replan_s)
            self._planned_for = None

    def has_unplanned_drone(self) -> bool:
        """One that has come back since the last plan, which may have put another in its place."""
        planned = self._planned_for
        return planned is not None and not set(self._fleet.alive()).issubset(planned)

    def keep_handing_over(self, rounds: Rounds) -> Round[None]:
        yield from rounds.conversation.sleep(self._timeouts.access_trip_s)
        while True:
            started_s = self._agent.now_s
            yield from self._census_of_this_interval(rounds)
            if rounds.conversation.sites:
                yield from self._hand_over(rounds, self._settled_s)
                self._settled_s = self._agent.now_s + self._timeouts.slowest_trip_s
            yield from self._wait_for_reports(rounds, started_s, self._timeouts.report_s)

    def _census_of_this_interval(self, rounds: Rounds) -> Round[None]:
        """Count again for as long as reports are still coming in.

        Reports queue on a thin link. A handover without them would give their users' seats away.
        """
        report_s, before = self._public.report_s, None
        since_s = (self._agent.now_s - self._timeouts.access_trip_s) // report_s * report_s - 1e-6
        until_s = self._agent.now_s + report_s
        while True:
            census = yield from self._census(rounds)
            counted = census.users >= self._expected_users and census.oldest_s >= since_s
            progress = (census.users, census.measured_s)
            if counted or progress == before or self._agent.now_s >= until_s:
                self._expected_users = census.users
                return
            before = progress
            yield from rounds.conversation.sleep(max(self._timeouts.access_trip_s, _RECOUNT_S))

    def _wait_for_reports(self, rounds: Rounds, after_s: float, period_s: float) -> Round[None]:
        """Until the reports of the next period after `after_s` have had time to arrive."""
        lag_s = self._timeouts.access_trip_s + 1e-6
        period = int(max(after_s - lag_s, 0) / period_s + 1e-9) + 1
        yield from rounds.conversation.sleep(period * period_s + lag_s - self._agent.now_s)

    def _census(self, rounds: Rounds) -> Round[Census]:
        sites = self._membership.alive()
        if not sites:
            rounds.conversation.end_census()
            return Census.of([], {})
        opened_s = self._agent.now_s
        census = self.census = replace((yield from rounds.census(sites)), opened_s=opened_s)
        self._fleet.hear(census.beacons)
        return census

    def _complete_census(self, rounds: Rounds, first: bool) -> Round[Census]:
        """Count again until every order is obeyed and everyone has reported since, or give up."""
        timeouts, fleet, conversation = self._timeouts, self._fleet, rounds.conversation
        deadline_s = self._agent.now_s + timeouts.patience_s
        missing_until_s = self._agent.now_s + timeouts.missing_s
        wait_s = max(timeouts.access_trip_s, _SHORTEST_WAIT_S)
        drones = self._public.sizes.drones if first else 0
        while True:
            census = yield from self._census(rounds)
            waiting = [] if first else fleet.disobedient()
            for drone in waiting:
                fleet.order(drone, conversation.sites)
            air = (conversation.sites, fleet.changes())
            if not first and air != self._air:
                # A moment later, so that no report from before the change can pass as new.
                yield from conversation.sleep(_SHORTEST_WAIT_S)
                self._since_s = self._agent.now_s
            self._air = air
            fresh = census.oldest_s >= self._since_s
            has_users = census.users >= self._expected_users or self._agent.now_s >= missing_until_s
            counted = has_users and len(fleet.alive()) >= drones
            if (fresh and counted and not waiting) or self._agent.now_s >= deadline_s:
                self._expected_users = census.users
                return census
            if not fresh and not waiting:  # each time, since the next Open can overtake it
                conversation.broadcast(
                    Refresh(conversation.round_id, self._since_s), conversation.sites
                )
            yield from conversation.sleep(wait_s)
            wait_s = min(1.5 * wait_s, max(timeouts.report_s, timeouts.access_trip_s))

    def _participants(self, rounds: Rounds) -> Participants:
        return self._public.system.participants(rounds.conversation.sites, self._fleet.alive())

    def _plan(self, rounds: Rounds, census: Census) -> Round[None]:
        fleet, participants = self._fleet, self._participants(rounds)
        if self._public.drones and len(participants.drones) == 0:
            return
        plan_start = PlanStart(
            started_s=census.opened_s,
            participants=participants,
            position_m=fleet.positions_m(participants.drones),
            target_m=fleet.targets_m(participants.drones),
            chosen_hosts=fleet.chosen_hosts(participants.drones),
            placed=fleet.placed(),
            measured_s=census.measured_s,
            users=census.users,
        )
        search = Search(
            self._public, self._record, plan_start, rounds.batch_size(), rounds.largest_batch()
        )
        requests, answer, self.searching = search.run(), None, True
        try:
            while True:
                request = requests.send(answer)
                if isinstance(request, Batch):
                    answer = yield from rounds.scores(participants, request)
                elif isinstance(request, Survey):
                    answer = yield from rounds.survey(
                        participants, request.fleet_m, request.demand, request.hosts
                    )
                else:
                    answer = fleet.move(
                        participants.drones,
                        request.fleet_m,
                        search.chosen_hosts,
                        rounds.conversation.sites,
                    )
                if answer is not None:
                    self._record.round()
        except StopIteration:
            pass
        finally:
            self.searching = False
            requests.close()

    def _hand_over(self, rounds: Rounds, settled_s: float = 0.0) -> Round[int]:
        fleet, participants = self._fleet, self._participants(rounds)
        chosen = fleet.chosen_hosts(participants.drones)
        host = standing_hosts(chosen, participants.sites, self._public.max_drones)
        host = yield from rounds.match(participants, fleet.positions_m(participants.drones), host)
        fleet.assign(participants.drones, host, rounds.conversation.sites)
        return (yield from rounds.commit(settled_s))

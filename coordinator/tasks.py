"""What a coordinator does over time: plan, and hand users over."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..agents.timeouts import Timeouts
from ..messaging.messages import Refresh
from ..protocols.central.rounds import CentralRounds
from ..protocols.peer.rounds import Census, PeerRounds, Round
from ..radio.system import Batch, Participants
from ..results.journal import Completion, Journal
from .fleet_view import FleetView
from .membership import Membership
from .search import PlanStart, PublicFacts, Search
from .strategies.seam import Survey

Rounds = PeerRounds | CentralRounds
Basis = tuple[list[int], list[int], int]
"""The sites, the drones and the number of users that a plan was made for."""
_SHORTEST_WAIT_S = 1e-3


@dataclass(frozen=True, eq=False)
class Office:
    """What the engine gives to whoever leads."""

    public: PublicFacts
    timeouts: Timeouts
    subscribers: int
    """How many users there are at the start, so that a first plan can wait for all of them."""
    journal: Journal


class CoordinatorTasks:
    """Each public generator runs for ever. A failure closes it, and it is started afresh."""

    def __init__(
        self,
        name: str,
        office: Office,
        membership: Membership,
        fleet: FleetView,
        clock: Callable[[], float],
    ) -> None:
        self._name, self._office, self._timeouts, self._clock = name, office, office.timeouts, clock
        self._membership, self._fleet = membership, fleet
        self.search: Search | None = None
        """The latest, for the page."""
        self.searching = False
        self.census: Census | None = None
        self._since_s = 0.0
        self._air: tuple[list[int], float] | None = None
        """What users could hear at the last census. If it changes, they must report again."""
        self._expected_users = office.subscribers

    def settle(self, plans: Rounds, handovers: Rounds, first: bool) -> Round[None]:
        """For users who stand still: plan, hand over until nothing changes, then keep watch."""
        completions, timeouts = self._office.journal.completions, self._timeouts
        self._since_s, self._expected_users = (
            0.0 if first else self._clock(),
            self._office.subscribers,
        )
        while True:
            completions[self._name] = None
            census = yield from self._complete_census(plans, first)
            basis, first = self._basis(plans, census), False
            if census.users:
                yield from self._plan(plans, census)
            while (complete := (yield from self._hand_over_fully(handovers, basis))) is not None:
                sites, drones, users = basis
                completion = Completion(self._since_s, complete, len(sites), len(drones), users)
                completions[self._name] = completion
                yield from handovers.conversation.sleep(timeouts.report_s)
                self._since_s = self._clock()

    def _hand_over_fully(self, rounds: Rounds, basis: Basis) -> Round[bool | None]:
        """Whether it ended in time; None if the network is no longer the one planned for."""
        deadline_s = None
        while True:
            census = yield from self._complete_census(rounds, first=False)
            if self._basis(rounds, census) != basis:
                return None
            deadline_s = deadline_s or self._clock() + self._timeouts.patience_s
            moved = census.users and (yield from self._hand_over(rounds))
            if not (moved or self._fleet.disobedient()):
                return census.oldest_s >= self._since_s
            if self._clock() >= deadline_s:
                return False
            yield from rounds.conversation.sleep(
                max(self._timeouts.access_trip_s, _SHORTEST_WAIT_S)
            )

    def _basis(self, rounds: Rounds, census: Census) -> Basis:
        return rounds.conversation.sites, self._fleet.alive(), census.users

    def keep_planning(self, rounds: Rounds, first: bool) -> Round[None]:
        """After a failure it waits for the next reports, since some were lost with it."""
        replan_s, timeouts = self._office.public.scenario.time.replan_s, self._timeouts
        if not first:
            yield from self._wait_for_reports(rounds, self._clock(), timeouts.report_s)
        while True:
            started_s = self._clock()
            census = yield from (
                self._complete_census(rounds, True) if first else self._census(rounds)
            )
            first = False
            if census.users:
                yield from self._plan(rounds, census)
            yield from self._wait_for_reports(rounds, started_s, replan_s)

    def keep_handing_over(self, rounds: Rounds) -> Round[None]:
        yield from rounds.conversation.sleep(self._timeouts.access_trip_s)
        while True:
            started_s = self._clock()
            yield from self._census(rounds)
            if rounds.conversation.sites:
                yield from self._hand_over(rounds)
            yield from self._wait_for_reports(rounds, started_s, self._timeouts.report_s)

    def _wait_for_reports(self, rounds: Rounds, after_s: float, period_s: float) -> Round[None]:
        """Until the reports of the next period after `after_s` have had time to arrive."""
        lag_s = self._timeouts.access_trip_s + 1e-6
        period = int(max(after_s - lag_s, 0) / period_s + 1e-9) + 1
        yield from rounds.conversation.sleep(period * period_s + lag_s - self._clock())

    def _census(self, rounds: Rounds) -> Round[Census]:
        sites = self._membership.alive()
        if not sites:
            rounds.conversation.hang_up()
            return Census.of([], {})
        opened_s = self._clock()
        census = self.census = replace((yield from rounds.census(sites)), opened_s=opened_s)
        self._fleet.hear(census.beacons)
        return census

    def _complete_census(self, rounds: Rounds, first: bool) -> Round[Census]:
        """Count again until every order is obeyed and everyone has reported since, or give up."""
        timeouts, fleet, conversation = self._timeouts, self._fleet, rounds.conversation
        deadline_s = self._clock() + timeouts.patience_s
        wait_s = max(timeouts.access_trip_s, _SHORTEST_WAIT_S)
        drones = self._office.public.drones if first else 0
        while True:
            census = yield from self._census(rounds)
            waiting = [] if first else fleet.disobedient()
            for drone in waiting:
                fleet.order(drone, conversation.sites)
            air = (conversation.sites, fleet.changes())
            if not first and air != self._air:
                # A moment later, so that no report from before the change can pass as new.
                yield from conversation.sleep(_SHORTEST_WAIT_S)
                self._since_s = self._clock()
            self._air = air
            fresh = census.oldest_s >= self._since_s
            counted = census.users >= self._expected_users and len(fleet.alive()) >= drones
            if (fresh and counted and not waiting) or self._clock() >= deadline_s:
                self._expected_users = census.users
                return census
            if not fresh and not waiting:  # each time, since the next Open can overtake it
                conversation.broadcast(Refresh(conversation.ticket, self._since_s))
            yield from conversation.sleep(wait_s)
            wait_s = min(1.5 * wait_s, max(timeouts.report_s, timeouts.access_trip_s))

    def _participants(self, rounds: Rounds) -> Participants:
        return self._office.public.system.participants(
            rounds.conversation.sites, self._fleet.alive()
        )

    def _plan(self, rounds: Rounds, census: Census) -> Round[None]:
        office, fleet, participants = self._office, self._fleet, self._participants(rounds)
        if office.public.drones and len(participants.drones) == 0:
            return
        plan_start = PlanStart(
            plan=office.journal.next_plan(),
            started_s=census.opened_s,
            participants=participants,
            position_m=fleet.positions_m(participants.drones),
            target_m=fleet.targets_m(participants.drones),
            placed=fleet.placed(),
            measured_s=census.measured_s,
            users=census.users,
            coordinator=self._name,
        )
        self.search, self.searching = (
            Search(office.public, plan_start, office.journal, self._clock),
            True,
        )
        requests, answer = self.search.run(), None
        try:
            while True:
                request = requests.send(answer)
                if isinstance(request, Batch):
                    answer = yield from rounds.scores(participants, request)
                elif isinstance(request, Survey):
                    answer = yield from rounds.survey(participants, request.fleet_m, request.demand)
                else:
                    answer = fleet.move(
                        participants.drones, request.fleet_m, rounds.conversation.sites
                    )
                office.journal.rounds += answer is not None
        except StopIteration:
            pass
        finally:
            self.searching = False
            requests.close()

    def _hand_over(self, rounds: Rounds) -> Round[int]:
        participants = self._participants(rounds)
        host = yield from rounds.match(participants, self._fleet.positions_m(participants.drones))
        self._fleet.assign(participants.drones, host, rounds.conversation.sites)
        return (yield from rounds.commit())

"""What every behaviour can do. docs/protocol-reference.md describes each name for its users."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from ...messaging.names import kind_of
from ...scenarios.settings.scenario import OF_THE_MAP, OF_THE_RULE, OF_THE_SCORE
from ..errors import Misuse
from ..journal import JournalWriter
from ..reports import Reports
from .params import Params
from .public import PublicFacts
from .runner import Runner, Timer
from .timeouts import Timeouts
from .what_if import fleets_and_hosts, participants_of

Value = TypeVar("Value")
_MOST_SHOWN_NUMBERS = 1000


class optional_property(Generic[Value]):
    """A property that a behaviour which does not need it may replace with an attribute."""

    def __init__(self, read: Callable[[Any], Value]) -> None:
        self._read, self.__doc__ = read, read.__doc__

    def __get__(self, behaviour: Any, _: type | None = None) -> Value:
        return self if behaviour is None else self._read(behaviour)  # pyright: ignore[reportReturnType]


class Behaviour:
    """The base of a protocol's code for one agent, with all that any agent can do.

    Callbacks run one at a time and never block. After a crash a new behaviour starts.
    """

    _padd_agent: Any
    _padd_runner: Runner

    def on_start(self) -> None:
        """The agent starts, or starts again after a crash."""

    def on_message(self, sender: str, message: Any) -> None:
        """One of the protocol's messages has come."""
        self._padd_note_if_missing("on_message", f"was sent {type(message).__name__}")

    def on_timer(self, event: Any) -> None:
        """A timer of `after` is due."""
        self._padd_note_if_missing("on_timer", "set a timer")

    def on_silence(self, peer: str) -> None:
        """A reliable message to `peer` was given up."""

    @property
    def name(self) -> str:
        """This agent's name, such as "d0". Others send to it by that name."""
        return self._padd_agent.name

    @property
    def now_s(self) -> float:
        """The time on this agent's clock."""
        return self._padd_runner.now_s

    @property
    def rng(self) -> np.random.Generator:
        """This agent's own stream from the seed."""
        return self._padd_agent.own_rng

    @property
    def params(self) -> Params:
        """The table `network.params`."""
        return self._padd_agent.params

    @property
    def public(self) -> PublicFacts:
        """What every agent knows from the start, such as the positions of the sites."""
        return self._padd_agent.public

    @property
    def stable(self) -> dict[Any, Any]:
        """A dictionary that outlives a crash."""
        return self._padd_agent.stable

    @property
    def reports(self) -> Reports:
        """Of the users whom this station serves; a site's include its drones'."""
        return self._padd_reports(served=True)

    def send(self, to: str | Iterable[str], message: Any, reliable: bool = True) -> None:
        """To one agent or several. A reliable message arrives once, but in no fixed order."""
        self._padd_runner.send(to, message, reliable)

    def after(self, delay_s: float, event: Any = None) -> Timer:
        """Have `on_timer(event)` called. The timer can be cancelled."""
        return self._padd_runner.after(delay_s, self.on_timer, event)

    def show(self, **facts: Any) -> None:
        """For the page's inspector and the trace. Each stays until it is shown again."""
        shown = self._padd_agent.context.journal.shown.setdefault(self.name, {})
        shown.update({key: _plain(value) for key, value in facts.items()})

    def what_if(
        self,
        reports: Reports,
        fleets_m: Any,
        *,
        drones: Sequence[str] | None = None,
        sites: Sequence[str] | None = None,
        hosts: Any = None,
        by_station: bool = False,
    ) -> Any:
        """The fair rate of `reports` for each of fleets_m[fleet, drone, 3], or for one fleet.

        Where users have demands, it is the score that `placement.objective` says.
        """
        public = self.public
        fleets_m, host, single = fleets_and_hosts(fleets_m, hosts)
        participants = participants_of(public, sites, drones, fleets_m.shape[1])
        rates_mbps = self._padd_agent.context.what_if.fair_rates(
            public.system, reports, participants, fleets_m, host, by_station
        )
        self._padd_agent.record.probes(len(fleets_m))
        public._read.update((OF_THE_MAP, OF_THE_SCORE))
        if hosts is None and fleets_m.size:
            public._read.update(OF_THE_RULE)
        self._padd_runner.compute(public.compute_s * len(fleets_m) * len(participants.sites))
        if single:
            rates_mbps = (float(rates_mbps[0][0]), *(table[0] for table in rates_mbps[1:]))
        return rates_mbps if by_station else rates_mbps[0]

    # The advanced part.

    def on_report_time(self) -> None:
        """Called at each multiple of `users.report_s`, on all agents at once."""

    def on_restart(self, peer: str) -> None:
        """A packet shows that `peer` has crashed and started again."""

    def on_stop(self) -> None:
        """The agent crashes. It may still write in the record, but nothing that it sends leaves."""

    def known_facts(self) -> dict[str, Any]:
        """Facts that the inspector has words for. It is asked only when somebody looks."""
        return {}

    undelivered: Sequence[Any] = ()
    """Within `on_silence`: the messages that were given up."""

    @optional_property
    def restarts(self) -> int:
        """How often this agent has crashed."""
        return self._padd_agent.restarts

    @optional_property
    def timeouts(self) -> Timeouts:
        """Waits that suit the links as they are now."""
        return self._padd_agent.context.timeouts

    @optional_property
    def record(self) -> JournalWriter:
        """Writes to the run's results, as in `self.record.metric("wait_s", 0.2)`."""
        return self._padd_agent.record

    @optional_property
    def unserved_reports(self) -> Reports:
        """Of the users who report to this station and have no seat."""
        return self._padd_reports(served=False)

    def round_trip_s(self, peer: str) -> float:
        """What an operator would expect at worst, by the link's settings."""
        context = self._padd_agent.context
        if peer not in context.names:
            raise Misuse(f"there is no agent {peer!r}")
        return context.links.between(self.name, peer).round_trip_s

    def call_after(self, delay_s: float, action: Callable[[], None]) -> Timer:
        """Like `after`, but calls `action` in place of `on_timer`."""
        return self._padd_runner.after(delay_s, _call, action)

    def spend(self, duration_s: float) -> None:
        """Charge computing to this agent's clock, as `what_if` does."""
        self._padd_runner.compute(duration_s)

    def _tell_of_silence(self, peer: str, undelivered: list[Any]) -> None:
        if "undelivered" in vars(self):  # the behaviour has its own use for the name
            return self.on_silence(peer)
        self.undelivered = undelivered
        self.on_silence(peer)
        vars(self).pop("undelivered", None)

    def _padd_note_if_missing(self, callback: str, event: str) -> None:
        if getattr(type(self), callback) is getattr(Behaviour, callback):
            self._padd_agent.record.note(f"A {kind_of(self.name)} {event}, and has no {callback}.")

    def _padd_local(self, needed_for: str) -> Any:
        if not self._padd_agent.context.local_handovers:
            raise Misuse(f"{needed_for} needs local handovers, which this protocol switches off")
        return self._padd_agent.local

    def _padd_reports(self, served: bool) -> Reports:
        local = self._padd_local("reports")
        self.public._read.update(("users.position_error_m", "network.reported_stations"))
        return local.table(served) if hasattr(local, "table") else self.public.no_reports()


def born(kind: type[Behaviour], agent: Any, runner: Runner) -> Behaviour:
    """A behaviour's own `__init__` takes no arguments, and can already use its agent."""
    behaviour = object.__new__(kind)
    behaviour._padd_agent, behaviour._padd_runner = agent, runner
    behaviour.__init__()
    return behaviour


def _call(action: Callable[[], None]) -> None:
    action()


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy that a trace can hold."""
    if isinstance(value, np.ndarray | np.generic) and value.size <= _MOST_SHOWN_NUMBERS:
        value = value.tolist()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple) and depth < 8:
        return [_plain(item, depth + 1) for item in value[:_MOST_SHOWN_NUMBERS]]
    if isinstance(value, Reports):
        return f"{len(value)} reports"
    kept = value is None or type(value) in (bool, float, str)
    return value if kept or (type(value) is int and abs(value) < 2**63) else str(value)

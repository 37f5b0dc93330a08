"""What all agents share: a protocol's behaviour, local handovers beside it, and crashes."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, NoReturn

import mesa
import numpy as np

from ..messaging.effects import Boot, Effects, Malformed, Restarted, Silent, Wait
from ..messaging.names import COORDINATOR, number
from ..scenarios.errors import InputError
from ..scenarios.streams import stream
from .behaviour.base import Behaviour, born
from .behaviour.context import Context
from .behaviour.params import Params
from .behaviour.public import PublicFacts
from .behaviour.runner import Runner
from .errors import ProtocolFailed
from .journal import JournalWriter
from .local_handovers.messages import LOCAL_MESSAGES

_LOCAL_MESSAGES = frozenset(LOCAL_MESSAGES)


class NotOffered(NotImplementedError):
    """Something of Mesa's that a network cannot honour. The text says what to do instead."""


class ReportTime(NamedTuple):
    """A report interval begins."""

    t_s: float


@lru_cache(maxsize=4)
def _wait_for_report_time(after_s: float, report_s: float) -> Wait:
    """Nearly every agent asks for the same."""
    t_s = round((int(after_s / report_s + 1e-9) + 1) * report_s, 9)
    return Wait(t_s - after_s, ReportTime(t_s))


class Agent(mesa.Agent):
    """A crash leaves it only `stable`, its stream of chance and its count of restarts."""

    local_kind: type[Behaviour] | None = None
    """Its part in local handovers."""

    def __init__(
        self, model: mesa.Model, name: str, context: Context, kind: type[Behaviour]
    ) -> None:
        super().__init__(model)
        self.name, self.context, self._kind = name, context, kind
        self.index = 0 if name == COORDINATOR else number(name)
        self.now_s, self.restarts = 0.0, 0
        self.effects: Effects = []
        self.stable: dict[Any, Any] = {}
        self.behaviour: Any = None
        """The protocol's; None while the agent is down."""
        self.local: Any = None
        self._running: list[tuple[Runner, Behaviour]] = []
        self._receivers: dict[type, tuple[Runner, Behaviour]] = {}

    @cached_property
    def own_rng(self) -> np.random.Generator:
        """Mesa's `rng` is the model's."""
        return stream(self.context.public.seed, "agents", ord(self.name[0]), self.index)

    @cached_property
    def public(self) -> PublicFacts:
        return replace(self.context.public)

    @cached_property
    def params(self) -> Params:
        return Params(self.context.params, self.context.journal.settings_read)

    @cached_property
    def record(self) -> JournalWriter:
        return JournalWriter(self.context.journal, self.name, self._behaviour_clock_s)

    @property
    def pos(self) -> tuple[float, float] | None:
        """x and y in metres. The coordinator has none, nor has a user who is away."""
        return self._observed().position_of(self)

    @pos.setter
    def pos(self, pos: object) -> None:  # pyright: ignore[reportIncompatibleVariableOverride]
        if "name" in vars(self):  # before that, it is Mesa's constructor that clears it
            raise NotOffered(
                f"{self.name} cannot be moved from outside: the scenario places sites and users, "
                "and the protocol flies drones."
            )

    def remove(self) -> NoReturn:
        raise NotOffered(
            f"{self.name} cannot be removed. model.fail(name) stops a site or a drone, and a "
            "movement trace lets users leave."
        )

    def step(self) -> NoReturn:
        raise NotOffered(
            f"{self.name} has no step of its own: it acts on messages and timers, which "
            "model.step() delivers."
        )

    def advance(self) -> NoReturn:
        self.step()

    @classmethod
    def create_agents(cls, model: mesa.Model, n: int, *args: Any, **kwargs: Any) -> NoReturn:
        raise NotOffered("The scenario decides the agents; build a model with other counts.")

    def handle(self, now_s: float, sender: str, message: Any) -> Effects:
        self.now_s, self.effects = now_s, []
        try:
            if receiver := self._receivers.get(type(message)):
                receiver[0].call(receiver[1].on_message, sender, message)
            elif type(message) is ReportTime:
                self._at_report_time(t_s := message.t_s)
                self._await_report_time(max(now_s, t_s))
            elif callable(message):  # a timer
                message()
            else:
                self._handle_event(sender, message)
        except (InputError, Malformed):
            raise
        except (Exception, SystemExit) as error:
            raise ProtocolFailed.of(self.name, now_s, error, self._kind) from error
        return self.effects

    def crash(self, now_s: float) -> None:
        if self.behaviour:
            self.handle(now_s, self.name, self._stop)
        self.behaviour = self.local = None
        self._running, self._receivers = [], {}
        self.record.resign()
        self.context.journal.shown.pop(self.name, None)

    def known_facts(self) -> dict[str, Any]:
        """For the page's inspector."""
        return {
            key: value for _, each in self._running for key, value in each.known_facts().items()
        }

    def _observed(self) -> Any:
        """The truth about all agents, which the model keeps for its user. No behaviour reads it."""
        return self.model.observation  # pyright: ignore[reportAttributeAccessIssue]

    def _handle_event(self, sender: str, event: Any) -> None:
        match event:
            case Boot(restarts):
                self._boot(restarts)
            case Silent(undelivered):
                for runner, behaviour in self._running:
                    if own := [each for each in undelivered if type(each) in runner.messages]:
                        runner.call(behaviour._tell_of_silence, sender, own)
            case Restarted():
                for runner, behaviour in self._running:
                    runner.call(behaviour.on_restart, sender)

    def _boot(self, restarts: int) -> None:
        self.restarts, context = restarts, self.context
        if context.local_handovers and self.local_kind:
            self.local = self._give_life(self.local_kind, _LOCAL_MESSAGES)
        self.behaviour = self._give_life(self._kind, context.messages)
        for runner, behaviour in self._running:
            runner.call(behaviour.on_start)
        if self._keeps_report_times():
            self._await_report_time(self.now_s if restarts else 0.0)

    def _give_life(self, kind: type[Behaviour], messages: frozenset[type]) -> Behaviour:
        runner = Runner(self, messages, guarded=messages is not _LOCAL_MESSAGES)
        self._running.append(running := (runner, born(kind, self, runner)))
        self._receivers |= dict.fromkeys(messages, running)
        return running[1]

    def _stop(self) -> None:
        self._running[-1][0].now_s = self.now_s
        self.behaviour.on_stop()

    def _keeps_report_times(self) -> bool:
        callbacks = {type(behaviour).on_report_time for _, behaviour in self._running}
        return callbacks != {Behaviour.on_report_time}

    def _at_report_time(self, t_s: float) -> None:
        for runner, behaviour in self._running:
            runner.call(behaviour.on_report_time)

    def _await_report_time(self, after_s: float) -> None:
        self.effects.append(_wait_for_report_time(after_s, self.context.public.report_s))

    def _behaviour_clock_s(self) -> float:
        return self._running[-1][0].now_s if self._running else self.now_s

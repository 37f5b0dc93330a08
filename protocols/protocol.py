"""A protocol: a behaviour for each kind of agent, and the messages that they exchange."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from ..agents.behaviour.by_agent import (
    CoordinatorBehaviour,
    DroneBehaviour,
    SiteBehaviour,
    UserBehaviour,
)
from ..agents.local_handovers.messages import LOCAL_MESSAGES
from ..agents.reports import Reports
from ..messaging.codec import Ack
from ..messaging.fields import is_named_tuple
from ..messaging.vetting import Rules

_BASES = {
    "drone": DroneBehaviour,
    "site": SiteBehaviour,
    "user": UserBehaviour,
    "coordinator": CoordinatorBehaviour,
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Protocol:
    """How each kind of agent behaves, and which messages the agents send.

    With nothing in it, it is a working ground network with hovering drones.
    """

    drone: type[DroneBehaviour] = DroneBehaviour
    """The class of every drone's behaviour."""
    site: type[SiteBehaviour] = SiteBehaviour
    """The class of every site's behaviour."""
    user: type[UserBehaviour] = UserBehaviour
    """The class of every user's behaviour."""
    coordinator: type[CoordinatorBehaviour] | None = None
    """Without one there is no such agent."""
    messages: Sequence[type] = ()
    """The named tuples that the behaviours send."""
    about: str = ""
    """How it works, in a sentence or two, for the page."""

    local_handovers: bool = True
    """False leaves it to the protocol to attach users and to give drones hosts."""
    runs_strategy: bool = False
    """Whether it places drones by `placement.strategy`, so that `direct` can stand for it."""
    says_done: bool = False
    """Whether, with no duration, its leaders end the run by `record.done()`."""
    rules: Rules = field(default_factory=Rules)
    """What the `live` engine requires of a packet, beyond its types."""

    def __post_init__(self) -> None:
        for role, base in _BASES.items():
            kind = getattr(self, role)
            if kind is None:
                object.__setattr__(self, role, None if role == "coordinator" else base)
            elif not (isinstance(kind, type) and issubclass(kind, base)):
                raise TypeError(f"{role} must be a subclass of {base.__name__}, not {kind!r}")
            else:
                _check_callbacks(kind, base)
        if isinstance(self.messages, type):
            raise TypeError(f"messages must be a list, such as [{self.messages.__name__}]")
        object.__setattr__(self, "messages", tuple(dict.fromkeys(self.messages)))
        names = {kind.__name__ for kind in (Ack, Reports, *self.local_messages)}
        for kind in self.messages:
            if not is_named_tuple(kind):
                raise TypeError(f"a message must be a NamedTuple class, not {kind!r}")
            if kind.__name__ in names:
                raise TypeError(f"the name {kind.__name__} is taken; give that message another")
            names.add(kind.__name__)

    @property
    def local_messages(self) -> tuple[type, ...]:
        return LOCAL_MESSAGES if self.local_handovers else ()


def _check_callbacks(kind: type, base: type) -> None:
    """A callback that is misspelt, or that would not run to its end, does nothing in silence."""
    callbacks = [name for name in dir(base) if name.startswith("on_")]
    unused = [name for name in callbacks if getattr(kind, name) is getattr(base, name)]
    for name in set(dir(kind)) - set(dir(base)):
        if meant := get_close_matches(name, unused, n=1, cutoff=0.88):
            raise TypeError(f"{kind.__name__}.{name} is no callback; did you mean {meant[0]}?")
    if unused == callbacks and hasattr(kind, "step"):
        raise TypeError(f"nothing calls {kind.__name__}.step; set a timer in on_start")
    for name in set(callbacks) - set(unused):
        callback, usual = getattr(kind, name), inspect.signature(getattr(base, name))
        if inspect.isgeneratorfunction(callback) or inspect.iscoroutinefunction(callback):
            raise TypeError(f"{kind.__name__}.{name} cannot yield or be async; set a timer")
        try:
            inspect.signature(callback).bind(*usual.parameters)
        except TypeError:
            raise TypeError(
                f"{kind.__name__}.{name} must take ({', '.join(usual.parameters)})"
            ) from None

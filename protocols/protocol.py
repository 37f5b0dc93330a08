"""A protocol: a behaviour for each kind of agent, and the messages that they exchange."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..agents.behaviours import CoordinatorBehaviour, DroneBehaviour, SiteBehaviour, UserBehaviour
from ..agents.local.messages import LOCAL_MESSAGES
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
    """With nothing in it, it is a working ground network with hovering drones."""

    drone: type[DroneBehaviour] = DroneBehaviour
    site: type[SiteBehaviour] = SiteBehaviour
    user: type[UserBehaviour] = UserBehaviour
    coordinator: type[CoordinatorBehaviour] | None = None
    """Without one there is no such agent."""
    messages: Sequence[type] = ()

    local_handovers: bool = True
    """False leaves it to the protocol to attach users and to give drones hosts."""
    runs_strategy: bool = False
    """Whether it places drones by `placement.strategy`, so that `direct` can stand for it."""
    says_done: bool = False
    """Whether, with no duration, its leaders end the run by `record.done()`."""
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        for role, base in _BASES.items():
            kind = getattr(self, role)
            if kind is None:
                object.__setattr__(self, role, None if role == "coordinator" else base)
            elif not (isinstance(kind, type) and issubclass(kind, base)):
                raise TypeError(f"{role} must be a subclass of {base.__name__}, not {kind!r}")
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

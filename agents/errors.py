"""How a protocol's mistakes stop a run."""

from ..scenarios.user_code.tracebacks import described, own_traceback, place_of


class Misuse(Exception):
    """A behaviour asked for what cannot be done. The text ends a sentence about it."""


class ProtocolFailed(Exception):
    """A callback failed. The text names the agent, the clock, and the user's file and line."""

    @classmethod
    def of(cls, agent: str, now_s: float, error: BaseException, kind: type) -> "ProtocolFailed":
        """The modules of the behaviour's `kind` are the user's too, such as a notebook."""
        modules = {each.__module__ for each in kind.__mro__}
        modules = {name for name in modules if not name.startswith("padd.")}
        place, cause = place_of(error, modules), described(error, modules)
        if isinstance(error, Misuse):
            cause = f"{error} ({place})" if place else str(error)
        where = f"in {agent} at {now_s:.9g} s"
        return cls(f"The protocol failed {where}: {cause}.{own_traceback(error, modules)}")

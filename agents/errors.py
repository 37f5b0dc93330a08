"""How a protocol's mistakes stop a run."""

from ..scenarios.user_code.tracebacks import described, place_of


class Misuse(Exception):
    """A behaviour asked for what cannot be done. The text ends a sentence about it."""


class ProtocolFailed(Exception):
    """A callback failed. The text names the agent, the clock, and the user's file and line."""

    @classmethod
    def of(cls, agent: str, now_s: float, error: BaseException) -> "ProtocolFailed":
        place = place_of(error)
        cause = described(error)
        if isinstance(error, Misuse):
            cause = f"{error} ({place})" if place else str(error)
        return cls(f"The protocol failed in {agent} at {now_s:.9g} s: {cause}.")

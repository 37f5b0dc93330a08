"""The coordinator as an agent. Only a protocol with a behaviour for it has one."""

from ..agents.agent import Agent


class CoordinatorAgent(Agent):
    """It has no body, and takes no part in local handovers."""

"""A site's body. It has no senses: it learns everything from messages."""

from .agent import Agent
from .local_handovers.site import LocalSite


class SiteAgent(Agent):
    """A base station on the ground. It learns everything from messages."""

    local_kind = LocalSite

"""A site's body. It has no senses: it learns everything from messages."""

from .agent import Agent
from .local.site import LocalSite


class SiteAgent(Agent):
    local_kind = LocalSite

"""Write a protocol: how each kind of agent behaves. See docs/write-a-protocol.md.

Each folder or file beside `protocol.py` and `registry.py` is one built-in protocol, written on the
names below and on `padd.protocols.coordinated`.
"""

from ..agents.behaviour.base import Behaviour
from ..agents.behaviour.by_agent import (
    CoordinatorBehaviour,
    DroneBehaviour,
    SiteBehaviour,
    UserBehaviour,
)
from ..agents.reports import Reports
from ..coordinator.planning.solitary import run_strategy
from ..messaging.effects import Malformed
from ..messaging.fields import FloatCube, Floats, FloatTable, Ints, IntTable, LongTable
from ..messaging.names import drone_name, kind_of, number, site_name, user_name
from ..messaging.vetting import Rules
from .protocol import Protocol

__all__ = [
    "Behaviour",
    "CoordinatorBehaviour",
    "DroneBehaviour",
    "FloatCube",
    "FloatTable",
    "Floats",
    "IntTable",
    "Ints",
    "LongTable",
    "Malformed",
    "Protocol",
    "Reports",
    "Rules",
    "SiteBehaviour",
    "UserBehaviour",
    "drone_name",
    "kind_of",
    "number",
    "run_strategy",
    "site_name",
    "user_name",
]

"""Protocols by name. A built-in one is the member `protocol` of the module of its name."""

from importlib import import_module

from ..agents.behaviour.base import Behaviour
from ..scenarios.errors import InputError, shown, suggestion
from ..scenarios.user_code.modules import UserCode
from ..scenarios.user_code.plugins import is_plugin, load_plugin
from .protocol import Protocol

NAMES = (
    "peer",
    "central",
    "central-local",
    "swarm",
    "hover",
)
AN_OBJECT = "(an object)"
"""What `network.protocol` says of a protocol that has neither a name nor a file."""


def _is_protocol_or_behaviour(member: object) -> bool:
    is_behaviour = isinstance(member, type) and issubclass(member, Behaviour)
    return isinstance(member, Protocol) or (
        is_behaviour and not member.__module__.startswith("padd.")
    )


def find_protocol(name: str, code: UserCode | None = None) -> Protocol:
    if name == AN_OBJECT:
        raise InputError(
            "This scenario ran a protocol that was given as an object in Python, which it cannot "
            "hold. Give that object again as protocol=, or name a file as FILE.py:NAME."
        )
    if is_plugin(name):
        found = load_plugin(name, code, "protocol", _is_protocol_or_behaviour)
        if isinstance(found, Protocol):
            return found
        raise InputError(f"{name} is a behaviour; name a protocol, as in Protocol(drone=...).")
    if name not in NAMES:
        advice = suggestion(name, (*NAMES, "FILE.py:NAME"))
        if name.endswith(".py"):
            advice = f"name the protocol in that file too, as in {name}:NAME."
        raise InputError(f"network.protocol cannot be {shown(name)}; {advice}")
    return import_module(f".{name.replace('-', '_')}", __package__).protocol

"""Protocols by name. A built-in one is the member `protocol` of the module of its name."""

from importlib import import_module

from ..scenarios.errors import InputError, shown, suggestion
from ..scenarios.plugins import is_plugin, load_plugin
from .protocol import Protocol

NAMES = (
    "peer",
    "central",
)


def find_protocol(name: str) -> Protocol:
    if is_plugin(name):
        return load_plugin(name, "protocol", lambda member: isinstance(member, Protocol))
    if name not in NAMES:
        advice = suggestion(name, (*NAMES, "FILE.py:NAME"))
        if name.endswith(".py"):
            advice = f"name the protocol in that file too, as in {name}:NAME."
        raise InputError(f"network.protocol cannot be {shown(name)}; {advice}")
    return import_module(f".{name}", __package__).protocol

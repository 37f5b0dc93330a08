"""padd's public Python names. The site's reference is made from them, and a test wants docstrings.

A module's public names are its `__all__`. A class's are its members that have no underscore in
front. The tables below hold the exceptions.
"""

import ast
import inspect
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

MODULES = (
    "padd.scenarios",
    "padd.engines",
    "padd.agents",
    "padd.results",
    "padd.studies",
    "padd.protocols",
    "padd.protocols.coordinated",
    "padd.coordinator.strategies",
    "padd.testing",
    "padd.learning",
    "padd.radio.evaluator",
    "padd.radio.system",
)

# These modules and classes are internal but for a few names.
_ONLY = {
    "padd.radio.evaluator": "Evaluator Findings",
    "padd.radio.system": "Batch Participants",
    "Evaluator": "scores survey associate",
    "Scenario": "",  # its fields are the settings, which have their own page
    "DroneAgent": "altitude_m",
    "SiteAgent": "",
    "UserAgent": "rate_mbps sinr_db",
    "FollowingSite": "rounds round_messages on_round_message",
    "JournalWriter": "metric move probes round working done resign note",
    "Timeouts": "backbone_trip_s access_trip_s report_delay_s give_up_s missing_s patience_s",
    "Airspace": "allows confine",
    "Results": "runs summary timeline failures noted own_metrics",
    "Study": "",
}
_INTERNAL = {
    "NetworkModel": "observation",
    "Protocol": "local_messages",
    "Reports": "spots of columns",
    "Rules": "allow allow_fields",
    "RoundId": "term has_census_of",
    "ProtocolFailed": "of",
    "Batch": "of_one of_many part",
    "PublicFacts": "rank",
    "DronesEnv": "metadata",
}

# Users get objects of these classes, as in `self.public`, and never import them.
_GIVEN = {
    "padd.protocols": (
        "padd.agents.behaviour.public.PublicFacts",
        "padd.agents.behaviour.params.Params",
        "padd.agents.behaviour.runner.Timer",
        "padd.agents.behaviour.timeouts.Timeouts",
        "padd.agents.journal.JournalWriter",
        "padd.scenarios.flight.airspace.Airspace",
    ),
    "padd.learning": ("padd.learning.parallel.DronesEnv", "padd.learning.single.FleetEnv"),
    "padd.studies": ("padd.studies.loading.Study", "padd.studies.reporting.tables.Results"),
}


class PublicName(NamedTuple):
    module: str
    name: str
    value: Any
    docstring: str | None
    members: dict[str, str | None]
    """The docstring of each public member of a class."""


def exported_names(module: str) -> list[PublicName]:
    names = _ONLY[module].split() if module in _ONLY else import_module(module).__all__
    return [_public_name(module, name) for name in names]


def given_classes(module: str) -> list[PublicName]:
    return [_public_name(*path.rsplit(".", 1)) for path in _GIVEN.get(module, ())]


def _public_name(module: str, name: str) -> PublicName:
    value = getattr(import_module(module), name)
    home, node = _definition(module, name)
    members = dict(_members(value)) if isinstance(node, ast.ClassDef) else {}
    return PublicName(module, name, value, dict(_docstrings(_tree(home)))[name], members)


def _definition(module: str, name: str) -> tuple[str, ast.stmt | None]:
    """Follows imports to the module that defines a name. The node is that of a class."""
    for node in ast.walk(_tree(module)):
        if isinstance(node, ast.ImportFrom) and name in (alias.name for alias in node.names):
            source = "." * node.level + (node.module or "")
            return _definition(
                import_module(source, import_module(module).__package__).__name__, name
            )
    classes = (node for node in _tree(module).body if isinstance(node, ast.ClassDef))
    return module, next((node for node in classes if node.name == name), None)


def _members(kind: type) -> Iterator[tuple[str, str | None]]:
    only, internal = _ONLY.get(kind.__name__), _INTERNAL.get(kind.__name__, "").split()
    # A `Run` has its tables from a base class that is not public itself.
    for owner in kind.__mro__[1::-1] if kind.__name__ == "Run" else [kind]:
        _, node = _definition(owner.__module__, owner.__name__)
        assert isinstance(node, ast.ClassDef)
        for name, docstring in _docstrings(node):
            is_public = not name.startswith("_") and name not in internal
            if is_public if only is None else name in only.split():
                yield name, docstring


def _docstrings(scope: ast.Module | ast.ClassDef) -> Iterator[tuple[str, str | None]]:
    """Read from the source, since Python drops a variable's docstring and invents a dataclass's."""
    seen = set()
    for node, following in zip(scope.body, [*scope.body[1:], None], strict=True):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name not in seen:
            seen.add(node.name)  # a property's setter has the name again
            yield node.name, ast.get_docstring(node)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
            text = getattr(following.value, "value", 0) if isinstance(following, ast.Expr) else None
            for name in ast.walk(target):
                if isinstance(name, ast.Name):
                    yield name.id, inspect.cleandoc(text) if isinstance(text, str) else None


@cache
def _tree(module: str) -> ast.Module:
    return ast.parse(Path(inspect.getfile(import_module(module))).read_text("utf-8"))

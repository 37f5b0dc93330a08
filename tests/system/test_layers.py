"""Each folder imports only from the rows below its own, as docs/architecture.md says."""

import ast

import networkx
import pytest
from support import ROOT

from padd.coordinator.strategies import registry as strategies
from padd.protocols.registry import NAMES, find_protocol
from padd.scenarios.settings.strategy_traits import TRAITS

ROWS = [
    "cli",
    "ui studies testing learning",
    "engines",
    "protocols",
    "coordinator",
    "results",
    "agents",
    "scenarios messaging",
    "radio",
]
ROW_OF = {folder: row for row, folders in enumerate(ROWS) for folder in folders.split()}


# The same within each large folder. An entry may import those in later rows, and none beside it.
INNER_ROWS = {
    "radio": "evaluator service | allocation user_signals | system | rates "
    "| association propagation user_map | jit user_values | kernel_cache",
    "scenarios": "loading | layout user_code | readers | flight settings "
    "| errors geography limits streams",
    "agents": "drone site user | agent | local_handovers | behaviour | fresh_reports journal "
    "| metrics | environment errors handover_count reports",
    "coordinator": "agent followers | leadership | planning | messages strategies | seam terms",
    "engines": "dispatch | live | mesa_model | simulated | agent_engine | direct ending "
    "| recording | notes | setup | garbage interrupts world",
    "learning": "single | parallel | episode truth | protocol | drone observation site "
    "| knowledge messages | actions user_table",
    "results": "run | drawing trace | figure_table run_data snapshot tables "
    "| airframes comparison folder geojson note",
    "studies": "running | reporting | folder | upgrades | loading | charts | check points "
    "| execution metrics settings",
    "ui": "live | replay | assets view",
}
MOST_ENTRIES = 14


def imported(file):
    """The modules of padd that a file imports anywhere, each as the parts of its path."""
    for node in ast.walk(ast.parse((ROOT / file).read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert "padd" not in ast.unparse(node).split()[1].split("."), "imports are relative"
        if isinstance(node, ast.ImportFrom) and node.level:
            module = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            if not (ROOT / module).is_dir():
                yield module.parts
                continue
            for name in (alias.name for alias in node.names):
                is_module = (ROOT / module / f"{name}.py").exists()
                yield (*module.parts, name if is_module else "__init__")


FILES = [file.relative_to(ROOT) for folder in ROW_OF for file in (ROOT / folder).rglob("*.py")]
IMPORTS = {file: set(imported(file)) for file in FILES}


@pytest.mark.parametrize("folder", ROW_OF)
def test_imports_point_down(folder):
    assert any(file.parts[0] == folder for file in IMPORTS)
    for file, modules in IMPORTS.items():
        for module in modules if file.parts[0] == folder else ():
            assert module[0] == folder or ROW_OF[module[0]] > ROW_OF[folder], (file, module)


@pytest.mark.parametrize("folder", INNER_ROWS)
def test_and_so_they_do_within_a_large_folder(folder):
    rows = [row.split() for row in INNER_ROWS[folder].split("|")]
    row_of = {entry: row for row, entries in enumerate(rows) for entry in entries}
    inside = {file: file.with_suffix("").parts[1] for file in FILES if file.parts[0] == folder}
    assert set(inside.values()) - {"__init__"} == row_of.keys()
    for file, entry in inside.items():
        for top, other, *_ in IMPORTS[file]:
            if top == folder and other != entry and "__init__" not in (entry, other):
                assert row_of[other] > row_of[entry], (file, other)


def test_a_folder_can_be_taken_in_at_a_glance():
    for folder in {ROOT / file.parent for file in FILES}:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith("__")]
        assert len(entries) <= MOST_ENTRIES, folder


def test_the_tests_mirror_the_source():
    for file in (ROOT / "tests").rglob("test_*.py"):
        folder = file.parent.relative_to(ROOT / "tests")
        assert folder.parts[0] == "system" or (ROOT / folder).is_dir(), file
    assert all((ROOT / "tests" / folder).is_dir() for folder in ROW_OF)


def test_nothing_asks_for_a_strategys_name():
    for file in FILES:
        for node in ast.walk(ast.parse((ROOT / file).read_text())):
            if isinstance(node, ast.Compare) and "strategy" in ast.unparse(node.left):
                texts = {each.value for each in ast.walk(node) if isinstance(each, ast.Constant)}
                assert not texts & set(strategies.NAMES), file
    assert TRAITS.keys() <= set(strategies.NAMES)


def test_no_modules_import_each_other_in_a_circle():
    graph = networkx.DiGraph(
        (file.with_suffix("").parts, module) for file in IMPORTS for module in IMPORTS[file]
    )
    assert list(networkx.simple_cycles(graph)) == []


@pytest.mark.parametrize("protocol", NAMES)
def test_nothing_outside_a_protocol_names_its_insides(protocol):
    module = protocol.replace("-", "_")

    def is_inside(parts):
        return parts[:2] == ("protocols", module)

    own = {kind.__name__ for kind in find_protocol(protocol).messages if module in kind.__module__}
    assert own or protocol == "hover"
    for file, modules in IMPORTS.items():
        if not is_inside(file.with_suffix("").parts):
            assert not any(map(is_inside, modules)), file
            nodes = list(ast.walk(ast.parse((ROOT / file).read_text())))
            texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
            assert not own & texts - {"Hosts", "Probes"}, file  # these are labels too
            # The registry lists the names, and the settings have a default.
            assert protocol not in texts or file.name in ("registry.py", "network.py"), file


def test_built_in_protocols_use_the_public_seam_and_the_kernels_alone():
    shared = {("protocols", "coordinated"), ("protocols", "__init__")}
    for file, modules in IMPORTS.items():
        own = file.with_suffix("").parts[:2]
        if own[0] == "protocols" and own[1].replace("_", "-") in NAMES:
            assert all(m[0] == "radio" or m in shared or m[:2] == own for m in modules), file
        if file.parts[0] in ("protocols", "coordinator"):
            assert "_padd_" not in (ROOT / file).read_text(), file


def test_every_package_is_installed():
    listed = (ROOT / "pyproject.toml").read_text()
    for folder in ROW_OF:
        for file in (ROOT / folder).rglob("__init__.py"):
            assert f'"padd.{".".join(file.parent.relative_to(ROOT).parts)}"' in listed

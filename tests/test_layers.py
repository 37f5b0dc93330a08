"""Each folder imports only from the rows below its own, as docs/architecture.md says."""

import ast

import pytest
from support import ROOT

ROWS = [
    "cli",
    "ui studies",
    "engines",
    "coordinator",
    "results",
    "agents",
    "scenarios messaging",
    "radio",
]
ROW_OF = {folder: row for row, folders in enumerate(ROWS) for folder in folders.split()}


@pytest.mark.parametrize("folder", ROW_OF)
def test_imports_point_down(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        depth = len(file.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                assert ROW_OF[node.module.split(".")[0]] > ROW_OF[folder], (file, node.module)


def test_every_package_is_installed():
    listed = (ROOT / "pyproject.toml").read_text()
    for folder in ROW_OF:
        for file in (ROOT / folder).rglob("__init__.py"):
            assert f'"padd.{".".join(file.parent.relative_to(ROOT).parts)}"' in listed

"""The manual's examples run, and its links lead somewhere.

Blocks marked sh or python are run; those marked console serve for ever or take minutes.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))  # they are run by other tests
# Importing takes longer than most examples, so bash only notes each run's words for this process.
NOTE_RUNS = r"""
padd() {
    if [ "$1" = run ]; then { printf '%s\0' "$@"; echo; } >> calls; else command padd "$@"; fi
}
"""


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)
    return [block for block in found if "pip install" not in block]


def succeed(*command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "sh") or blocks(p, "python")], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, padd):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shell, python = ("\n".join(blocks(page, language)) for language in ("sh", "python"))
    (tmp_path / "calls").touch()
    (tmp_path / "mine.py").write_text(python)  # the file that a guide builds up
    succeed("bash", "-euo", "pipefail", "-c", NOTE_RUNS + shell)
    calls = (tmp_path / "calls").read_text().splitlines()
    assert len(calls) == shell.count("padd run")
    for call in calls:
        status, _, errors = padd(*call.split("\0")[:-1])
        assert status == 0, errors
    succeed(sys.executable, "-c", python)


@pytest.mark.parametrize(
    "page", [*PAGES, *TUTORIALS, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)[^)]*\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("contents", ["README.md", "docs/index.md"])
def test_the_contents_name_every_page(contents):
    file = ROOT / contents
    linked = {file.parent / target for target in re.findall(r"\]\(([^)#]*)", file.read_text())}
    assert {*PAGES[1:], *TUTORIALS} - linked - {file} == set()

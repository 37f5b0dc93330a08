"""Every public name has a docstring, from which the site's reference is made."""

import re
import runpy

import pytest
from support import ROOT

PUBLIC = runpy.run_path(str(ROOT / "docs" / "public_names.py"))


@pytest.mark.parametrize("module", PUBLIC["MODULES"])
def test_every_public_name_has_a_docstring(module):
    docstrings = {}
    for public in PUBLIC["exported_names"](module) + PUBLIC["given_classes"](module):
        docstrings[public.name] = public.docstring
        docstrings |= {f"{public.name}.{name}": text for name, text in public.members.items()}
    assert docstrings
    assert [name for name, text in docstrings.items() if not text] == []


def test_the_reference_lists_the_public_modules():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert tuple(re.findall(r"^\| `(padd[\w.]*)`", page, re.M)) == PUBLIC["MODULES"]

"""docs/settings.md must name every key with its present default and range, and every limit."""

import re
from typing import Literal, get_args, get_origin

from scenario_support import ROOT

from padd.scenarios import Scenario, limits
from padd.scenarios.loading.load import BUILT_IN
from padd.scenarios.loading.template import toml_value
from padd.scenarios.settings.network import LinkOverride, Network
from padd.scenarios.settings.parsing import all_keys, section_of

MANUAL = ROOT / "docs" / "settings.md"
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def default_of(field) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, (), {}):
        return ""
    text = toml_value(field.default)
    return f"`{text}`" if len(text) < 40 else "see below"


def range_of(field) -> str:
    for annotation in (field.annotation, *get_args(field.annotation)):
        if get_origin(annotation) is Literal:
            return ", ".join(f"`{toml_value(choice)}`" for choice in get_args(annotation))
    bounds = [
        (sign, getattr(bound, name))
        for name, sign in SIGNS.items()
        for bound in field.metadata
        if hasattr(bound, name)
    ]
    return ", ".join(f"{sign} {value:,.10g}" for sign, value in bounds).replace(
        f"{2**63:,.10g}", "2^63"
    )


def documented_keys():
    """The keys of a link are documented once, under `network`."""
    for key, field in all_keys(Scenario):
        repeats_a_link_key = key.count(".") == 2 and key.split(".")[2] in LinkOverride.model_fields
        if not repeats_a_link_key and (field.description or not section_of(field)):
            yield key, field


def test_every_key_has_its_row():
    rows = re.findall(r"(?m)^\| `([\w.]+)` \| (.*?) ?\| (.*?) ?\| .+ \|$", MANUAL.read_text())
    expected = {
        key: ("", "") if section_of(field) else (default_of(field), range_of(field))
        for key, field in documented_keys()
    }
    assert {key: (default, bounds) for key, default, bounds in rows} == expected
    assert LinkOverride.model_fields.keys() <= Network.model_fields.keys()


def test_every_limit_and_built_in_is_stated():
    text = MANUAL.read_text()
    stated = re.findall(r"\d[\d,]*\d", text.partition("## Limits")[2])
    for name, value in vars(limits).items():
        assert not name.startswith("MAX_") or f"{value:,}" in stated, name
    assert all(f"| `{name}` |" in text for name in BUILT_IN)

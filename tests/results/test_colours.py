"""The page, the replay, the GIF and the overview take their colours from one file."""

import re

from matplotlib import colormaps
from matplotlib.colors import to_hex
from support import ROOT

from padd.results.drawing.colours import RATE_SCALE, RATE_STOPS, THEMES
from padd.ui.assets import script, style


def test_no_other_file_spells_a_colour():
    for folder in ("ui", "results"):
        for file in (ROOT / folder).rglob("*"):
            if file.suffix in (".py", ".js", ".css", ".html") and file.name != "colours.py":
                assert not re.search(r"#[0-9a-fA-F]{3}([0-9a-fA-F]{3})?\b", file.read_text()), file


def test_the_page_gets_every_colour_that_it_names(monkeypatch):
    monkeypatch.setitem(THEMES["light"], "drone", "#123456")
    assert "#123456" in script("player")
    for sheet in (style("page"), style("player")):
        assert "--drone: #123456;" in sheet
        assert all(f"{name}:" in sheet for name in re.findall(r"var\((--\w+)\)", sheet))


def test_the_pages_scale_of_rates_is_that_of_the_pictures():
    assert RATE_STOPS.split() == [to_hex(colormaps[RATE_SCALE](stop / 8)) for stop in range(9)]

"""Protocols written in a test, as a user writes them in a file."""

import sys
from textwrap import dedent

from support import ROOT, town

from padd.scenarios.user_code.plugins import load_plugin

HOVER = "hover"
CENTROID = f"{ROOT}/examples/my_protocol.py:centroid"
HEADER = "from typing import *; import numpy as np; from padd.protocols import *; log = []\n"


def written(tmp_path, source, **settings):
    """A town under the protocol `it` of this source, and the list `log` of its file."""
    file = tmp_path / "mine.py"
    file.write_text(HEADER + dedent(source).lstrip("\n"))
    load_plugin(f"{file}:it", fits=lambda _: True)
    modules = [m for m in sys.modules.values() if getattr(m, "__file__", None) == str(file)]
    return town(**{"network__protocol": f"{file}:it"} | settings), modules[-1].log

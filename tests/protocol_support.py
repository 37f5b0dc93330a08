"""Protocols written in a test, as a user writes them in a file."""

from textwrap import dedent

from support import ROOT, town

HOVER = "hover"
CENTROID = f"{ROOT}/examples/my_protocol.py:centroid"
# It is one line, and finds the log only in this process.
HEADER = "from typing import *; import numpy as np; from padd.protocols import *; import sys; "
HEADER += "log = getattr(sys.modules.get('protocol_support'), 'log', [])\n"
log = []
"""Each run loads a protocol's file afresh, so what a test wants to see is kept here."""


def written(tmp_path, source, **settings):
    """A town under the protocol `it` of this source, and the list `log` of its file."""
    file = tmp_path / "mine.py"
    file.write_text(HEADER + dedent(source).lstrip("\n"))
    log.clear()
    return town(**{"network__protocol": f"{file}:it"} | settings), log

"""`padd node` and `padd keys`: a live run across hosts."""

import socket
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer
from typer import Argument, Option


def node(
    address: Annotated[str, Argument(metavar="HOST:PORT", help="Where the run listens.")],
    key: Annotated[
        Path | None, Option(metavar="FILE", help="A node's key from `padd keys`.")
    ] = None,
    name: Annotated[
        str | None, Option(help="What the run calls it. Default: the host's name.")
    ] = None,
    timeout_s: Annotated[
        float, Option(metavar="S", min=0.1, help="Give up after this much silence.")
    ] = 120.0,
) -> None:
    """Run sites of a live run on this host, until the run ends."""
    from ..engines.live.options import secured

    host, port, keys = secured(address, key)

    from ..engines.interrupts import dependable_ctrl_c
    from ..engines.live.connection import NodeFailed
    from ..engines.live.node import run_node

    try:
        with TemporaryDirectory(prefix="padd-node-") as scratch, dependable_ctrl_c(patient=False):
            run_node(host, port, keys, name or socket.gethostname(), timeout_s, Path(scratch), _say)
    except NodeFailed as failure:
        _say(f"padd: {failure}")
        raise typer.Exit(1) from failure
    _say("The run has ended.")


def keys(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")],
    nodes: Annotated[int, Option(metavar="N", min=1, max=128, help="Keys for nodes.")] = 1,
) -> None:
    """Make the CURVE keys for a live run across hosts."""
    from ..messaging.keys import BadKeyFile, write_keys
    from ..scenarios.errors import InputError

    try:
        print(*write_keys(folder, nodes), sep="\n")
    except BadKeyFile as error:
        raise InputError(str(error)) from error


def _say(text: str) -> None:
    print(text, file=sys.stderr)

"""The commands, in the order that help lists them."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from .check import check
from .node import keys, node
from .run import run
from .show import show
from .study import study
from .ui import ui

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"padd {version('padd-sim')}")
        raise typer.Exit


@app.callback()
def padd(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Place drone relays in a cellular network, with agents that exchange real messages."""


def init(
    scenario: Annotated[
        str, typer.Argument(help="A built-in, such as stadium, or a TOML file.")
    ] = "ppp",
) -> None:
    """Print a commented scenario file to start from."""
    from ..scenarios.loading.template import commented_scenario

    sys.stdout.buffer.write(commented_scenario(scenario).encode())


app.command()(run)
app.command()(show)
app.command()(ui)
app.command()(study)
app.command()(check)
app.command()(init)
app.command()(node)
app.command()(keys)

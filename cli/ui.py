"""`padd ui`."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .scenario_flags import Settings, SitesFile, UsersFile, overrides_of, stem_of

_EXTRA_MODULES = ("solara", "anywidget", "altair", "uvicorn")


def ui(
    source: Annotated[
        str,
        Argument(
            metavar="[SCENARIO | RUN_DIR]",
            help="A built-in, such as stadium; a TOML file; or a traced run's folder, to replay.",
        ),
    ] = "ppp",
    sites: SitesFile = None,
    users: UsersFile = None,
    protocol: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="FILE.py:NAME for your own. Repeat it to offer several."),
    ] = None,
    settings: Settings = None,
    port: Annotated[
        int | None,
        Option(
            metavar="N", min=0, max=65535, help="Default: 8765, or a free one if that is taken."
        ),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    gif: Annotated[
        Path | None, Option(metavar="FILE", help="Write the replay as a GIF, and serve nothing.")
    ] = None,
    html: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the replay as one HTML file, and serve nothing."),
    ] = None,
) -> None:
    """Watch the agents in a browser, or replay a traced run."""
    from ..scenarios import InputError, load_scenario
    from ..scenarios.layout.layout import build_layout
    from ..scenarios.loading.load import BUILT_IN, SCENARIO_FILE

    folder = Path(source).expanduser()
    replay = source not in BUILT_IN and folder.is_dir()
    changes = {"--sites": sites, "--users": users, "--protocol": protocol, "--set": settings}
    if replay and (flags := [flag for flag, value in changes.items() if value]):
        raise InputError(
            f"{flags[0]} cannot change a replay. To run it anew, name {folder / SCENARIO_FILE}."
        )
    if gif or html:
        if not replay:
            raise InputError(
                f"{'--gif' if gif else '--html'} needs the folder of a traced run; make one with "
                "padd run --trace."
            )
        _export(folder, gif, html)
        return
    if not all(map(find_spec, _EXTRA_MODULES)):
        raise InputError('The page needs the ui extra: pip install "padd-sim[ui]"')
    loaded, protocols = None, ()
    if not replay:
        overrides = overrides_of(settings, sites, users, None, None)
        each = [load_scenario(source, overrides | {"network.protocol": p}) for p in protocol or ()]
        loaded = each[0] if each else load_scenario(source, overrides)
        protocols = tuple(scenario.network.protocol for scenario in each)
        for note in build_layout(loaded).notes:
            print(note, file=sys.stderr)

    from ..ui.live.server import listen, serve

    with listen(port) as listener:
        print("Starting (the first run compiles kernels, for up to a minute)", file=sys.stderr)
        from ..ui.live.launch import Launch
        from ..ui.replay.replay import Recording

        name = stem_of(source, sites) if source in BUILT_IN else folder.resolve().name
        subject = Recording(folder) if loaded is None else Launch.tried(name, loaded, protocols)
        serve(subject, listener, open_browser=not no_browser)


def _export(folder: Path, gif: Path | None, html: Path | None) -> None:
    if html:
        from ..ui.replay.replay_file import write_html

        print(f"Written to {html} ({write_html(folder, html)} frames)")
    if gif:
        from ..ui.replay.animation import write_gif

        print(f"Written to {gif} ({write_gif(folder, gif)} frames)")
